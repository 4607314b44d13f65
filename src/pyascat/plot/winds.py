"""Wind maps, of a pass or of a regular grid."""

from typing import Any

import numpy as np

from ..geometry.region import Region
from ..geometry.sphere import components
from ..model import clock
from ..model.errors import import_extra
from ..model.flags import REJECTED, Flag
from ..model.gridded import GriddedWinds
from ..model.records import Floats, Winds, take_rows
from ..validate.products import accepted
from .maps import draw_cells, draw_land, map_figure

_ARROWS_ACROSS = 34
_PIXELS = 1500
_MARKS = (
    (REJECTED, "#d62728", "fails quality control"),
    (Flag.ICE, "#9fd4ee", "sea ice"),
)


def thinned(region: Region, lat_deg: Floats, lon_deg: Floats, across: int) -> np.ndarray:
    """The indices of the points nearest the middle of each square of an even mesh over the map."""
    step = max((region.east - region.west) / region.aspect, region.north - region.south) / across
    x, y = region.unwrap(lon_deg) / (step * region.aspect), lat_deg / step
    order = np.argsort(np.hypot(x % 1 - 0.5, y % 1 - 0.5))
    return order[np.unique((np.floor(x) + 1j * np.floor(y))[order], return_index=True)[1]]


def rows_in(winds: Winds, region: Region) -> Winds:
    rows = np.flatnonzero(region.grown(0.5).contains(winds.lat_deg, winds.lon_deg).any(axis=1))
    if len(rows) == 0:
        raise ValueError("has no cells in that region")
    return take_rows(winds, slice(max(rows[0] - 1, 0), rows[-1] + 2))


def draw_swaths(axes: Any, region: Region, winds: Winds, values: Floats, **style: Any) -> Any:
    for side in np.array_split(np.arange(winds.lat_deg.shape[1]), 2):
        cells = (array[:, side] for array in (winds.lat_deg, winds.lon_deg, values))
        mesh = draw_cells(axes, region, *cells, **style)
    return mesh


def draw_legend(figure: Any, **style: Any) -> None:
    """Below the map, where it covers nothing."""
    if figure.axes[0].get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=2, fontsize="small", frameon=False, **style)


def _top_ms(speed_ms: Floats) -> float:
    return max(np.ceil(np.percentile(speed_ms, 99.5)), 5) if speed_ms.size else 15


def _draw_arrows(axes: Any, region: Region, top_ms: float, *winds: Floats) -> None:
    """`winds` are the latitudes, longitudes, speeds and directions of points."""
    at = thinned(region, winds[0], winds[1], _ARROWS_ACROSS)
    if len(at):
        lat_deg, lon_deg, speed_ms, direction_deg = (values[at] for values in winds)
        u, v = components(np.sqrt(speed_ms / top_ms), direction_deg)
        style = {"scale": 5.0, "scale_units": "inches", "units": "inches", "width": 0.013}
        axes.quiver(region.unwrap(lon_deg), lat_deg, u, v, pivot="mid", color="#101010", **style)


def _finish(axes: Any, region: Region, mesh: Any, title: str) -> Any:
    label = "Wind speed at 10 m (m s$^{-1}$)"
    axes.figure.colorbar(mesh, label=label, extend="max", shrink=0.8, aspect=30)
    draw_land(axes, region)
    draw_legend(axes.figure, markerscale=6)
    axes.set_title(title, parse_math=False)
    return axes.figure


def wind_map(winds: Winds, region: Region | None = None, title: str | None = None) -> Any:
    has_wind = np.isfinite(winds.speed_ms)
    shown = has_wind if has_wind.any() else slice(None)
    region = region or Region.around(winds.lat_deg[shown], winds.lon_deg[shown])
    winds = rows_in(winds, region)
    inside = region.contains(winds.lat_deg, winds.lon_deg)
    good = inside & accepted(winds)
    top_ms = _top_ms(winds.speed_ms[good])

    _, (axes,) = map_figure(region)
    mesh = draw_swaths(axes, region, winds, winds.speed_ms, cmap="viridis", vmin=0, vmax=top_ms)
    for flag, colour, label in _MARKS:
        if (marked := inside & (winds.flags & flag.value != 0)).any():
            paint = import_extra("matplotlib.colors", "plot").ListedColormap([colour])
            draw_swaths(axes, region, winds, np.where(marked, 1, np.nan), cmap=paint)
            # On a small map a cell is less than a pixel, so each gets a dot too.
            place = region.unwrap(winds.lon_deg[marked]), winds.lat_deg[marked]
            axes.plot(*place, "s", ms=1.3, mew=0, color=colour, label=label, rasterized=True)
    arrays = winds.lat_deg, winds.lon_deg, winds.speed_ms, winds.direction_deg
    _draw_arrows(axes, region, top_ms, *(values[good] for values in arrays))
    when = f"{clock.to_datetime(float(np.median(winds.time_s))):%Y-%m-%d %H:%M} UTC"
    usual = f"{winds.origin.satellite} ASCAT, grid {winds.origin.grid}, {when}"
    return _finish(axes, region, mesh, title or usual)


def gridded_map(winds: GriddedWinds, region: Region | None = None, title: str | None = None) -> Any:
    half = winds.step_deg / 2
    lons, lats = (axis[[0, -1]] + [-half, half] for axis in (winds.lon_deg, winds.lat_deg))
    own = Region(*lons, *lats)
    region = region or own
    # Each pixel takes the box that it lies in, wherever the seams of the grid and the map are.
    lon_deg, lat_deg = (
        np.linspace(*edges, 2 * _PIXELS + 1)[1::2] for edges in (region[:2], region[2:])
    )
    rows = np.floor((lat_deg - own.south) / winds.step_deg).astype(int)
    columns = np.floor((lon_deg - own.west) % 360 / winds.step_deg).astype(int)
    at = np.ix_(rows.clip(0, len(winds.lat_deg) - 1), columns.clip(0, len(winds.lon_deg) - 1))
    speed_ms = np.where((at[0] == rows[:, None]) & (at[1] == columns), winds.speed_ms[at], np.nan)
    if np.isnan(speed_ms).all():
        raise ValueError("has no winds in that region")
    top_ms = _top_ms(speed_ms[np.isfinite(speed_ms)])

    _, (axes,) = map_figure(region)
    style = {"origin": "lower", "aspect": region.aspect, "interpolation": "nearest"}
    mesh = axes.imshow(speed_ms, "viridis", vmin=0, vmax=top_ms, extent=region, **style)
    vector_ms = np.hypot(winds.u_ms[at], winds.v_ms[at]) + 0 * speed_ms
    arrays = np.broadcast_arrays(lat_deg[:, None], lon_deg, vector_ms, winds.direction_deg[at])
    good = np.isfinite(vector_ms[::5, ::5])
    _draw_arrows(axes, region, top_ms, *(values[::5, ::5][good] for values in arrays))
    first, last = (f"{clock.to_datetime(time_s):%Y-%m-%d %H:%M}" for time_s in winds.period_s)
    usual = f"{winds.satellites} ASCAT, {winds.step_deg:g}°\n{first} to {last} UTC"
    return _finish(axes, region, mesh, title or usual)
