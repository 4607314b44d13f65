"""The grids by name, and how each is laid over a pass."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import _core
from ..model.errors import InputError
from ..model.instrument import LINE_PERIOD_S, SWATH_GRID_SPACING_KM
from ..model.records import Background, Lines, SwathGrid, Triplets, take_rows
from ..model.spans import ALWAYS, Span

_LINE_SPACING_KM = 5.64


class _Laid:
    """A grid that the kernels lay over consecutive pieces of a pass."""

    kernel: _core.Grid
    has_background = False

    @cached_property
    def reach_s(self) -> float:
        """How far from a row's time its lines may lie. A window grid's row lies between two."""
        return (self.kernel.reach_lines() + 2) * LINE_PERIOD_S

    def lay_over(self, pieces: Sequence[Lines], span_s: Span = ALWAYS) -> list[_core.GridRows]:
        """The rows within `span_s`, in parts that each have one numbering of the nodes."""
        return self.kernel.lay_over(pieces, span_s)

    def background(self, span_s: Span) -> Background | None:
        return None


@dataclass(frozen=True)
class TableGrid(_Laid):
    name: str
    table: _core.Table
    path: str | None = None  # of a user's table, which is used as it stands or not at all
    libration: bool = True
    needs_swath_grid = False

    @property
    def spacing_km(self) -> float:
        return round(_LINE_SPACING_KM * self.table.row_step, 1)

    @cached_property
    def kernel(self) -> _core.Grid:  # type: ignore[override]
        return _core.Grid(self.table, self.libration, not self.path)

    @contextmanager
    def _fitting(self, pieces: Sequence[Lines]) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            if self.path:
                name = "".join(pieces[0].origin.inputs[:1]) or "the measurements"
                raise InputError(f"{self.path}: does not fit {name}: {error}") from error
            raise

    def fit(self, pieces: Sequence[Lines]) -> tuple[int, int]:
        """Each swath's node number in some lines less the table's."""
        with self._fitting(pieces):
            return self.kernel.node_shift(pieces)

    def lay_over(self, pieces: Sequence[Lines], span_s: Span = ALWAYS) -> list[_core.GridRows]:
        with self._fitting(pieces):
            return super().lay_over(pieces, span_s)


def swath_grid(pieces: Sequence[Lines], span_s: Span = ALWAYS) -> SwathGrid:
    """EUMETSAT's grid, computed where the pieces lack it."""
    return SwathGrid(**WindowGrid("", 1, 1).lay_over(pieces, span_s)[0].cells())


@dataclass(frozen=True)
class WindowGrid(_Laid):
    name: str
    step: int
    reach_km: float
    hamming: bool = False
    needs_swath_grid = True

    @property
    def spacing_km(self) -> float:
        return self.step * SWATH_GRID_SPACING_KM

    @cached_property
    def kernel(self) -> _core.Grid:  # type: ignore[override]
        return _core.Grid(self.step, self.reach_km, self.hamming, getattr(self, "cells", None))


@dataclass(frozen=True, kw_only=True)
class GivenCells(WindowGrid):
    """Box averages at the cells of another product, whose background is kept."""

    cells: Triplets
    needs_swath_grid = False

    @property
    def has_background(self) -> bool:  # type: ignore[override]
        return self.cells.background is not None

    @property
    def spacing_km(self) -> float:
        return self.cells.origin.spacing_km

    def background(self, span_s: Span) -> Background | None:
        return take_rows(self.cells, slice(*np.searchsorted(self.cells.time_s, span_s))).background


Grid = TableGrid | WindowGrid
WINDOWS = _core.WINDOWS
