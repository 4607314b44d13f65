"""Faults to plant in lines, each with the check that must catch it."""

from dataclasses import replace

import numpy as np

from pyascat.geometry.sphere import KM_PER_DEG


def changed(name, change, beams=slice(None)):
    def plant(lines):
        values = getattr(lines, name).copy()
        values[beams] = change(values[beams])
        return replace(lines, **{name: values})

    return plant


FAULTS = {
    "azimuths turned": (changed("azimuth_deg", lambda deg: deg % 360 - 180), "azimuths"),
    "a beam flagged": (changed("sigma0", lambda values: np.nan, 3), "beams"),
    "5 km off": (changed("lat_deg", lambda deg: deg + 5 / KM_PER_DEG), "position"),
    "a side beam 1.5 dB high": (changed("sigma0", lambda values: values * 10**0.15, 2), "cone"),
    "a mid beam 1.5 dB high": (changed("sigma0", lambda values: values * 10**0.15, 4), "cone"),
}
