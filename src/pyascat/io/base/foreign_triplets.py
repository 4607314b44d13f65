"""Triplets that another processor averaged, whatever file they came in."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...geometry.sphere import distance_km, unit_vector, wrap_180
from ...model.flags import MOST_UNCORRECTED_LAND, Flag
from ...model.records import Floats, Origin, Triplets

_UNUSABLE = 2
FIRST_ROWS = slice(64)  # which tell the grid's size


def grid_spacing_km(lat_deg: Floats, lon_deg: Floats) -> float:
    points = unit_vector(lat_deg[FIRST_ROWS], lon_deg[FIRST_ROWS])
    steps_km = distance_km(points[:, 1:], points[:, :-1])
    steps_km = steps_km[np.isfinite(steps_km)]
    return round(float(np.median(steps_km)) * 4) / 4 if steps_km.size else 0.0


def to_triplets(time_s: Floats, fields: dict[str, NDArray], origin: Origin) -> Triplets:
    """`fields` has lat, lon, sigma0 (dB), kp, incidence, azimuth, usability, land and maybe count.

    A mean that holds more than a trace of land cannot be corrected afterwards, so it is flagged.
    """
    values = {name: np.asarray(value, np.float32) for name, value in fields.items()}
    usable = (values["usability"] != _UNUSABLE) & (values["sigma0"] < 50)
    sigma0 = 10 ** (np.where(usable, values["sigma0"], np.nan) / 10)
    lat_deg = np.where(np.abs(values["lat"]) <= 90, values["lat"], np.nan)
    lon_deg = wrap_180(np.asarray(fields["lon"], float)).astype(np.float32)
    land = np.fmax(*np.moveaxis(values["land"], -1, 0)[:2])
    land = np.fmax(land, values["land"][..., 2])
    lacking = np.isnan(sigma0[..., 0] + sigma0[..., 1] + sigma0[..., 2]) | (
        land > MOST_UNCORRECTED_LAND
    )
    flags = (land > 0) * Flag.LAND.value | lacking * Flag.NOT_ENOUGH_SIGMA0.value
    count = np.full(sigma0.shape, -1, np.int16)
    if "count" in values:
        count[...] = np.clip(np.nan_to_num(values["count"], nan=-1), -1, 32767)
    azimuth_deg = values["azimuth"]
    spacing_km = origin.spacing_km or grid_spacing_km(lat_deg, lon_deg)
    return Triplets(
        time_s=time_s,
        lat_deg=lat_deg,
        lon_deg=lon_deg,
        flags=flags.astype(np.int32),
        sigma0=sigma0,
        kp=values["kp"],
        incidence_deg=values["incidence"],
        azimuth_deg=azimuth_deg - 360 * np.floor(azimuth_deg / 360),
        land_fraction=values["land"],
        count=count,
        origin=replace(origin, grid=origin.grid or f"{spacing_km:g}", spacing_km=spacing_km),
    )
