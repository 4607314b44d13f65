"""The grids by name, and how each is laid over a pass."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from ..model.errors import InputError
from ..model.instrument import GROUND_SPEED_KM_S, LINE_PERIOD_S, MID_BEAMS, SWATH_GRID_SPACING_KM
from ..model.records import Background, Floats, Lines, SwathGrid, Triplets, join_rows, take_rows
from ..model.spans import ALWAYS, Span

_LINE_SPACING_KM = 5.64


class Layout(NamedTuple):
    """A grid laid over consecutive pieces of a pass: what the kernel needs, and the rows' times."""

    kernel_grid: _core.TableGrid | _core.WindowGrid
    row_lines: NDArray[np.int64]
    time_s: Floats
    background: Background | None = None
    stray_lines: int = 0  # whose incidence angles disagree with the others'

    def thinned(self, span_s: Span, step_km: float) -> "Layout":
        """For a table, only the first row in each step along the track, within a span."""
        if not isinstance(self.kernel_grid, _core.TableGrid):
            return self
        kept = np.diff(np.floor(self.time_s * GROUND_SPEED_KM_S / step_km), prepend=-1) > 0
        kept |= (self.time_s < span_s[0]) | (self.time_s >= span_s[1])
        return self._replace(row_lines=self.row_lines[kept], time_s=self.time_s[kept])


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

    @contextmanager
    def _fitting(self, pieces: Sequence[Lines]) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            if self.path:
                name = "".join(pieces[0].origin.inputs[:1]) or "the measurements"
                raise InputError(f"{self.path}: does not fit {name}: {error}") from error
            raise

    def _shift(self, fit: _core.NodeFit) -> tuple[int, int]:
        if self.path:
            fit.require_unshifted()
        return fit.shift

    def fit(self, pieces: Sequence[Lines]) -> tuple[int, int]:
        """Each swath's node number in some lines less the table's."""
        with self._fitting(pieces):
            return self._shift(_core.fit_nodes(self.table, pieces))

    def lay_over(self, pieces: Sequence[Lines], span_s: Span = ALWAYS) -> list[Layout]:
        """The rows within `span_s`: one layout for each stretch with the same node numbering."""
        time_s, layouts = _line_times_s(pieces), []
        with self._fitting(pieces):
            for fit, rows in _core.lay_table(self.table, pieces, time_s, *span_s):
                kernel_grid = _core.TableGrid(self.table, self._shift(fit), self.libration)
                layouts.append(Layout(kernel_grid, rows, time_s[rows], None, fit.stray_lines))
        return layouts


def swath_grid(pieces: Sequence[Lines], step: int = 1, span_s: Span = ALWAYS) -> SwathGrid:
    """Every `step`th row and node of EUMETSAT's grid, computed where the pieces lack it."""
    grids = [piece.swath_grid for piece in pieces if piece.swath_grid is not None]
    stored = vars(join_rows(grids)).values() if grids else ([], [], [])
    return SwathGrid(**_core.swath_grid(pieces, *stored, step, *span_s))  # type: ignore[call-arg]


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
WINDOWS = _core.WINDOWS
