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
from ..model.records import Winds
from .charts import joint_chart
from .report import difference_table
from .statistics import (
    DIRECTION_MIN_SPEED_MS,
    DifferenceMoments,
    JointHistograms,
    Moments,
    differences,
    wind_quantities,
)

MAX_SPEED_BIAS_MS = 0.5
MAX_COMPONENT_RMS_MS = 2.0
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


def background_report(products: Iterable[Winds]) -> Report:
    total, histograms, last = DifferenceMoments(), JointHistograms(), ""
    by_width: dict[int, DifferenceMoments] = {}  # a cell number means nothing across grids
    in_winds, in_cells = np.zeros((2, len(MEANINGS) + 1), int)
    allowance, notes = Moments(), set[str]()
    for winds in products:
        used, width = winds.accepted & has_model(winds), winds.flags.shape[1]
        wind = wind_quantities(winds.speed_ms[used], winds.direction_deg[used])
        kinds = winds.origin.background_kind, wind_kind(winds.origin.gmf)
        model_ms = converted_ms(winds.model_speed_ms[used], winds.lat_deg[used], *kinds)
        model = wind_quantities(model_ms, winds.model_direction_deg[used])
        allowance.add(model_ms - winds.model_speed_ms[used])
        notes.add(conversion_note(*kinds))
        total.add(found := differences(wind, model))
        by_width.setdefault(width, DifferenceMoments(width)).add(found, np.nonzero(used)[1])
        histograms.add(wind, model)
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
    unconverted_ms = summary["speed_bias"] + allowance.mean[0]
    said = [f"Without that, the speed bias is {unconverted_ms:z.2f} m/s."] * bool(allowance.rms[0])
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
