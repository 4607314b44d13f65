"""Two products of one pass, in the classes of Vogelzang and Stoffelen (2022, section 3.1)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from ..api.products import has_wind, name_of
from ..drawing.report import Chart, Report, ReportTable
from ..geometry.sphere import wrap_180
from ..model import settings
from ..model.errors import InputError
from ..model.flags import Flag
from ..model.gmf import family, in_words
from ..model.parallel import lots_of, mapped_ahead, thread_count
from ..model.records import Origin, Winds
from .charts import joint_chart
from .difference_map import draw_difference_map
from .report import difference_table
from .statistics import DifferenceMoments, JointHistograms, Wind, differences, wind_quantities

CLASSES = {
    "0": "open ocean, same selection and flags",
    "1": "open ocean, other selection or flags",
    "2": "coast, other selection or flags",
    "3": "coast, wind only in the new product",
    "4": "coast, wind only in the reference",
    "same": "coast, same selection and flags",
}
_LAND_FRACTION = 1e-6
_COMPARED_FLAGS = sum(flag.value for flag in Flag)
# Time is a fourth coordinate, so that the end of an orbit is not matched with its start.
_KM_PER_SECOND = 0.01
_HEADINGS = {"class": "class", "meaning": "", "cells": "cells", "percent": "%"}
_HEADINGS |= {"speed_bias": "speed bias", "vector_rms": "vector RMS"}
_METHOD = [
    "Each cell of the reference is paired with the nearest cell of the new product, within the "
    "new grid size / √2. Pairs without any wind are left out.",
    f"A cell is coastal if the reference has a land fraction above {_LAND_FRACTION:g} in any beam, "
    "or its land flag.",
    "Selections are the same if their indices are. Where the grids differ or a file holds no "
    "ambiguities, they are the same if the directions are within 90°.",
    "Flags that pyascat never sets, such as those of product monitoring, are not compared.",
    "Differences are new minus reference, where the QC of neither product rejects the wind.",
]
COMPARED = {"selected", "land_fraction"}  # beside the winds themselves
_PAIRS_AT_ONCE = 1 << 15


def classify(reference: Winds, new: Winds, old_at: NDArray, new_at: NDArray) -> NDArray[np.intp]:
    """An index into `CLASSES` for each pair, or -1 where neither cell has a wind."""
    sides = (reference, old_at), (new, new_at)
    old_deg, new_deg = (own.direction_deg.take(at) + 0 * own.speed_ms.take(at) for own, at in sides)
    in_old, in_new, flags = np.isfinite(old_deg), np.isfinite(new_deg), reference.flags.take(old_at)
    coastal = flags & Flag.LAND.value != 0
    if reference.triplets is not None:
        coastal |= (reference.triplets.land_fraction.reshape(-1, 3)[old_at] > _LAND_FRACTION).any(
            axis=-1
        )
    same_grid = reference.flags.shape[1] == new.flags.shape[1]
    if same_grid and reference.selected is not None and new.selected is not None:
        same = reference.selected.take(old_at) == new.selected.take(new_at)
    else:
        same = abs(wrap_180(old_deg - new_deg)) < 90
    same &= in_old & in_new & ((flags ^ new.flags.take(new_at)) & _COMPARED_FLAGS == 0)
    cases = [~in_old & ~in_new, ~coastal & same, ~coastal, ~in_old, ~in_new, ~same]
    return np.select(cases, [-1, 0, 1, 3, 4, 2], 5)


def making_findings(old: Origin, new: Origin) -> list[str]:
    models = (
        f"The reference was made with {in_words(old.gmf)}, "
        f"and the new product with {in_words(new.gmf)}."
    )
    causes = ", ".join(settings.differences(old.settings, new.settings))
    others = f"The two were made differently: with another {causes}."
    return [models] * (family(old.gmf) != family(new.gmf)) + [others] * bool(causes)


def compare_report(reference: Winds, new: Winds) -> Report:
    asking, offered = ((own.lat_deg, own.lon_deg, own.time_s) for own in (reference, new))
    nearest = _core.nearest_cells(
        asking, offered, new.origin.spacing_km / 2**0.5, _KM_PER_SECOND, thread_count(None)
    )
    paired, accepted = np.flatnonzero(nearest >= 0), (reference.accepted, new.accepted)

    def pairs(part: slice) -> tuple[NDArray, NDArray, Wind, Wind]:
        """The reference's cells, their classes, and the new winds and the old."""
        classes = classify(reference, new, paired[part], nearest[paired[part]])
        new_at = nearest[old_at := paired[part][classes >= 0]]
        used = accepted[0].take(old_at) & accepted[1].take(new_at)
        new_wind, old_wind = (
            wind_quantities(
                np.where(used, own.speed_ms.take(at), np.nan), own.direction_deg.take(at)
            )
            for own, at in ((new, new_at), (reference, old_at))
        )
        return old_at, classes[classes >= 0], new_wind, old_wind

    def sums(part: slice) -> tuple[NDArray, DifferenceMoments, JointHistograms]:
        _, classes, new_wind, old_wind = pairs(part)
        found = differences(new_wind, old_wind)
        moments = DifferenceMoments(len(CLASSES)).add(found, classes)
        histograms = JointHistograms().add(new_wind, old_wind, found)
        return np.bincount(classes, minlength=len(CLASSES)), moments, histograms

    def draw_map(figure: Any) -> None:
        at, classes, *winds = pairs(slice(None))
        place = reference.lat_deg.take(at), reference.lon_deg.take(at)
        draw_difference_map(*place, differences(*winds), classes, list(CLASSES), figure)

    counts, by_class, histograms = sums(slice(0))
    for more, moments, joint in mapped_ahead(sums, lots_of(len(paired), _PAIRS_AT_ONCE), None):
        counts += more
        by_class.join(moments)
        histograms.join(joint)
    if not counts.any():
        raise InputError(
            f"{name_of(new)}: shares no winds with {name_of(reference)}; are they of one pass? "
            "--within-minutes compares different passes"
        )
    summary = by_class.pooled().summary()
    rows = [
        {"class": name, "meaning": meaning, "cells": counts[index]}
        | {"percent": 100 * counts[index] / counts.sum()}
        | by_class.summary(index)
        for index, (name, meaning) in enumerate(CLASSES.items())
    ]
    totals = {"reference_winds": has_wind(reference).sum(), "new_winds": has_wind(new).sum()}
    return Report(
        kind="compare",
        title="Two products of one pass",
        results=summary | totals | {"classes": rows, "histograms": histograms.summary()},
        findings=[
            f"The reference, {name_of(reference)}, has {totals['reference_winds']} winds.",
            f"The new product, {name_of(new)}, has {totals['new_winds']}.",
            *making_findings(reference.origin, new.origin),
        ],
        method=_METHOD,
        tables=[
            difference_table("New minus reference", summary),
            ReportTable("Classes (differences in m/s)", _HEADINGS, rows, brief=True),
        ],
        charts=[
            Chart("The differences, and the class of each cell. Land is grey.", draw_map, 5.5),
            joint_chart(histograms, "new", "reference"),
        ],
    )
