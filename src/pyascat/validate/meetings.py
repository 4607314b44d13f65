"""Different passes over the same sea. Where each lies in its swath is unrelated, so an error that
depends on the place in the swath shows."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..analysis.meetings import Met, meetings
from ..api.repeats import Product
from ..drawing.report import Chart, Report, ReportTable, label
from .charts import joint_chart
from .compare import making_findings
from .report import difference_table
from .statistics import Bins, DifferenceMoments, JointHistograms, differences, wind_quantities

_SPEEDS = Bins(0, 26, 13)
_METHOD = [
    "Each accepted wind of the new product is paired with the nearest accepted wind of each other "
    "pass of the reference, within the reference's grid size / √2 and {:g} minutes.",
    "Differences are new minus reference. They are binned by the mean of the two speeds.",
    "The tilt is the slope of the speed difference against the difference in outwardness, which "
    "runs from 0 in a swath's innermost cell to 1 in its outermost.",
]


class _Sums:
    def __init__(self) -> None:
        self.total, self.by_speed = DifferenceMoments(), DifferenceMoments(_SPEEDS.count)
        self.by_satellites = defaultdict[tuple[str, str], DifferenceMoments](DifferenceMoments)
        self.by_cell: dict[tuple[str, int], DifferenceMoments] = {}
        self.histograms, self.tilt = JointHistograms(), np.zeros((2, 3))

    def add(self, old: Met, own: Met) -> None:
        old_wind, new_wind = (wind_quantities(c.speed_ms, c.direction_deg) for c in (old, own))
        self.total.add(found := differences(new_wind, old_wind))
        self.by_speed.add(found, _SPEEDS.index((old.speed_ms + own.speed_ms) / 2))
        self.by_satellites[old.origin.satellite, own.origin.satellite].add(found)
        for side, cells in (("reference", old), ("new", own)):
            moments = self.by_cell.setdefault((side, cells.width), DifferenceMoments(cells.width))
            moments.add(found, cells.column)
        self.histograms.add(new_wind, old_wind, found)
        outward = own.outwardness - old.outwardness
        terms = np.array([np.ones_like(outward), outward, found["speed"]])
        self.tilt += terms[:2] @ terms.T

    def tilt_ms(self) -> float:
        if np.linalg.det(self.tilt[:, :2]) < 1e-4 * self.tilt[0, 0] ** 2:
            return np.nan
        return float(np.linalg.solve(self.tilt[:, :2], self.tilt[:, 2])[1])


def _draw(sums: _Sums, figure: Any) -> None:
    *panels, by_speed = figure.subplots(1, len(sums.by_cell) + 1, sharey=True)
    curves = [
        (axes, np.arange(width) + 1, moments, f"cell number in the {side} product")
        for axes, ((side, width), moments) in zip(panels, sums.by_cell.items(), strict=True)
    ]
    for axes, x, moments, text in [*curves, (by_speed, _SPEEDS.centres, sums.by_speed, "speed")]:
        axes.plot(x, moments.of["speed"].mean, ".-", label="bias")
        axes.plot(x, moments.of["speed"].std, ".--", label="SD")
        label(axes, text, "speed difference (m/s)" * (axes is panels[0]))
    by_speed.legend()


def meetings_report(
    references: Sequence[Product], news: Sequence[Product], minutes: float, quiet: bool
) -> Report:
    sums, findings = _Sums(), dict[str, None]()
    for old, own in meetings(references, news, minutes, quiet):
        sums.add(old, own)
        findings |= dict.fromkeys(making_findings(old.origin, own.origin))
    summary, edges_ms = sums.total.summary(), _SPEEDS.edges
    tables = {
        "by_satellite": [
            {"reference": old, "new": own} | moments.summary()
            for (old, own), moments in sorted(sums.by_satellites.items())
        ],
        "by_speed": [
            {"from_ms": edges_ms[i], "to_ms": edges_ms[i + 1]} | sums.by_speed.summary(i)
            for i in range(_SPEEDS.count)
        ],
        "by_cell": [
            {"product": side, "cells_in_row": width, "cell": cell + 1} | moments.summary(cell)
            for (side, width), moments in sums.by_cell.items()
            for cell in range(width)
        ],
    }

    def table(name: str, rows: list[dict[str, Any]]) -> ReportTable:
        keys = [*list(rows[0])[: list(rows[0]).index("count") + 1], "speed_bias", "speed_std"]
        headings = {key: key.replace("_", " ") for key in [*keys, "vector_rms"]}
        return ReportTable(
            name.replace("_", " ").capitalize(), headings, rows, name == "by_satellite"
        )

    tilt_ms = sums.tilt_ms()
    said = f"Speeds tilt by {tilt_ms:+.2f} m/s from the inner edge of a swath to the outer."
    return Report(
        kind="compare",
        title="Different passes over the same sea",
        results=summary
        | {"within_minutes": minutes, "speed_tilt": tilt_ms, **tables}
        | {"histograms": sums.histograms.summary()},
        findings=[said] * bool(np.isfinite(tilt_ms)) + [*findings],
        method=[line.format(minutes) for line in _METHOD],
        tables=[
            difference_table("New minus reference", summary),
            *(table(*item) for item in tables.items()),
        ],
        charts=[
            Chart("The speed difference by cell number and by speed (m/s).", partial(_draw, sums)),
            joint_chart(sums.histograms, "new", "reference"),
        ],
    )
