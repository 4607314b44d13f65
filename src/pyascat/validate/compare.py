"""Two products of one pass, in the classes of Vogelzang and Stoffelen (2022, section 3.1)."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..api.products import has_wind, name_of
from ..drawing.report import Chart, Report, ReportTable
from ..geometry.sphere import EARTH_RADIUS_KM, unit_vector, wrap_180
from ..model.errors import InputError, import_extra
from ..model.flags import Flag
from ..model.gmf import family, in_words
from ..model.records import Floats, Winds
from .charts import joint_chart
from .difference_map import draw_difference_map
from .report import difference_table
from .statistics import DifferenceMoments, JointHistograms, differences, wind_quantities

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
Cells = tuple[NDArray[np.intp], ...]


def _events(winds: Winds) -> tuple[Cells, Floats]:
    cells = np.nonzero(np.isfinite(winds.lat_deg + winds.lon_deg + winds.time_s[:, None]))
    place = unit_vector(winds.lat_deg[cells].astype(float), winds.lon_deg[cells].astype(float))
    return cells, np.c_[EARTH_RADIUS_KM * place, _KM_PER_SECOND * winds.time_s[cells[0]]]


def pair_cells(reference: Winds, new: Winds) -> tuple[Cells, Cells]:
    (old_cells, old_events), (new_cells, new_events) = _events(reference), _events(new)
    tree = import_extra("scipy.spatial", "validate").KDTree(new_events, balanced_tree=False)
    gap_km, nearest = tree.query(old_events, distance_upper_bound=new.origin.spacing_km / 2**0.5)
    paired = np.isfinite(gap_km)
    return tuple(i[paired] for i in old_cells), tuple(i[nearest[paired]] for i in new_cells)


def classify(reference: Winds, new: Winds, old_at: Cells, new_at: Cells) -> NDArray[np.intp]:
    """An index into `CLASSES` for each pair, or -1 where neither cell has a wind."""
    in_old, in_new = has_wind(reference)[old_at], has_wind(new)[new_at]
    coastal = reference.flags[old_at] & Flag.LAND.value != 0
    if reference.triplets is not None:
        coastal |= (reference.triplets.land_fraction[old_at] > _LAND_FRACTION).any(axis=-1)
    same_grid = reference.flags.shape[1] == new.flags.shape[1]
    if same_grid and reference.selected is not None and new.selected is not None:
        same = reference.selected[old_at] == new.selected[new_at]
    else:
        same = abs(wrap_180(reference.direction_deg[old_at] - new.direction_deg[new_at])) < 90
    same &= in_old & in_new & ((reference.flags[old_at] ^ new.flags[new_at]) & _COMPARED_FLAGS == 0)
    cases = [~in_old & ~in_new, ~coastal & same, ~coastal, ~in_old, ~in_new, ~same]
    return np.select(cases, [-1, 0, 1, 3, 4, 2], 5)


def model_findings(reference: set[str], new: set[str]) -> list[str]:
    """From the labels of each side's model functions."""
    if len(set(map(family, reference | new))) < 2:
        return []
    old, own = (" and ".join(map(in_words, sorted(labels))) for labels in (reference, new))
    return [f"The reference was made with {old}, and the new product with {own}."]


def compare_report(reference: Winds, new: Winds) -> Report:
    old_at, new_at = pair_cells(reference, new)
    classes = classify(reference, new, old_at, new_at)
    if not (counted := classes >= 0).any():
        raise InputError(
            f"{name_of(new)}: shares no winds with {name_of(reference)}; are they of one pass? "
            "--within-minutes compares different passes"
        )
    old_at, new_at = (tuple(index[counted] for index in cells) for cells in (old_at, new_at))
    classes, used = classes[counted], reference.accepted[old_at] & new.accepted[new_at]
    old_wind, new_wind = (
        wind_quantities(np.where(used, winds.speed_ms[at], np.nan), winds.direction_deg[at])
        for winds, at in ((reference, old_at), (new, new_at))
    )
    found = differences(new_wind, old_wind)
    summary = DifferenceMoments().add(found).summary()
    by_class = DifferenceMoments(len(CLASSES)).add(found, classes)
    counts = np.bincount(classes, minlength=len(CLASSES))
    rows = [
        {"class": name, "meaning": meaning, "cells": counts[index]}
        | {"percent": 100 * counts[index] / counts.sum()}
        | by_class.summary(index)
        for index, (name, meaning) in enumerate(CLASSES.items())
    ]
    totals = {"reference_winds": has_wind(reference).sum(), "new_winds": has_wind(new).sum()}
    histograms = JointHistograms().add(new_wind, old_wind)
    place = reference.lat_deg[old_at], reference.lon_deg[old_at]
    return Report(
        kind="compare",
        title="Two products of one pass",
        results=summary | totals | {"classes": rows, "histograms": histograms.summary()},
        findings=[
            f"The reference, {name_of(reference)}, has {totals['reference_winds']} winds.",
            f"The new product, {name_of(new)}, has {totals['new_winds']}.",
            *model_findings({reference.origin.gmf}, {new.origin.gmf}),
        ],
        method=_METHOD,
        tables=[
            difference_table("New minus reference", summary),
            ReportTable("Classes (differences in m/s)", _HEADINGS, rows, brief=True),
        ],
        charts=[
            Chart(
                "The differences, and the class of each cell. Land is grey.",
                partial(draw_difference_map, *place, found, classes, list(CLASSES)),
                5.5,
            ),
            joint_chart(histograms, "new", "reference"),
        ],
    )
