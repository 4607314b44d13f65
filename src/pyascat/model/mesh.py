"""A model's grid in any projection. Only its positions matter, not how they were made."""

import zlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .records import Floats

# Between so many rows or columns, straight lines miss even a hemisphere's points by only 200 m.
_MOST_KNOTS = 129
_ALIGNED_DEG = 1.0  # which costs under 0.2 m/s at 10 m/s


def knots(count: int) -> NDArray[np.intp]:
    """The rows, or columns, whose positions a `Mesh` needs."""
    return np.rint(np.linspace(0, count - 1, min(count, _MOST_KNOTS))).astype(np.intp)


class Located(NamedTuple):
    """Of cells, with NaN outside the grid. See `CurvedGrid` in the kernels."""

    row: Floats
    column: Floats
    x_east: Floats
    x_north: Floats
    inwardness: Floats


class Mesh:
    """Its columns count along the grid's x axis. Equal grids compare equal."""

    def __init__(self, shape: tuple[int, int], lat_deg: Floats, lon_deg: Floats) -> None:
        """The positions are those of the `knots`, as (rows, columns)."""
        self.shape, self.lat_deg, self.lon_deg = shape, lat_deg, lon_deg
        self.kernel = _core.CurvedGrid(knots(shape[0]), knots(shape[1]), lat_deg, lon_deg)
        self.key = shape, zlib.crc32(np.array([lat_deg, lon_deg], "f4").tobytes())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Mesh) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def locate(self, lat_deg: Floats, lon_deg: Floats) -> Located:
        return Located(*self.kernel.locate(lat_deg, lon_deg))

    def is_aligned(self) -> bool:
        """Whether its x axis points east everywhere."""
        found = self.locate(self.lat_deg[::4], self.lon_deg[::4])
        return not (found.x_east < np.cos(np.radians(_ALIGNED_DEG))).any()

    @property
    def step_deg(self) -> float:
        """Its fields are held as regular ones, with this much between their rows and columns."""
        return 60 / max(self.shape)
