"""How the scripts here print, so that `page.py` can find the tables of docs/accuracy.md."""

import os
import sys
from pathlib import Path

MARK = "@"
if not os.path.isdir(os.environ.get("PYASCAT_TEST_DATA", "")):
    sys.exit("set PYASCAT_TEST_DATA to the folder of reference data")
DATA = Path(os.environ["PYASCAT_TEST_DATA"])


def table(name=""):
    """The rows that follow belong to this table of the page. Without a name, to none."""
    print(f"{MARK}{name}")


def row(*cells):
    print(
        "| " + " | ".join(map(str, cells)).replace("%", " %").replace("  %", " %") + " |",
        flush=True,
    )


def fact(name, *cells):
    """One row of a table that several scripts fill."""
    table(name)
    row(*cells)
    table()
