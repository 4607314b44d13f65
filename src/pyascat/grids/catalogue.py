"""The grids by name, and how each is laid over a pass."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from ..model.errors import InputError
from ..model.instrument import LINE_PERIOD_S, MID_BEAMS, SWATH_GRID_SPACING_KM
from ..model.records import Floats, Lines, SwathGrid
from .fit import node_shifts
from .swath import swath_grid

ALWAYS = (-np.inf, np.inf)
_LINE_SPACING_KM = 5.64
_MOST_NODES_ASTRAY = 2  # the orbit model alone can be this far out


class Layout(NamedTuple):
    """A grid laid over some lines: what the kernel needs, and the rows' times."""

    kernel_grid: _core.TableGrid | _core.WindowGrid
    row_lines: NDArray[np.int64]
    time_s: Floats


@dataclass(frozen=True)
class TableGrid:
    name: str
    table: _core.Table
    path: str | None = None  # of a user's table, which is used as it stands or not at all
    libration: bool = True
    needs_swath_grid = False

    @property
    def spacing_km(self) -> float:
        return round(_LINE_SPACING_KM * self.table.row_step, 1)

    def node_shift(self, lines: Lines) -> tuple[int, int]:
        nodes = lines.sigma0.shape[2]
        if nodes != self.table.node_count:
            raise ValueError(
                f"the table is for {self.table.node_count} nodes, the file has {nodes}"
            )
        centres = np.array([cell[1:3] for cell in self.table.cells()])
        shifts = node_shifts(centres, lines)
        if max(map(abs, shifts)) <= _MOST_NODES_ASTRAY:
            return 0, 0
        if self.path:
            raise ValueError(
                f"its incidences lie {max(shifts, key=abs):+d} nodes from where the file has them; "
                "'pyascat grid export --like FILE' renumbers a table"
            )
        moved = centres[:, 0] + np.repeat(shifts, len(centres) // 2)
        if moved.min() < -4 or moved.max() > nodes + 3:
            raise ValueError(f"the file's nodes do not cover the swath of the grid {self.name}")
        return shifts

    def lay_over(
        self, lines: Lines, span_s: tuple[float, float] = ALWAYS, a_row_s: float | None = None
    ) -> Layout:
        """Rows within `span_s`. Where rows skip lines, `a_row_s` is the time of any one row."""
        try:
            shift = self.node_shift(lines)
        except ValueError as error:
            if self.path:
                name = "".join(lines.origin.inputs[:1]) or "the measurements"
                raise InputError(f"{self.path}: does not fit {name}: {error}") from error
            raise
        time_s = lines.time_s[MID_BEAMS[0]]
        anchor = 0
        if a_row_s is not None:
            nearest = int(np.abs(time_s - a_row_s).argmin())
            anchor = nearest + round((a_row_s - time_s[nearest]) / LINE_PERIOD_S)
        rows = np.arange(anchor % self.table.row_step, len(time_s), self.table.row_step)
        rows = rows[(time_s[rows] >= span_s[0]) & (time_s[rows] < span_s[1])]
        return Layout(_core.TableGrid(self.table, shift, self.libration), rows, time_s[rows])


@dataclass(frozen=True)
class WindowGrid:
    name: str
    step: int
    reach_km: float
    hamming: bool = False
    needs_swath_grid = True

    @property
    def spacing_km(self) -> float:
        return self.step * SWATH_GRID_SPACING_KM

    def lay_over(
        self, lines: Lines, span_s: tuple[float, float] = ALWAYS, a_row_s: float | None = None
    ) -> Layout:
        return _windows(swath_grid(lines, self.step, span_s), lines, self.reach_km, self.hamming)


@dataclass(frozen=True)
class GivenCells:
    """Box averages at the cells of another product."""

    name: str
    spacing_km: float
    radius_km: float
    cells: SwathGrid
    needs_swath_grid = False

    def lay_over(
        self, lines: Lines, span_s: tuple[float, float] = ALWAYS, a_row_s: float | None = None
    ) -> Layout:
        return _windows(self.cells, lines, self.radius_km, hamming=False)


def _windows(grid: SwathGrid, lines: Lines, reach_km: float, hamming: bool) -> Layout:
    line_s = lines.time_s[MID_BEAMS[0]]
    rows = np.minimum(np.searchsorted(line_s, grid.time_s), len(line_s) - 1)
    return Layout(
        _core.WindowGrid(grid.lat_deg, grid.lon_deg, reach_km, hamming), rows, grid.time_s
    )


Grid = TableGrid | WindowGrid | GivenCells
WINDOWS = {
    "6.25": (1, 7.5, False),
    "coastal": (2, 15.0, False),
    "12.5": (2, 25.0, True),
    "25": (4, 50.0, True),
}
