"""Findings, tables and charts, before they are written in any form."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass(frozen=True)
class ReportTable:
    """`headings` picks and names the keys of the rows. Only a `brief` one goes to the terminal."""

    title: str
    headings: Mapping[str, str]
    rows: Sequence[Mapping[str, Any]]
    brief: bool = False

    def cells(self) -> list[list[str]]:
        return [[format_cell(row.get(key, "")) for key in self.headings] for row in self.rows]

    def is_text(self, key: str) -> bool:
        return all(isinstance(row.get(key, ""), str) for row in self.rows)


@dataclass(frozen=True)
class Chart:
    """`draw` is given a matplotlib figure, and is called only for an HTML report."""

    caption: str
    draw: Callable[[Any], None]
    height_inches: float = 3.4


@dataclass(frozen=True, kw_only=True)
class Report:
    kind: str
    title: str
    results: dict[str, Any]
    findings: list[str]
    method: list[str]
    tables: list[ReportTable]
    charts: list[Chart]
    export: list[dict[str, Any]] = field(default_factory=list)


def format_cell(value: Any) -> str:
    if isinstance(value, float | np.floating | np.ndarray):
        return f"{value:z.2f}" if np.isfinite(value) else "-"
    return str(value)


def label(axes: Any, x: str, y: str = "", title: str = "") -> None:
    axes.set(xlabel=x, ylabel=y, title=title)
    axes.grid(alpha=0.25)
