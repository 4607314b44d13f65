"""`monitor`: a record's beams, rejections and departures by day or month, and its steps."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from ...api.products import Products, files_of, list_products
from ...api.repeats import Product
from ...api.summed import stream_sums
from ...drawing.report import Chart, Report, ReportTable, label
from ...io.inputs import Paths
from ...model import clock
from ...model.errors import InputError
from ...model.instrument import BEAM_NAMES, ORBIT_PERIOD_S
from ...model.records import Floats
from ...model.sums import ORBIT_SCATTER_DB, TO_BEAMS, Tallies, beam_differences_db, ratio
from ..outputs import Results, reported
from .steps import Step, find_steps, lasting_scatter

PERIODS = ("day", "month")
_SIDES = ("left", "right")
# What 1 dB in the fore, mid or aft beam does to mid less side beams, and to fore less aft.
_BEAM_SHAPES = np.array([[-0.5, 1], [1, 0], [-0.5, -1]])
_LEAST_STEP_DB, _LEAST_STEP_MS = 0.05, 0.1
_ORBIT_SCATTER_MS = np.array([0.2])
_METHOD = [
    "A gain is how much too bright a beam is. It comes from a regression of the distance to the "
    "cone over open sea within 60° of the equator, at 4 to 25 m/s, and needs no background. A "
    "swath's three gains sum to zero, and read about a tenth too small.",
    "A gain that all three beams share shows only in the speed bias, which is against the "
    "background made into the product's kind of wind.",
    "Standard errors come from the scatter between orbits, or in a short record from that of real "
    "orbits.",
    f"A step is a change of {_LEAST_STEP_DB:g} dB in a beam, or of {_LEAST_STEP_MS:g} m/s in the "
    "speed bias, or more, that exceeds six standard errors between two windows of up to 16 days.",
]


class _Swath:
    """One side of one satellite, as sums over each orbit's part of each period."""

    def __init__(self, satellite: str, side: int, bins: dict[tuple, Floats]) -> None:
        self.satellite, self.side = satellite, side
        self.periods = np.array([period for period, _ in sorted(bins)])
        sums = np.array([bins[key][side] for key in sorted(bins)])
        self.start_s, self.tallies = sums[:, 0], sums[:, 7:]
        differences_db, orbits = beam_differences_db(sums[:, 1:7])
        counts = Tallies(*self.tallies.T)
        weights = ratio(counts.compared, np.percentile(counts.compared, 90))
        self.series = {
            "gain": (differences_db, orbits, ORBIT_SCATTER_DB),
            "speed": (counts.like_bias_ms[:, None], np.nan_to_num(weights), _ORBIT_SCATTER_MS),
        }

    def _known(self, name: str) -> tuple[np.ndarray, Floats, Floats, Floats]:
        values, weights, usual = self.series[name]
        return (at := np.flatnonzero(weights > 0)), values[at], weights[at], usual

    def means(self, name: str, to_shown: Floats) -> tuple[Floats, Floats]:
        """And their standard errors, by period."""
        at, values, weights, usual = self._known(name)
        periods, number = np.unique(self.periods, return_inverse=True)
        terms = weights, *(values.T * weights)
        total, *sums = (np.bincount(number[at], own, len(periods)) for own in terms)
        variance = to_shown**2 @ lasting_scatter(values, weights, usual) ** 2
        return ratio(to_shown @ sums, total).T, np.sqrt(ratio(variance, total[:, None]))

    def steps(self) -> Iterator[dict[str, Any]]:
        def found(name: str, shapes: Floats, least: float) -> list[Step]:
            at, values, weights, usual = self._known(name)
            return [
                step._replace(at=at[step.at])
                for step in find_steps(values, weights, usual, shapes, least)
            ]

        def event(at: int, beam: int | None, size: float, error: float) -> dict[str, Any]:
            what = (
                f"{BEAM_NAMES[beam - 1]} beam ({beam})"
                if beam
                else f"{_SIDES[self.side]} swath's speed bias"
            )
            return {
                "time": clock.iso_text([self.start_s[at]])[0],
                "period": str(self.periods[at]),
                **{"satellite": self.satellite, "swath": _SIDES[self.side], "beam": beam},
                **{"what": what, "size": size, "error": error, "unit": "dB" if beam else "m/s"},
            }

        beams = found("gain", _BEAM_SHAPES, _LEAST_STEP_DB)
        yield from (event(at, 3 * self.side + view + 1, *rest) for at, view, *rest in beams)
        for at, _, *rest in found("speed", np.ones((1, 1)), _LEAST_STEP_MS):
            # One beam's step moves the speeds too.
            if all(abs(self.start_s[at] - self.start_s[own.at]) > 5 * 86400 for own in beams):
                yield event(at, None, *rest)

    def rows(self, steps: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
        periods = np.unique(self.periods)
        gains_db, errors_db = self.means("gain", TO_BEAMS)
        _, errors_ms = self.means("speed", np.ones((1, 1)))
        for number, period in enumerate(periods):
            own = Tallies(*self.tallies[self.periods == period].sum(axis=0))
            for view, beam in enumerate(3 * self.side + np.arange(1, 4)):
                met = [s for s in steps if s["period"] == str(period) and s["beam"] in (beam, None)]
                yield {
                    "start": str(period.astype("M8[D]")),
                    "satellite": self.satellite,
                    "beam": beam,
                    "winds": int(own.winds),
                    "gain_db": gains_db[number, view],
                    "gain_error_db": errors_db[number, view],
                    "speed_bias": own.like_bias_ms,
                    "speed_bias_error": errors_ms[number, 0],
                    "vector_rms": own.rms_ms,
                    "rejected_share": ratio(own.rejected, own.winds),
                    "alarm": int(bool(met)),
                    "step_db": sum(s["size"] for s in met if s["beam"]) or np.nan,
                }


def _swaths(products: Sequence[Product], per: str, quiet: bool) -> list[_Swath]:
    bins = defaultdict[str, dict[tuple, Floats]](dict)
    for _, (origin, span_s, sums) in stream_sums(products, quiet):
        cone, middle_s = np.zeros((2, 6)) if sums.cone is None else sums.cone, sum(span_s) / 2
        key = clock.period_of(middle_s, per), middle_s // ORBIT_PERIOD_S
        own = bins[origin.satellite].setdefault(
            key, np.c_[[np.inf] * 2, 0 * cone, 0 * sums.tallies.T]
        )
        own[:, 0] = np.minimum(own[:, 0], span_s[0])
        own[:, 1:] += np.c_[cone, sums.tallies.T]
    return [_Swath(name, side, bins[name]) for name in sorted(bins) for side in (0, 1)]


def _draw(rows: list[dict[str, Any]], steps: list[dict[str, Any]], figure: Any) -> None:
    *gains, speeds, rejections = figure.subplots(4, sharex=True)

    def plot(axes: Any, beam: int, key: str, error_key: str, name: str, factor: float = 1) -> None:
        own = [row for row in rows if row["beam"] == beam]
        days = np.array([row["start"] for row in own], "M8[D]")
        values, errors = (
            factor * np.array([row.get(k, 0) for row in own], float) for k in (key, error_key)
        )
        (line,) = axes.plot(days, values, ".-", markersize=3, linewidth=0.8, label=name)
        axes.vlines(days, values - errors, values + errors, line.get_color(), alpha=0.3)

    for side, name in enumerate(_SIDES):
        for beam in range(3 * side + 1, 3 * side + 4):
            plot(gains[side], beam, "gain_db", "gain_error_db", f"{BEAM_NAMES[beam - 1]} ({beam})")
        plot(speeds, 3 * side + 1, "speed_bias", "speed_bias_error", name)
        plot(rejections, 3 * side + 1, "rejected_share", "", name, 100)
    for step in steps:
        axes = gains[_SIDES.index(step["swath"])] if step["beam"] else speeds
        axes.axvline(np.datetime64(step["time"][:-1]), color="#c1121f", linestyle="--")
    texts = "gain (dB)", "gain (dB)", "speed bias (m/s)", "rejected (%)"
    for axes, text in zip((*gains, speeds, rejections), texts, strict=True):
        label(axes, "", text)
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    rejections.set_ylim(bottom=0)


def _in_words(step: dict[str, Any]) -> str:
    said = "{satellite}, {time:.10}: the {what} steps by {size:+.2f} ±{error:.2f} {unit}".format(
        **step
    )
    return f"{said}." if step["beam"] else f"{said}, by all three beams or by the background."


def _report(products: Sequence[Product], per: str, quiet: bool) -> Report:
    steps, rows = list[dict[str, Any]](), list[dict[str, Any]]()
    for swath in _swaths(products, per, quiet):
        steps += (own := list(swath.steps()))
        rows += swath.rows(own)
    steps.sort(key=lambda step: step["time"])
    rows.sort(key=lambda row: (row["start"], row["satellite"], row["beam"]))
    findings = [*map(_in_words, steps)] or [
        f"No step was found from {rows[0]['start']} to {rows[-1]['start']}."
    ]
    if np.isnan([row["gain_db"] for row in rows]).all():
        findings.append(
            "There are no gains: these products have neither sums nor backscatter over open sea."
        )
    shown = [row | {"rejected_share": 100 * row["rejected_share"]} for row in rows]
    latest = {(row["satellite"], row["beam"]): row for row in shown}
    headings = {key: key.replace("_db", " (dB)").replace("_", " ") for key in rows[0]}
    headings["rejected_share"] = "rejected (%)"
    brief = {key: text for key, text in headings.items() if key not in ("alarm", "step_db")}
    charts = []
    for name in sorted({row["satellite"] for row in rows}):
        own_rows, own_steps = (
            [one for one in each if one["satellite"] == name] for each in (rows, steps)
        )
        caption = f"{name} by {per}, with standard errors. A dashed line is a step."
        charts.append(Chart(caption, partial(_draw, own_rows, own_steps), 7.5))
    return Report(
        kind="monitor",
        title=f"The record by {per}",
        results={"alarm": bool(steps), "steps": steps, "rows": rows},
        findings=findings,
        method=_METHOD,
        tables=[
            ReportTable(f"The latest {per}", brief, [latest[key] for key in sorted(latest)], True),
            ReportTable(f"Every {per}", headings, shown),
        ],
        charts=charts,
        export=rows,
    )


def monitor(
    products: Products, output: Paths | None = None, *, per: str = "day", quiet: bool = False
) -> Results:
    """Follow each beam's gain, the rejections and the speed bias by "day" or "month".

    Each `output` ends in .csv, .html or .json. The results have `rows` as in the CSV, which
    `pandas.DataFrame` takes, the `steps` that were found, and `alarm` if there are any.
    """
    if per not in PERIODS:
        raise InputError(f"per is {per!r}, not {' or '.join(PERIODS)}")
    own = list_products(products, suffixes := (".csv", ".html", ".json"))
    return reported(partial(_report, own, per, quiet), output, files_of(own), suffixes)
