"""Measurement records to lines: a gap-free lattice with the six beams in step."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from ..model.instrument import BEAMS, LINE_PERIOD_S, MID_BEAMS
from ..model.records import Floats, Lines


def synchronise(day: ArrayLike, millisecond: ArrayLike, beam: ArrayLike) -> NDArray[np.int64]:
    """The line number of each record, from its UTC day since 2000, millisecond and beam (1 to 6).

    A duplicate gets -1, and a record with a wild time or beam gets -2.
    """
    return _core.synchronise(day, millisecond, beam)[0]


class Timeline(NamedTuple):
    """Which record each beam has in each line, (6 beams, lines). -1 where it is lost."""

    record: NDArray[np.int32]
    time_s: Floats
    mirrored: NDArray[np.int8]  # by line: a mid beam that takes its geometry from the other, or -1
    wild_count: int

    @classmethod
    def of(cls, day: NDArray, millisecond: NDArray, beam: NDArray, shortest: int) -> "Timeline":
        return cls(*_core.timeline(day, millisecond, beam, shortest))

    @property
    def located(self) -> NDArray[np.bool_]:
        """Where a beam has a record, or a mirror image."""
        return (self.record >= 0) | (self.mirrored == np.arange(BEAMS)[:, None])

    @property
    def row_time_s(self) -> Floats:
        """A line has the time of its left mid beam."""
        return self.time_s[MID_BEAMS[0]]

    def covering(self, start_s: float, end_s: float) -> "Timeline":
        """With lost lines added at both ends, as far as it takes to reach two times."""
        lacking_s = np.maximum([self.row_time_s[0] - start_s, end_s - self.row_time_s[-1]], 0)
        before, after = np.ceil(lacking_s / LINE_PERIOD_S).astype(int)
        numbers = np.arange(-before, len(self.mirrored) + after)
        nearest = numbers.clip(0, len(self.mirrored) - 1)
        return self._replace(
            record=np.where(numbers == nearest, self.record[:, nearest], -1),
            time_s=self.time_s[:, nearest] + (numbers - nearest) * LINE_PERIOD_S,
            mirrored=np.where(numbers == nearest, self.mirrored[nearest], -1),
        )

    def edges_around(self, first: int, end: int, depth: int) -> NDArray[np.intp]:
        """The lines outside a stretch from which its gaps are bridged: `depth` on each side for
        each beam, and before them lines with both mid beams, which give the orbit's plane."""
        present = self.located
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
