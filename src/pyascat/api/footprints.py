"""The spatial response of single measurements (Lindsley et al. 2016)."""

import numpy as np
from numpy.typing import ArrayLike

from ..footprint.points import flatten_measurements
from ..footprint.reference import ViewedPoints
from ..io.tables.antenna_table import antenna_patterns
from ..io.tables.srf_table import load_srf
from ..model.errors import PathLike
from ..model.instrument import BEAMS
from ..model.records import Floats


def parameterised_srf(
    east_km: ArrayLike,
    north_km: ArrayLike,
    *,
    beam: ArrayLike,
    ascending: ArrayLike,
    lat_deg: ArrayLike,
    incidence_deg: ArrayLike,
    azimuth_deg: ArrayLike,
    srf: PathLike | None = None,
) -> Floats:
    """The linear response, about one at its peak, on the tangent plane at each measurement.

    For one measurement the points may have any shape. For an array of measurements they run
    along a further, last axis. Beams count from 1. `srf` names a file of other coefficients.
    """
    measurements, east, north, shape = flatten_measurements(
        (beam, ascending, lat_deg, incidence_deg, azimuth_deg), east_km, north_km
    )
    return load_srf(srf).response(*[*measurements, east, north]).reshape(shape)


def reference_srf(
    east_km: ArrayLike,
    north_km: ArrayLike,
    *,
    beam: ArrayLike,
    ascending: ArrayLike,
    lat_deg: ArrayLike,
    incidence_deg: ArrayLike,
    azimuth_deg: ArrayLike,
    antenna: PathLike | None = None,
    window: PathLike = "gaussian",
) -> Floats:
    """Antenna pattern times range gate, averaged over eight pulses; as `parameterised_srf`.

    `antenna` names a table of measured patterns to use instead of the modelled ones. `window` is
    the on-board FFT's: "tukey", "rectangular", "hamming", "hann" or a table of weights; "gaussian"
    stands in for the main lobe of "tukey".
    """
    (beams, *geometry), east, north, shape = flatten_measurements(
        (beam, ascending, lat_deg, incidence_deg, azimuth_deg), east_km, north_km
    )
    if not np.isin(beams, np.arange(1, BEAMS + 1)).all():
        raise ValueError("beams run from 1 to 6")
    patterns, response = antenna_patterns(antenna, window), np.empty(east.shape)
    for number in np.unique(beams).astype(int):
        own = beams == number
        points = ViewedPoints(number - 1, *(values[own] for values in geometry))
        response[own] = points.response(east[own], north[own], patterns[points.view])
    return response.reshape(shape)
