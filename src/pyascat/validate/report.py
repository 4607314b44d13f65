"""A validation's report as JSON and on the terminal."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .. import __version__
from ..drawing.report import Report, ReportTable
from .statistics import QUANTITIES

FORMAT_VERSION = 1


def difference_table(title: str, summary: Mapping[str, float]) -> ReportTable:
    rows = [
        {"quantity": f"{name} ({unit})", "count": summary.get(f"{name}_count", summary["count"])}
        | {measure: summary[f"{name}_{measure}"] for measure in ("bias", "std", "rms")}
        for name, unit in QUANTITIES.items()
    ]
    headings = {"quantity": "", "count": "count", "bias": "bias", "std": "SD", "rms": "RMS"}
    return ReportTable(title, headings, rows, brief=True)


def _plain(value: Any) -> Any:
    """JSON has neither NumPy's types nor NaN."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.9g}") if math.isfinite(value) else None
    return value


def as_plain(report: Report, inputs: Sequence[str]) -> dict[str, Any]:
    head = {"format_version": FORMAT_VERSION, "pyascat_version": __version__, "kind": report.kind}
    return _plain(head | report.results | {"method": report.method, "inputs": list(inputs)})


def to_json(content: Mapping[str, Any]) -> str:
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def to_terminal(report: Report) -> str:
    lines = []
    for table in (table for table in report.tables if table.brief):
        rows = [list(table.headings.values()), *table.cells()]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        pads = [str.ljust if table.is_text(key) else str.rjust for key in table.headings]
        lines.append(table.title)
        for row in rows:
            cells = (pad(c, width) for pad, c, width in zip(pads, row, widths, strict=True))
            lines.append("  " + "  ".join(cells).rstrip())
        lines.append("")
    lines += report.findings
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)
