"""Measurements and the points around them, in the shapes that the two SRFs take."""

import numpy as np
from numpy.typing import ArrayLike

from ..model.records import Floats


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
