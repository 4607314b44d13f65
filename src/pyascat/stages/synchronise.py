"""Measurement records to lines: a gap-free lattice with the six beams in step."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from ..model.clock import from_day_and_millisecond
from ..model.instrument import BEAMS, LINE_PERIOD_S, MID_BEAMS
from ..model.records import Floats, Lines


def synchronise(day: ArrayLike, millisecond: ArrayLike, beam: ArrayLike) -> NDArray[np.int64]:
    """The line number of each record, from its UTC day since 2000, millisecond and beam (1 to 6).

    A duplicate gets -1, and a record with a wild time or beam gets -2.
    """
    return _core.synchronise(day, millisecond, beam)[0]


def _line_times_s(known_s: Floats) -> Floats:
    """Fill in the times of lost lines, (beams, lines)."""
    numbers, time_s = np.arange(known_s.shape[1]), np.empty_like(known_s)
    for beam, own_s in enumerate(known_s):
        own_s = own_s if np.isfinite(own_s).any() else np.fmin.reduce(known_s, axis=0)
        held = np.flatnonzero(np.isfinite(own_s))
        beyond = numbers - np.clip(numbers, held[0], held[-1])
        time_s[beam] = np.interp(numbers, held, own_s[held]) + beyond * LINE_PERIOD_S
    return time_s


class Timeline(NamedTuple):
    """Which record each beam has in each line, (6 beams, lines). -1 where it is lost."""

    record: NDArray[np.int32]
    time_s: Floats
    wild_count: int

    @classmethod
    def of(cls, day: NDArray, millisecond: NDArray, beam: NDArray, shortest: int) -> "Timeline":
        line, count = _core.synchronise(day, millisecond, beam)
        if count < shortest:
            raise ValueError("holds fewer than two lines of measurements")
        kept = np.flatnonzero(line >= 0)
        # Lost lines get rows as real ones do, so a small file must not imply a day of them.
        held = int(np.count_nonzero(np.bincount(line[kept])))
        if count - held > max(held, _core.LONGEST_GAP_S / LINE_PERIOD_S):
            raise ValueError(
                "the measurements are mostly gaps, of more than two hours in all, "
                "so they are not one pass"
            )
        record = np.full((BEAMS, count), -1, np.int32)
        record[beam[kept] - 1, line[kept]] = kept
        known_s = np.where(record < 0, np.nan, from_day_and_millisecond(day, millisecond)[record])
        if np.nanmax(known_s) > _core.LONGEST_PASS_S * 21000:
            raise ValueError("the measurements are dated after 2057")
        wild_count = int(np.count_nonzero(line == _core.WILD_RECORD))
        return cls(record, _line_times_s(known_s), wild_count)

    @property
    def row_time_s(self) -> Floats:
        """A line has the time of its left mid beam."""
        return self.time_s[MID_BEAMS[0]]

    def covering(self, start_s: float, end_s: float) -> "Timeline":
        """With lost lines added at both ends, as far as it takes to reach two times."""
        lacking_s = np.maximum([self.row_time_s[0] - start_s, end_s - self.row_time_s[-1]], 0)
        added = ((0, 0), tuple(np.ceil(lacking_s / LINE_PERIOD_S).astype(int)))
        record = np.pad(self.record, added, constant_values=-1)
        time_s = _line_times_s(np.pad(self.time_s, added, constant_values=np.nan))
        return self._replace(record=record, time_s=time_s)

    def edges_around(self, first: int, end: int, depth: int) -> NDArray[np.intp]:
        """The lines outside a stretch from which its gaps are bridged: `depth` on each side for
        each beam, and before them lines with both mid beams, which give the orbit's plane."""
        present = self.record >= 0
        anchors = np.flatnonzero(present[list(MID_BEAMS)].all(axis=0))
        found = [anchors[np.searchsorted(anchors, end) :][:depth], np.array([first])]
        for numbers in map(np.flatnonzero, present):
            before, after = np.searchsorted(numbers, [first, end])
            found += [numbers[max(before - depth, 0) : before], numbers[after : after + depth]]
        edges = np.concatenate(found)
        behind = np.searchsorted(anchors, edges, "right")[:, None] - np.arange(1, depth + 1)
        edges = np.union1d(edges, anchors[behind[behind >= 0]])
        return edges[(edges < first) | (edges >= end)]


def check_lines(lines: Lines) -> None:
    """Refuse a record, put together by a caller, that later stages could not index."""
    shape = np.shape(lines.sigma0)
    if len(shape) != 3 or shape[0] != BEAMS or min(shape) < 2:
        raise ValueError(f"sigma0 has the shape {shape}, not (6, two lines or more, nodes)")
    by_node = ("lat_deg", "lon_deg", "incidence_deg", "azimuth_deg", "land_fraction")
    for name in (*by_node, "time_s", "ascending", "present"):
        values, wanted = getattr(lines, name), shape if name in by_node else shape[:2]
        if np.shape(values) != wanted and not (name == "land_fraction" and values is None):
            raise ValueError(f"{name} has the shape {np.shape(values)}, not {wanted}")
    steps_s = np.diff(lines.time_s)
    if not (np.abs(steps_s - LINE_PERIOD_S) < 2).all():  # a leap second shifts one step by 1 s
        raise ValueError(f"time_s must advance by about {LINE_PERIOD_S:.2f} s from line to line")
