"""Writing a report in the forms that the names of the outputs ask for."""

import csv
import io
import logging
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..drawing.page import to_html
from ..drawing.report import Report
from ..io.base.atomic import atomic_output, check_output
from ..io.base.text import spreadsheet_text
from ..io.inputs import Paths, as_paths
from ..model.errors import import_extra
from .report import as_plain, to_json, to_terminal

log = logging.getLogger(__name__)


def _suffix(path: str) -> str:
    return Path(path).suffix.lower()


class Results(dict[str, Any]):
    """What a report's JSON holds, as a dict. It prints as the command does."""

    def __init__(self, report: Report, inputs: Sequence[str]) -> None:
        super().__init__(as_plain(report, inputs))
        self._text = to_terminal(report)

    def __repr__(self) -> str:
        return self._text


def _csv_cell(value: Any) -> str:
    if isinstance(value, str):
        return spreadsheet_text(value)
    return f"{value:.7g}" if np.isfinite(value) else ""


def _to_csv(report: Report) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(report.export[0])
    writer.writerows(map(_csv_cell, row.values()) for row in report.export)
    # Excel reads UTF-8 only after a byte-order mark, which plain ASCII is better without.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig", "replace")


def reported(
    make: Callable[[], Report],
    output: Paths | None,
    inputs: Sequence[str],
    suffixes: Sequence[str] = (".json", ".html"),
) -> Results:
    """The outputs are checked first, and none appears before all are complete."""
    for path in (paths := as_paths(output) if output else []):
        check_output(path, inputs, suffixes)
        if _suffix(path) == ".html":
            import_extra("matplotlib", "validate")
    results = Results(report := make(), inputs)
    encoders: dict[str, Callable[[], bytes]] = {
        ".json": lambda: to_json(results).encode(),
        ".html": partial(to_html, report, inputs),
        ".csv": partial(_to_csv, report),
    }
    with ExitStack() as files:
        for path in paths:
            files.enter_context(atomic_output(path)).write_bytes(encoders[_suffix(path)]())
    for path in paths:
        log.info("wrote %s", path)
    return results
