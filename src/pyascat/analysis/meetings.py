"""Winds that different passes saw at one place."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .. import _core
from ..api.products import name_of, stream
from ..api.repeats import Pool, Product
from ..api.stored import VECTORS, Needs
from ..model.errors import InputError
from ..model.parallel import thread_count
from ..model.records import Floats, Origin, Winds
from ..model.spans import overlaps, span_around

_NEAR_S, _STRETCH_S = 60.0, 1500.0  # one pass seen twice; too short for a swath to meet itself


class Met(NamedTuple):
    """One pass's side of some pairs."""

    origin: Origin
    width: int
    time_s: Floats
    column: np.ndarray
    speed_ms: Floats
    direction_deg: Floats

    @classmethod
    def of(cls, winds: Winds, cells: np.ndarray) -> "Met":
        rows, columns = np.divmod(cells, width := winds.flags.shape[1])
        found = winds.speed_ms.take(cells), winds.direction_deg.take(cells)
        return cls(winds.origin, width, winds.time_s[rows], columns, *found)

    @property
    def outwardness(self) -> Floats:
        """From 0 in a swath's innermost cell to 1 in its outermost."""
        return (np.abs(self.column + 0.5 - self.width / 2) - 0.5) / max(self.width / 2 - 1, 1)


def _pairs(old: Winds, new: Winds, within_s: float) -> tuple[Met, Met]:
    old_deg, new_deg = (np.where(own.accepted, own.lat_deg, np.nan) for own in (old, new))
    is_alike, found = old.origin.satellite == new.origin.satellite, [np.zeros((2, 0), int)]
    stretches, reach_km = old.time_s // _STRETCH_S, old.origin.spacing_km / 2**0.5
    # The nearest in space may be too far in time where an orbit crosses itself.
    for stretch in np.unique(stretches[np.isfinite(stretches)]):
        is_timely = np.abs(new.time_s - (stretch + 0.5) * _STRETCH_S) <= within_s + _STRETCH_S / 2
        nearest = _core.nearest_cells(
            (new_deg, new.lon_deg, np.where(is_timely, new.time_s, np.nan)),
            (old_deg, old.lon_deg, np.where(stretches == stretch, old.time_s, np.nan)),
            reach_km,
            0,
            thread_count(None),
        )
        theirs = nearest[own := np.flatnonzero(nearest >= 0)]
        gap_s = np.abs(Met.of(old, theirs).time_s - Met.of(new, own).time_s)
        found.append(
            np.array([theirs, own])[:, (gap_s <= within_s) & ~(is_alike & (gap_s < _NEAR_S))]
        )
    theirs, own = np.hstack(found)
    return Met.of(old, theirs), Met.of(new, own)


def meetings(
    references: Sequence[Product], news: Sequence[Product], minutes: float, quiet: bool
) -> Iterator[tuple[Met, Met]]:
    """Each accepted new wind, with the nearest accepted one of each other pass of the reference."""
    pool, has_met = Pool(Needs(VECTORS)), False
    passes = stream(references, quiet, "reference", pool)
    spans = [(pool.latest, span_around(own.time_s)) for own in passes]
    read = lru_cache(3)(pool.read)
    for new in stream(news, quiet, "new", Pool(Needs(VECTORS))):
        span_s = span_around(new.time_s)
        near = dict.fromkeys(own for own, span in spans if overlaps(span, [span_s], 60 * minutes))
        for old in (old for product in near for old in read(product) if old.flags.size):
            if len((pair := _pairs(old, new, 60 * minutes))[0].time_s):
                has_met = True
                yield pair
    if not has_met:
        raise InputError(
            f"{name_of(news[0])}: meets no other pass of {name_of(references[0])} "
            f"within {minutes:g} minutes"
        )
