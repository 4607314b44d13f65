"""The charts of the buoy report."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..drawing.report import label
from ..model import clock
from ..model.errors import import_extra
from .collocate import Collocations
from .neutral import ten_metre_speed_ms

_MARGIN_S = 6 * 3600
_LONGEST_JOINED_GAP_S = 6 * 3600


def draw_by_distance(rows: Sequence[dict[str, Any]], names: Sequence[str], figure: Any) -> None:
    for axes, key, text in zip(
        figure.subplots(1, 2), ("vector_rms", "count"), ("vector RMS (m/s)", "count"), strict=True
    ):
        lines = []
        for name in names:
            own = [row for row in rows if row["product"] == name and row["to_km"] is not None]
            centres_km = [(row["from_km"] + row["to_km"]) / 2 for row in own]
            lines += axes.plot(centres_km, [row[key] for row in own], "o-", markersize=3)
        axes.set_ylim(bottom=0)
        label(axes, "distance of the buoy to the coast (km)", text)
    axes.legend(lines, names)


def draw_series(found: Collocations, station: int, figure: Any) -> None:
    buoy, own = found.buoys[station], found.cells["station"] == station
    cells = found.cells[own]
    times_s = cells["time_s"] if len(cells) else buoy.time_s
    buoy = buoy.take(
        (buoy.time_s >= times_s.min() - _MARGIN_S) & (buoy.time_s <= times_s.max() + _MARGIN_S)
    )
    speed_ms = ten_metre_speed_ms(buoy.values, found.wind_kinds[0])[0]
    gaps = np.flatnonzero(np.diff(buoy.time_s) > _LONGEST_JOINED_GAP_S) + 1
    panels = figure.subplots(2, 1, sharex=True)
    for axes, field, observed, style, text in (
        (panels[0], "speed_ms", speed_ms, ".-", "speed (m/s)"),
        (panels[1], "direction_deg", (buoy.values["from_deg"] + 180) % 360, ".", "toward (°)"),
    ):
        moments = clock.to_datetime64(np.insert(buoy.time_s, gaps, buoy.time_s[gaps]))
        lines = axes.plot(moments, np.insert(observed, gaps, np.nan), style, color="0.5", ms=3)
        lines += axes.plot(clock.to_datetime64(cells["time_s"]), cells[f"model_{field}"], "k+")
        for product in range(len(found.products)):
            seen = cells[cells["product"] == product]
            lines += axes.plot(clock.to_datetime64(seen["time_s"]), seen[field], "o", mfc="none")
        label(axes, "", text)
    dates = import_extra("matplotlib.dates", "validate")
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(axes.xaxis.get_major_locator()))
    axes.set_xlabel("time (UTC)")
    figure.legend(lines, ["buoy", "model", *found.products], loc="outside right upper")
