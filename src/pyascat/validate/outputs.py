"""Writing a report in the forms that the names of the outputs ask for."""

import csv
import io
import logging
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from ..drawing.page import to_html
from ..drawing.report import Report
from ..io.base.atomic import atomic_output, check_output
from ..io.base.text import spreadsheet_text
from ..model.errors import import_extra
from .report import to_json, to_terminal

log = logging.getLogger(__name__)


def _suffix(path: str) -> str:
    return Path(path).suffix.lower()


def check_outputs(paths: Sequence[str], suffixes: Sequence[str], inputs: Sequence[str]) -> None:
    """Fail now, rather than after a month of orbits."""
    for path in paths:
        check_output(path, inputs, suffixes)
        if _suffix(path) == ".html":
            import_extra("matplotlib", "validate")


def _csv_cell(value: Any) -> str:
    if isinstance(value, str):
        return spreadsheet_text(value)
    return f"{value:.7g}" if np.isfinite(value) else ""


def _to_csv(report: Report, inputs: Sequence[str]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(report.export[0])
    writer.writerows(map(_csv_cell, row.values()) for row in report.export)
    # Excel reads UTF-8 only after a byte-order mark, which plain ASCII is better without.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig", "replace")


def write_outputs(report: Report, paths: Sequence[str], inputs: Sequence[str]) -> None:
    """No file appears before all are complete."""
    encoders = {".json": to_json, ".html": to_html, ".csv": _to_csv}
    with ExitStack() as files:
        for path in paths:
            content: Any = encoders[_suffix(path)](report, inputs)
            data = content.encode() if isinstance(content, str) else content
            files.enter_context(atomic_output(path)).write_bytes(data)


def deliver(
    make: Callable[[], Report], paths: Sequence[str], suffixes: Sequence[str], inputs: Sequence[str]
) -> Report:
    """Make a report, write it to `paths`, and print its brief form."""
    check_outputs(paths, suffixes, inputs)
    write_outputs(report := make(), paths, inputs)
    encoding = sys.stdout.encoding or "utf-8"
    print(to_terminal(report).encode(encoding, "replace").decode(encoding))
    for path in paths:
        log.info("wrote %s", path)
    return report
