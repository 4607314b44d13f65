"""Winds against buoys, in the tables of Vogelzang and Stoffelen (2017, 2022)."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..api.land import distance_to_coast
from ..drawing.report import Chart, Report, ReportTable
from ..model.records import Floats
from .background import requirement
from .buoy_charts import draw_by_distance, draw_series
from .charts import joint_chart
from .collocate import Collocations, missed_in_words
from .collocation_notes import collocation_method, default_findings, defaults_used, export_rows
from .statistics import (
    DIRECTION_MIN_SPEED_MS,
    QUANTITIES,
    DifferenceMoments,
    JointHistograms,
    differences,
    ratio,
)

_BAND_KM, _FARTHEST_KM = 5, 120
_SPREADS = {f"{name}_std": f"SD {name} ({unit})" for name, unit in QUANTITIES.items()}
_ERRORS = {"count": "count", "speed_bias": "speed bias", "u_std": "SD u", "v_std": "SD v"}
_ERRORS |= {"vector_rms": "vector RMS"}
_METHOD = [
    "Differences are scatterometer minus buoy.",
    "The first table has only the collocations common to all products, and directions only where "
    f"the buoy and all products exceed {DIRECTION_MIN_SPEED_MS:g} m/s. Its accuracy is the mean "
    "standard deviation over the square root of the count.",
    "The other tables have all the collocations of each product.",
]
Row = dict[str, Any]


def _common_table(found: Collocations) -> tuple[list[Row], Row]:
    selections = [found.of_product(name) & found.common() for name in found.products]
    gaps = [differences(found.scatterometer(rows), found.buoy(rows)) for rows in selections]
    weak = np.isnan([gap["direction"] for gap in gaps]).any(axis=0)
    table: list[Row] = []
    for name, gap in zip(found.products, gaps, strict=True):
        gap["direction"][weak] = np.nan
        table.append({"product": name} | DifferenceMoments().add(gap).summary())
    accuracy = {}
    for name in QUANTITIES:
        count = table[0]["direction_count" if name == "direction" else "count"]
        spread = np.mean([row[f"{name}_std"] for row in table])
        accuracy[f"{name}_std"] = float(ratio(spread, np.sqrt(count)))
    return table, accuracy


def _grouped(found: Collocations, group: np.ndarray, labels: Sequence[Row]) -> list[Row]:
    """The statistics of each product in each group that it has collocations in."""
    table = []
    for name in found.products:
        rows = found.of_product(name)
        gaps = differences(found.scatterometer(rows), found.buoy(rows))
        moments = DifferenceMoments(len(labels)).add(gaps, group[rows])
        table += [
            {"product": name} | labels[g] | moments.summary(g) for g in np.unique(group[rows])
        ]
    return table


def _by_distance(found: Collocations, coast_km: Floats) -> list[Row]:
    bands: list[Row] = [
        {"from_km": start_km, "to_km": start_km + _BAND_KM}
        for start_km in range(0, _FARTHEST_KM, _BAND_KM)
    ]
    bands.append({"from_km": _FARTHEST_KM, "to_km": None})
    return _grouped(found, (np.fmin(coast_km, _FARTHEST_KM) // _BAND_KM).astype(int), bands)


def buoy_report(found: Collocations, plotted: Sequence[int] = ()) -> Report:
    """`plotted` indexes the buoys whose time series are drawn; by default the most collocated."""
    station, names = found.cells["station"], found.products
    coast_km = distance_to_coast(found.observed["lat_deg"], found.observed["lon_deg"])[0]
    common, accuracy = _common_table(found)
    own = _grouped(found, np.zeros_like(station), [{}])
    own = [row | {"requirement": requirement(row)} for row in own]
    by_distance = _by_distance(found, coast_km)
    coast_of = dict(zip(station.tolist(), coast_km, strict=True))
    labels = [
        {"station": b.station, "coast_km": coast_of.get(i)} for i, b in enumerate(found.buoys)
    ]
    by_station = _grouped(found, station, labels)
    count, direction_count = common[0]["count"], common[0]["direction_count"]
    charts = []
    if (coast_km < _FARTHEST_KM).any():
        charts.append(Chart("Near the coast.", partial(draw_by_distance, by_distance, names)))
    for name in names:
        rows = found.of_product(name)
        histograms = JointHistograms().add(found.scatterometer(rows), found.buoy(rows))
        charts.append(joint_chart(histograms, name, "buoy"))
    for index in plotted or [int(np.bincount(station).argmax())]:
        caption = f"Time series of station {found.buoys[index].station}."
        charts.append(Chart(caption, partial(draw_series, found, index), 4.4))
    product = {"product": "product"}
    return Report(
        kind="buoys",
        title="Scatterometer winds against buoys",
        results={"count": count, "direction_count": direction_count, "wind": found.wind_kind}
        | {"common": common, "accuracy": accuracy, "all": own, "by_distance": by_distance}
        | {"by_station": by_station, "defaults_used": defaults_used(found)}
        | {"missed": [{"station": name, "reason": why} for name, why in found.missed.items()]},
        findings=[
            f"{len(coast_of)} of {len(found.buoys)} stations are collocated. {count} collocations "
            f"are common to all products, {direction_count} of them with directions.",
            *(f"{sentence}." for sentence in missed_in_words(found.missed)),
            *default_findings(found),
        ],
        method=collocation_method(found) + _METHOD,
        tables=[
            ReportTable(
                "Common collocations",
                product | {"speed_bias": "speed bias (m/s)"} | _SPREADS,
                [*common, {"product": "accuracy"} | accuracy],
                brief=True,
            ),
            ReportTable("All collocations (m/s)", product | _ERRORS, own, brief=True),
            ReportTable(
                "By distance to the coast (m/s)",
                {"from_km": "from km"} | product | _ERRORS,
                sorted(by_distance, key=lambda row: row["from_km"]),
            ),
            ReportTable(
                "By station (m/s)",
                {"station": "station", "coast_km": "coast (km)"} | product | _ERRORS,
                sorted(by_station, key=lambda row: row["station"]),
            ),
        ],
        charts=charts,
        export=[
            row | {"buoy_coast_km": km}
            for row, km in zip(export_rows(found), coast_km, strict=True)
        ],
    )
