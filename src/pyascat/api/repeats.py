"""Products among which a pass may be stored twice, in whatever format, pieces or grid."""

from dataclasses import replace
from functools import lru_cache, partial
from itertools import takewhile
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..geometry.sphere import distance_km, unit_vector
from ..model.instrument import UNKNOWN_SATELLITE
from ..model.records import Winds, take_rows
from ..model.spans import span_around
from .stored import EVERYTHING, Needs, read_passes

Product = str | Winds
_ROUNDING_S = 1.0  # of times in BUFR, which makes adjoining granules seem to overlap
_ROW_SHIFTS = range(-2, 3)


def passes_of(product: Product, needs: Needs = EVERYTHING) -> list[Winds]:
    return [product] if isinstance(product, Winds) else read_passes(product, needs)


class _Outline(NamedTuple):
    place: tuple[Product, int]  # a product, and the number of a pass in it
    satellite: str
    grid: str
    start_s: float
    end_s: float

    def may_repeat(self, other: "_Outline") -> bool:
        shared_s = min(self.end_s, other.end_s) - max(self.start_s, other.start_s)
        return (
            (shared_s > _ROUNDING_S or self[3:] == other[3:])
            and len({self.satellite, other.satellite} - {UNKNOWN_SATELLITE}) < 2
            and self.grid == other.grid
        )


def _seen_before(new: Winds, old: Winds) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """The cells of `new` for which `old` has a cell, and a wind."""
    has_cell, has_wind = np.zeros((2, *new.flags.shape), bool)
    old_s = np.fmax.accumulate(old.time_s)
    rows = np.flatnonzero((new.time_s > np.nanmin(old_s) - 4) & (new.time_s < old_s[-1] + 4))
    beside = [
        (old_s.searchsorted(new.time_s[rows]) + n).clip(0, len(old_s) - 1) for n in _ROW_SHIFTS
    ]
    here, there = (
        unit_vector(new.lat_deg[rows], new.lon_deg[rows]),
        unit_vector(old.lat_deg, old.lon_deg),
    )
    some = slice(None, None, len(rows) // 8 + 1)
    across_km = np.vstack(
        [distance_km(here[some, :, None], there[own[some], None]) for own in beside]
    )
    columns = np.fmin.reduce(across_km, initial=np.inf).argmin(axis=1)
    # On one grid a cell has its twin. On two, it has a cell within half a diagonal.
    is_one_grid = old.origin.spacing_km == new.origin.spacing_km
    reach_km = old.origin.spacing_km * (0.4 if is_one_grid else 0.75)
    for own in beside:
        near = distance_km(here, there[own[:, None], columns]) < max(reach_km, 1)
        has_cell[rows] |= near
        has_wind[rows] |= near & np.isfinite(old.speed_ms[own[:, None], columns])
    # The edges of two grids differ, and what one adds there is the same pass still.
    return has_cell, has_wind if is_one_grid else has_wind | has_wind.any(axis=1, keepdims=True)


class Pool:
    """Reads each product without the winds that those read before it hold."""

    def __init__(self, needs: Needs, keeps_grids_apart: bool = False) -> None:
        self._keeps_grids_apart = keeps_grids_apart
        self._outlines: dict[tuple[Product, int], _Outline] = {}
        self._read = partial(passes_of, needs=needs)
        self._read_again = lru_cache(2)(self._read)
        self.repeats: dict[Product, Product] = {}  # a product, and one that it repeats
        self.latest: Product = ""  # that which was read last

    def read(self, product: Product) -> list[Winds]:
        self.latest = product
        return [self._unseen(winds, (product, i)) for i, winds in enumerate(self._read(product))]

    def _unseen(self, winds: Winds, place: tuple[Product, int]) -> Winds:
        if not np.isfinite(winds.time_s).any():
            return winds
        grid = (
            winds.origin.grid or f"{winds.origin.spacing_km:g}" if self._keeps_grids_apart else ""
        )
        outline = _Outline(place, winds.origin.satellite, grid, *span_around(winds.time_s))
        own = self._outlines.setdefault(place, outline)
        for other in filter(own.may_repeat, takewhile(own.__ne__, self._outlines.values())):
            path, number = other.place
            has_cell, has_wind = _seen_before(winds, self._read_again(path)[number])
            if (repeated := has_wind & np.isfinite(winds.speed_ms)).any():
                self.repeats.setdefault(place[0], path)
            speed_ms = np.where(repeated, np.nan, winds.speed_ms)
            is_new = np.isfinite(speed_ms).any(axis=1) | ~has_cell.any(axis=1)
            winds = take_rows(replace(winds, speed_ms=speed_ms), np.flatnonzero(is_new))
        return winds
