"""How each packaged table is made. Run this module to write them again."""

from collections.abc import Callable

from ..grids.builder import Design, build_improved, build_table
from ..grids.table import Table
from ..io.tables.grid_table import TABLE_FOLDER
from .optimise_table import optimise_table

RECIPES: dict[str, Callable[[], Table]] = {
    "5.6": lambda: build_table("5.6", Design()),
    "5.6-improved": build_improved,
    "5.6-opt": lambda: optimise_table("5.6-opt"),
    "5.6-sharp": lambda: optimise_table("5.6-sharp", sharp=True),
    "11.3": lambda: build_table("11.3", Design(radius_km=15, row_step=2)),
}

if __name__ == "__main__":
    for name, recipe in RECIPES.items():
        (TABLE_FOLDER / f"{name}.txt").write_text(recipe().to_text())
