"""Different passes over the same sea. Where each lies in its swath is unrelated, so an error that
depends on the place in the swath shows."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from ..api.products import stream
from ..api.repeats import Pool
from ..drawing.report import Chart, Report, ReportTable, label
from ..geometry.sphere import EARTH_RADIUS_KM, unit_vector
from ..model.errors import InputError, import_extra
from ..model.records import Floats, Winds
from ..model.spans import overlaps
from .charts import joint_chart
from .compare import model_findings
from .report import difference_table
from .statistics import Bins, DifferenceMoments, JointHistograms, differences, wind_quantities

_SPEEDS = Bins(0, 26, 13)
_NEAR_S, _STRETCH_S = 60.0, 1500.0  # one pass seen twice; too short for a swath to meet itself
_METHOD = [
    "Each accepted wind of the new product is paired with the nearest accepted wind of each other "
    "pass of the reference, within the reference's grid size / √2 and {:g} minutes.",
    "Differences are new minus reference. They are binned by the mean of the two speeds.",
    "The tilt is the slope of the speed difference against the difference in outwardness, which "
    "runs from 0 in a swath's innermost cell to 1 in its outermost.",
]


class _Cells(NamedTuple):
    """Accepted winds, in the order of their rows."""

    points_km: Floats
    time_s: Floats
    column: np.ndarray
    outwardness: Floats
    speed_ms: Floats
    direction_deg: Floats

    @classmethod
    def of(cls, winds: Winds) -> "_Cells":
        placed = np.isfinite(winds.lat_deg + winds.lon_deg + winds.time_s[:, None])
        at, half = np.nonzero(winds.accepted & placed), winds.flags.shape[1] / 2
        return cls(
            EARTH_RADIUS_KM
            * unit_vector(*(a[at].astype(float) for a in (winds.lat_deg, winds.lon_deg))),
            winds.time_s[at[0]],
            at[1],
            (np.abs(at[1] + 0.5 - half) - 0.5) / max(half - 1, 1),
            winds.speed_ms[at],
            winds.direction_deg[at],
        )

    def take(self, index: np.ndarray) -> "_Cells":
        return _Cells(*(values[index] for values in self))


def _pairs(reference: Winds, new: Winds, within_s: float) -> tuple[_Cells, _Cells]:
    old, own = _Cells.of(reference), _Cells.of(new)
    is_alike = reference.origin.satellite == new.origin.satellite
    tree_of, found = import_extra("scipy.spatial", "validate").KDTree, [np.zeros((2, 0), int)]
    # The nearest in space may be too far in time where an orbit crosses itself.
    for stretch in np.unique(old.time_s // _STRETCH_S):
        these = np.flatnonzero(old.time_s // _STRETCH_S == stretch)
        gap_km, nearest = tree_of(old.points_km[these], balanced_tree=False).query(
            own.points_km, distance_upper_bound=reference.origin.spacing_km / 2**0.5
        )
        near = np.flatnonzero(np.isfinite(gap_km))
        gap_s = np.abs(old.time_s[these[nearest[near]]] - own.time_s[near])
        near = near[(gap_s <= within_s) & ~(is_alike & (gap_s < _NEAR_S))]
        found.append(np.array([these[nearest[near]], near]))
    old_at, own_at = np.hstack(found)
    return old.take(old_at), own.take(own_at)


class _Sums:
    def __init__(self) -> None:
        self.total, self.by_speed = DifferenceMoments(), DifferenceMoments(_SPEEDS.count)
        self.by_satellites = defaultdict[tuple[str, str], DifferenceMoments](DifferenceMoments)
        self.by_cell: dict[tuple[str, int], DifferenceMoments] = {}
        self.histograms, self.tilt = JointHistograms(), np.zeros((2, 3))

    def add(self, reference: Winds, new: Winds, within_s: float) -> None:
        old, own = _pairs(reference, new, within_s)
        if not len(own.time_s):
            return
        old_wind, new_wind = (wind_quantities(c.speed_ms, c.direction_deg) for c in (old, own))
        self.total.add(found := differences(new_wind, old_wind))
        self.by_speed.add(found, _SPEEDS.index((old.speed_ms + own.speed_ms) / 2))
        self.by_satellites[reference.origin.satellite, new.origin.satellite].add(found)
        for side, winds, cells in (("reference", reference, old), ("new", new, own)):
            width = winds.flags.shape[1]
            moments = self.by_cell.setdefault((side, width), DifferenceMoments(width))
            moments.add(found, cells.column)
        self.histograms.add(new_wind, old_wind)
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
    references: Sequence[str], news: Sequence[str], minutes: float, quiet: bool
) -> Report:
    def span_s(winds: Winds) -> tuple[float, float]:
        return float(np.nanmin(winds.time_s)), float(np.nanmax(winds.time_s))

    pool = Pool()
    outlines = [
        (pool.latest, span_s(w), w.origin.gmf) for w in stream(references, quiet, "reference", pool)
    ]
    sums, within_s, gmfs, read = _Sums(), 60 * minutes, set[str](), lru_cache(3)(pool.read)
    for new in stream(news, quiet, "new"):
        gmfs.add(new.origin.gmf)
        near = (path for path, span, _ in outlines if overlaps(span, [span_s(new)], within_s))
        for old in (old for path in dict.fromkeys(near) for old in read(path) if old.flags.size):
            sums.add(old, new, within_s)
    if not (summary := sums.total.summary())["count"]:
        raise InputError(
            f"{news[0]}: meets no other pass of {references[0]} within {minutes:g} minutes"
        )
    edges_ms = _SPEEDS.edges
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
        findings=[said] * bool(np.isfinite(tilt_ms))
        + model_findings({gmf for *_, gmf in outlines}, gmfs),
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
