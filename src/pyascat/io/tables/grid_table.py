"""Grids by name, or from a table file."""

import os
from functools import cache
from pathlib import Path

from ... import _core
from ...grids.catalogue import WINDOWS, Grid, TableGrid, WindowGrid
from ...model.errors import InputError, PathLike, blaming
from ...model.settings import GRID_NAMES
from ..base.text import read_text

TABLE_FOLDER = Path(__file__).parents[2] / "data" / "tables"


@cache
def _packaged_table(name: str) -> _core.Table:
    return _core.Table((TABLE_FOLDER / f"{name}.txt").read_text())


def load_grid(grid: PathLike, radius_km: float | None = None, libration: bool = True) -> Grid:
    name = os.fspath(grid)
    if name in WINDOWS:
        step, reach_km, hamming = WINDOWS[name]
        return WindowGrid(name, step, radius_km or reach_km, hamming)
    if name in GRID_NAMES:
        return TableGrid(name, _packaged_table(name), None, libration)
    if not os.path.exists(name):
        raise InputError(f"{name}: is neither a table file nor a grid ({', '.join(GRID_NAMES)})")
    with blaming(name):
        table = _core.Table(read_text(name))
    return TableGrid(table.name or "table", table, name, libration)
