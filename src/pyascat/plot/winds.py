"""The wind map."""

from typing import Any

import numpy as np

from ..geometry.region import Region
from ..geometry.sphere import components
from ..model import clock
from ..model.flags import REJECTED, Flag
from ..model.records import Winds, take_rows
from .maps import draw_cells, draw_land, map_figure

_ARROWS_ACROSS = 34
_MARKS = (
    (REJECTED, "#d62728", "fails quality control"),
    (Flag.ICE, "#9fd4ee", "sea ice"),
)


def _arrow_cells(winds: Winds, region: Region, usable: np.ndarray) -> tuple:
    """The cell nearest the middle of each square of an even mesh over the map."""
    step = (
        max((region.east - region.west) / region.aspect, region.north - region.south)
        / _ARROWS_ACROSS
    )
    x, y = (
        region.unwrap(winds.lon_deg[usable]) / (step * region.aspect),
        winds.lat_deg[usable] / step,
    )
    order = np.argsort(np.hypot(x % 1 - 0.5, y % 1 - 0.5))
    first = np.unique((np.floor(x) + 1j * np.floor(y))[order], return_index=True)[1]
    return tuple(index[order[first]] for index in np.nonzero(usable))


def wind_map(winds: Winds, region: Region | None = None, title: str | None = None) -> Any:
    has_wind = np.isfinite(winds.speed_ms)
    shown = has_wind if has_wind.any() else slice(None)
    region = region or Region.around(winds.lat_deg[shown], winds.lon_deg[shown])
    rows = np.flatnonzero(region.grown(0.5).contains(winds.lat_deg, winds.lon_deg).any(axis=1))
    if len(rows) == 0:
        raise ValueError("has no cells in that region")
    winds = take_rows(winds, slice(max(rows[0] - 1, 0), rows[-1] + 2))
    inside = region.contains(winds.lat_deg, winds.lon_deg)
    good = inside & np.isfinite(winds.speed_ms) & (winds.flags & REJECTED.value == 0)
    top_ms = max(np.ceil(np.percentile(winds.speed_ms[good], 99.5)), 5) if good.any() else 15

    figure, (axes,) = map_figure(region)
    for side in np.array_split(np.arange(winds.lat_deg.shape[1]), 2):
        cells = (values[:, side] for values in (winds.lat_deg, winds.lon_deg, winds.speed_ms))
        mesh = draw_cells(axes, region, *cells, cmap="viridis", vmin=0, vmax=top_ms)
    figure.colorbar(
        mesh, label="Wind speed at 10 m (m s$^{-1}$)", extend="max", shrink=0.8, aspect=30
    )
    for flag, colour, label in _MARKS:
        if (marked := inside & (winds.flags & flag.value != 0)).any():
            size = np.clip(1.5 * winds.origin.spacing_km / (region.north - region.south), 1.3, 4)
            place = region.unwrap(winds.lon_deg[marked]), winds.lat_deg[marked]
            axes.plot(*place, "s", ms=size, mew=0, color=colour, label=label, rasterized=True)
    if good.any():
        at = _arrow_cells(winds, region, good)
        u, v = components(np.sqrt(winds.speed_ms[at] / top_ms), winds.direction_deg[at])
        style = {"scale": 5.0, "scale_units": "inches", "units": "inches", "width": 0.013}
        axes.quiver(
            region.unwrap(winds.lon_deg[at]),
            winds.lat_deg[at],
            u,
            v,
            pivot="mid",
            color="#101010",
            **style,
        )
    draw_land(axes, region)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower left", markerscale=3, fontsize="small").set_zorder(5)
    when = f"{clock.to_datetime(float(np.median(winds.time_s))):%Y-%m-%d %H:%M} UTC"
    usual = f"{winds.origin.satellite} ASCAT, grid {winds.origin.grid}, {when}"
    axes.set_title(title or usual, parse_math=False)
    return figure
