"""How each packaged table is made. `python -m pyascat.grids.packaged` writes them again."""

from collections.abc import Callable

from .builder import Design, build_improved, build_table
from .catalogue import TABLE_FOLDER
from .optimise import optimise_table
from .table import Table

RECIPES: dict[str, Callable[[], Table]] = {
    "5.6": lambda: build_table("5.6", Design()),
    "5.6-improved": build_improved,
    "5.6-opt": lambda: optimise_table("5.6-opt"),
    "11.3": lambda: build_table("11.3", Design(radius_km=15, row_step=2)),
}

if __name__ == "__main__":
    for name, recipe in RECIPES.items():
        (TABLE_FOLDER / f"{name}.txt").write_text(recipe().to_text())
