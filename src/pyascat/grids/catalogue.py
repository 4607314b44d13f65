"""The grids by name, and how each is laid over a pass."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from ..model.errors import InputError
from ..model.instrument import GROUND_SPEED_KM_S, LINE_PERIOD_S, MID_BEAMS, SWATH_GRID_SPACING_KM
from ..model.records import Background, Floats, Lines, SwathGrid, Triplets, take_rows
from ..model.spans import ALWAYS, BLOCK_S, Span, block_numbers
from .swath import swath_grid

_LINE_SPACING_KM = 5.64
# What is decided for a block rests on the lines nearest its middle, which all its rows can reach.
_DECIDING_LINES = 150


class Layout(NamedTuple):
    """A grid laid over consecutive pieces of a pass: what the kernel needs, and the rows' times."""

    kernel_grid: _core.TableGrid | _core.WindowGrid
    row_lines: NDArray[np.int64]
    time_s: Floats
    background: Background | None = None
    stray_lines: int = 0  # whose incidence angles disagree with the others'

    def every(self, step_km: float) -> "Layout":
        """For a table, only the first row in each step along the track."""
        if not isinstance(self.kernel_grid, _core.TableGrid):
            return self
        firsts = np.diff(np.floor(self.time_s * GROUND_SPEED_KM_S / step_km), prepend=-1) > 0
        return self._replace(row_lines=self.row_lines[firsts], time_s=self.time_s[firsts])


def _line_times_s(pieces: Sequence[Lines]) -> Floats:
    return np.concatenate([piece.time_s[MID_BEAMS[0]] for piece in pieces])


def _reach_s(kernel_grid: _core.TableGrid | _core.WindowGrid) -> float:
    """How far from a row's time its lines may lie. A window grid's row lies between two."""
    return (_core.reach_lines(kernel_grid) + 2) * LINE_PERIOD_S


@dataclass(frozen=True)
class TableGrid:
    name: str
    table: _core.Table
    path: str | None = None  # of a user's table, which is used as it stands or not at all
    libration: bool = True
    needs_swath_grid = has_background = False

    @property
    def spacing_km(self) -> float:
        return round(_LINE_SPACING_KM * self.table.row_step, 1)

    @cached_property
    def reach_s(self) -> float:
        return _reach_s(_core.TableGrid(self.table, (0, 0), self.libration))

    def fit(
        self, pieces: Sequence[Lines], first: int = 0, end: int = 2**31
    ) -> tuple[tuple[int, int], int]:
        """Each swath's node number in some lines less the table's, and how many lines disagree."""
        try:
            shift, stray_lines = _core.fit_nodes(self.table, pieces, first, end)
            if self.path and any(shift):
                raise ValueError(
                    f"its incidences lie {max(shift, key=abs):+d} nodes from where the file has "
                    "them; 'pyascat grid export --like FILE' renumbers a table"
                )
        except ValueError as error:
            if self.path:
                name = "".join(pieces[0].origin.inputs[:1]) or "the measurements"
                raise InputError(f"{self.path}: does not fit {name}: {error}") from error
            raise
        return shift, stray_lines

    def lay_over(self, pieces: Sequence[Lines], span_s: Span = ALWAYS) -> list[Layout]:
        """The rows within `span_s`: one layout for each stretch with the same node numbering."""
        time_s, step = _line_times_s(pieces), self.table.row_step
        first, end = np.searchsorted(time_s, span_s)
        blocks = block_numbers(time_s[first:end])
        decided = []
        for block in dict.fromkeys(blocks.tolist()):
            middle = int(np.searchsorted(time_s, (block + 0.5) * BLOCK_S))
            start = max(min(middle - _DECIDING_LINES // 2, len(time_s) - _DECIDING_LINES), 0)
            deciding = np.arange(start, min(start + _DECIDING_LINES, len(time_s)))
            shift, stray_lines = self.fit(pieces, start, start + _DECIDING_LINES)
            rows = first + np.flatnonzero(blocks == block)
            if step > 1:
                # Lines are counted from 2000, so that every part of a pass skips the same ones.
                earlier = round(np.median(time_s[deciding] / LINE_PERIOD_S - deciding))
                rows = rows[(rows + earlier) % step == 0]
            decided.append((shift, rows, stray_lines))
        layouts = []
        for shift, alike in groupby(decided, key=itemgetter(0)):
            _, row_lists, strays = zip(*alike, strict=True)
            rows, kernel_grid = (
                np.concatenate(row_lists),
                _core.TableGrid(self.table, shift, self.libration),
            )
            layouts.append(Layout(kernel_grid, rows, time_s[rows], None, sum(strays)))
        return layouts


@dataclass(frozen=True)
class WindowGrid:
    name: str
    step: int
    reach_km: float
    hamming: bool = False
    needs_swath_grid = True

    @property
    def has_background(self) -> bool:
        return False

    @property
    def spacing_km(self) -> float:
        return self.step * SWATH_GRID_SPACING_KM

    @cached_property
    def reach_s(self) -> float:
        return _reach_s(_core.WindowGrid([], [], self.reach_km, self.hamming))

    def lay_over(self, pieces: Sequence[Lines], span_s: Span = ALWAYS) -> list[Layout]:
        return [self._windows(swath_grid(pieces, self.step, span_s), pieces)]

    def _windows(self, cells: SwathGrid | Triplets, pieces: Sequence[Lines]) -> Layout:
        line_s = _line_times_s(pieces)
        rows = np.minimum(np.searchsorted(line_s, cells.time_s), len(line_s) - 1)
        kernel_grid = _core.WindowGrid(cells.lat_deg, cells.lon_deg, self.reach_km, self.hamming)
        return Layout(kernel_grid, rows, cells.time_s)


@dataclass(frozen=True, kw_only=True)
class GivenCells(WindowGrid):
    """Box averages at the cells of another product, whose background is kept."""

    cells: Triplets
    needs_swath_grid = False

    @property
    def has_background(self) -> bool:
        return self.cells.background is not None

    @property
    def spacing_km(self) -> float:
        return self.cells.origin.spacing_km

    def lay_over(self, pieces: Sequence[Lines], span_s: Span = ALWAYS) -> list[Layout]:
        cells = take_rows(self.cells, slice(*np.searchsorted(self.cells.time_s, span_s)))
        return [self._windows(cells, pieces)._replace(background=cells.background)]


Grid = TableGrid | WindowGrid
WINDOWS = {
    "6.25": (1, 7.5, False),
    "coastal": (2, 15.0, False),
    "12.5": (2, 25.0, True),
    "25": (4, 50.0, True),
}
