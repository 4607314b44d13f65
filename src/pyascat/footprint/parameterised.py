"""The fast SRF: a rotation and two biquadratics (Lindsley et al. 2016, section IV)."""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from ..errors import PathLike, blaming
from ..io.text import read_text
from ..records import Floats

PACKAGED_SRF = Path(__file__).parent.parent / "data" / "srf.txt"


@cache
def _packaged() -> _core.Srf:
    return _core.Srf(read_text(PACKAGED_SRF))


def load_srf(path: PathLike | None = None) -> _core.Srf:
    if path is None:
        return _packaged()
    with blaming(path):
        return _core.Srf(read_text(path))


def flatten_measurements(
    measurements: tuple[ArrayLike, ...], east_km: ArrayLike, north_km: ArrayLike
) -> tuple[list[Floats], Floats, Floats, tuple[int, ...]]:
    """Measurements as (n,), points as (n, points), and the shape that the result should have."""
    each = np.broadcast_arrays(*measurements)
    east, north = np.broadcast_arrays(east_km, north_km)
    shape = np.broadcast_shapes((*each[0].shape, 1), east.shape) if each[0].ndim else east.shape
    if each[0].ndim and shape[:-1] != each[0].shape:
        raise ValueError("points must have the shape (points,) or (*measurements, points)")
    count = each[0].size
    flat = (count, int(np.prod(shape)) // max(count, 1))
    east, north = (np.broadcast_to(axis, shape).reshape(flat) for axis in (east, north))
    return [value.ravel() for value in each], east, north, shape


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
