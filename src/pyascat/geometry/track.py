"""Coordinates along and across the track, which know no pole and no date line."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..model.instrument import GROUND_SPEED_KM_S
from ..model.records import Floats, Triplets
from .sphere import EARTH_RADIUS_KM, dot, normalised, unit_vector


@dataclass(frozen=True)
class Track:
    """`y_km` of each row and `x_km` of each column, and each row's forward unit vector.

    `y_km` follows from the time alone, so pieces of a pass agree on it.
    """

    y_km: Floats
    x_km: Floats
    forward: Floats
    lat_deg: Floats
    lon_deg: Floats

    @classmethod
    def of(cls, cells: Triplets) -> "Track":
        left, right = (unit_vector(cells.lat_deg[:, i], cells.lon_deg[:, i]) for i in (0, -1))
        sample = slice(None, None, max(len(left) // 50, 1))
        across = dot(
            unit_vector(cells.lat_deg[sample], cells.lon_deg[sample]),
            normalised(right - left)[sample, None],
        )
        known = np.isfinite(across)
        x_km = EARTH_RADIUS_KM * np.nansum(across, axis=0) / np.maximum(known.sum(axis=0), 1)
        return cls(
            np.maximum.accumulate(cells.time_s) * GROUND_SPEED_KM_S,
            np.maximum.accumulate(x_km),
            normalised(np.cross(left, right)),
            cells.lat_deg,
            cells.lon_deg,
        )

    def take(self, rows: slice | NDArray, columns: slice | NDArray = slice(None)) -> "Track":
        return Track(
            self.y_km[rows],
            self.x_km[columns],
            self.forward[rows],
            self.lat_deg[rows][:, columns],
            self.lon_deg[rows][:, columns],
        )

    def heading(self) -> tuple[Floats, Floats]:
        """The east and north components of the forward direction at each cell."""
        lat, lon = self.lat_deg * (np.pi / 180), self.lon_deg * (np.pi / 180)
        x, y, z = self.forward.T[..., None]
        sin_lon, cos_lon = np.sin(lon), np.cos(lon)
        return y * cos_lon - x * sin_lon, z * np.cos(lat) - (x * cos_lon + y * sin_lon) * np.sin(
            lat
        )

    def thinning(self, step_km: float) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The first row and column of each block of about `step_km`."""
        rows = np.flatnonzero(np.diff(np.floor(self.y_km / step_km), prepend=-1))
        half = len(self.x_km) // 2
        spacing_km = (self.x_km[half - 1] - self.x_km[0]) / max(half - 1, 1)
        stride = max(round(step_km / max(spacing_km, 1)), 1)
        return rows, np.r_[0:half:stride, half : len(self.x_km) : stride]

    def pool(self, values: Floats, reach_km: float) -> Floats:
        """Sum (rows, columns, ...) over a square around each cell."""
        for axis, place_km in enumerate((self.y_km, self.x_km)):
            totals = np.insert(np.cumsum(values, axis, np.result_type(values, float)), 0, 0, axis)
            ends = np.searchsorted(place_km, place_km + reach_km, "right")
            starts = np.searchsorted(place_km, place_km - reach_km)
            values = totals.take(ends, axis) - totals.take(starts, axis)
        return values


def block_sums(values: Floats, rows: NDArray, columns: NDArray) -> Floats:
    return np.add.reduceat(np.add.reduceat(values, rows, axis=0), columns, axis=1)


def spread_blocks(values: NDArray, rows: NDArray, columns: NDArray, shape: tuple) -> NDArray:
    """Give every cell the value of its block."""
    widened = np.repeat(values, np.diff(columns, append=shape[1]), axis=1)
    return np.repeat(widened, np.diff(rows, append=shape[0]), axis=0)
