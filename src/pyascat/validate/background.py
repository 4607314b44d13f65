"""Scatterometer winds against the model winds in the same product."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from ..api.products import has_model, has_wind, name_of
from ..drawing.report import Chart, Report, ReportTable, label
from ..model.errors import InputError
from ..model.flags import FIRST_BIT, MEANINGS
from ..model.gmf import conversion_note, converted_ms, wind_kind
from ..model.parallel import lots_of, mapped_ahead
from ..model.records import Winds, take_rows
from .charts import joint_chart
from .report import difference_table
from .statistics import (
    DIRECTION_MIN_SPEED_MS,
    DifferenceMoments,
    JointHistograms,
    differences,
    wind_quantities,
)

MAX_SPEED_BIAS_MS = 0.5
MAX_COMPONENT_RMS_MS = 2.0
_CELLS_AT_ONCE = 1 << 16
_METHOD = [
    "Differences are scatterometer minus model, over the cells that have both winds and neither "
    "the KNMI nor the variational QC flag.",
    f"Directions are compared where both speeds exceed {DIRECTION_MIN_SPEED_MS:g} m/s.",
    "Flags are counted over all cells with a wind, rejected or not, and over all cells.",
]


def requirement(summary: Mapping[str, float]) -> dict[str, Any]:
    """The verdict on the OSI SAF's requirement for its wind products."""
    bias_met = abs(summary["speed_bias"]) < MAX_SPEED_BIAS_MS
    rms_met = max(summary["u_rms"], summary["v_rms"]) < MAX_COMPONENT_RMS_MS
    return {"met": bias_met and rms_met, "speed_bias_met": bias_met, "component_rms_met": rms_met}


def _verdict(summary: Mapping[str, float]) -> str:
    return (
        f"The OSI SAF requirement is {'met' if requirement(summary)['met'] else 'NOT met'}: "
        f"speed bias {summary['speed_bias']:z.2f} m/s (limit {MAX_SPEED_BIAS_MS:g}), "
        f"RMS of u {summary['u_rms']:.2f} and of v {summary['v_rms']:.2f} m/s "
        f"(limit {MAX_COMPONENT_RMS_MS:g})."
    )


def _draw_by_cell(moments: DifferenceMoments, figure: Any) -> None:
    wind, direction, count = figure.subplots(1, 3)
    cells = np.arange(len(moments.of["u"].count)) + 1
    for name, own in moments.of.items():
        axes = direction if name == "direction" else wind
        (line,) = axes.plot(cells, own.std, label=name)
        axes.plot(cells, own.mean, "--", color=line.get_color())
    count.bar(cells, moments.of["u"].count, width=1)
    wind.legend(ncols=3, loc="center")
    label(wind, "cell number", "m/s")
    label(direction, "cell number", "direction (°)")
    label(count, "cell number", "count")


def _flag_counts(flags: np.ndarray) -> np.ndarray:
    """How often each flag is set, and last the number of cells."""
    bits = range(FIRST_BIT, FIRST_BIT + len(MEANINGS))
    return np.array([*(np.count_nonzero(flags & 1 << bit) for bit in bits), flags.size])


def _sums(winds: Winds) -> tuple[DifferenceMoments, JointHistograms, float]:
    """The moments by cell number, and the sum of what converting the model's speeds added."""
    used = winds.accepted & has_model(winds)
    wind = wind_quantities(winds.speed_ms[used], winds.direction_deg[used])
    kinds = winds.origin.background_kind, wind_kind(winds.origin.gmf)
    model_ms = converted_ms(given_ms := winds.model_speed_ms[used], winds.lat_deg[used], *kinds)
    found = differences(wind, model := wind_quantities(model_ms, winds.model_direction_deg[used]))
    moments = DifferenceMoments(used.shape[1]).add(found, np.nonzero(used)[1])
    return (
        moments,
        JointHistograms().add(wind, model, found),
        (model_ms - given_ms).sum(dtype=float),
    )


def background_report(products: Iterable[Winds]) -> Report:
    total, histograms, last = DifferenceMoments(), JointHistograms(), ""
    by_width: dict[int, DifferenceMoments] = {}  # a cell number means nothing across grids
    in_winds, in_cells = np.zeros((2, len(MEANINGS) + 1), int)
    allowance_ms, notes = 0.0, set[str]()
    for winds in products:
        rows, width = winds.flags.shape
        parts = (take_rows(winds, lot) for lot in lots_of(rows, _CELLS_AT_ONCE // width + 1))
        for moments, counts, added_ms in mapped_ahead(_sums, parts, None):
            total.join(moments.pooled())
            by_width.setdefault(width, DifferenceMoments(width)).join(moments)
            histograms, allowance_ms = histograms.join(counts), allowance_ms + added_ms
        notes.add(conversion_note(winds.origin.background_kind, wind_kind(winds.origin.gmf)))
        in_winds += _flag_counts(winds.flags[has_wind(winds)])
        in_cells += _flag_counts(winds.flags)
        last = name_of(winds)
    if not (summary := total.summary())["count"]:
        raise InputError(f"{last}: no cell has an accepted wind and a model wind (see --nwp)")
    flags = [
        {
            "flag": meaning,
            "winds": in_winds[bit],
            "percent_of_winds": 100 * in_winds[bit] / in_winds[-1],
            "percent_of_cells": 100 * in_cells[bit] / in_cells[-1],
        }
        for bit, meaning in enumerate(MEANINGS)
    ]
    by_cell = [
        {"cells_in_row": width, "cell": cell + 1} | moments.summary(cell)
        for width, moments in by_width.items()
        for cell in range(width)
    ]
    unconverted_ms = summary["speed_bias"] + allowance_ms / summary["count"]
    said = [f"Without that, the speed bias is {unconverted_ms:z.2f} m/s."] * bool(allowance_ms)
    caption = "Standard deviation (solid) and bias (dashed) across a row of {} cells."
    return Report(
        kind="background",
        title="Scatterometer winds against the model",
        results=summary
        | {"speed_bias_unconverted": unconverted_ms}
        | {"requirement": requirement(summary), "flags": flags, "by_cell": by_cell}
        | {"histograms": histograms.summary()},
        findings=[_verdict(summary), *sorted(notes), *said],
        method=[*_METHOD, *sorted(notes)],
        tables=[
            difference_table("Scatterometer minus model", summary),
            ReportTable("Flags", {k: k.replace("_", " ") for k in flags[0]}, flags),
        ],
        charts=[
            joint_chart(histograms, "scatterometer", "model"),
            *(Chart(caption.format(w), partial(_draw_by_cell, m)) for w, m in by_width.items()),
        ],
    )
