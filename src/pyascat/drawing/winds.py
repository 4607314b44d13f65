"""Wind maps, of a pass or of a regular grid."""

import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..geometry.region import Region
from ..geometry.sphere import KM_PER_DEG, KNOT_MS, components
from ..io.maps.layout import layers_of
from ..io.products.product import Variable, contents
from ..model import clock
from ..model.errors import import_extra
from ..model.flags import Flag
from ..model.gridded import GriddedWinds
from ..model.instrument import with_instrument
from ..model.records import Floats, Winds, take_rows
from .barbs import BARBS_ACROSS, KNOTS_LABEL, draw_barbs, knot_shades
from .maps import draw_cells, draw_land, map_figure
from .scales import Scale

_ARROWS_ACROSS = 34
_PIXELS = 1500
SPEED = "wind_speed"
_ICE, _REJECTED = "#9fd4ee", "#ff2a2a"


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


def draw_legend(figure: Any) -> None:
    """Below the map, where it covers nothing."""
    if figure.axes[0].get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=2, fontsize="small", frameon=False)


class _Style:
    """Arrows on shades of m/s, or barbs on shades of knots."""

    extend, ticks = "max", None

    def __init__(self, speed_ms: Floats, barbs: bool) -> None:
        self.barbs, self.unit_ms = barbs, KNOT_MS if barbs else 1.0
        self.top_ms = max(np.ceil(np.percentile(speed_ms, 99.5)), 5) if speed_ms.size else 15
        self.shades = (
            knot_shades() if barbs else {"cmap": "viridis", "vmin": 0, "vmax": self.top_ms}
        )
        self.label = KNOTS_LABEL if barbs else "Wind speed at 10 m (m s$^{-1}$)"

    def scaled(self, speed_ms: Floats) -> Floats:
        return speed_ms / self.unit_ms

    def draw_winds(self, axes: Any, region: Region, *winds: Floats) -> None:
        """`winds` are the latitudes, longitudes, speeds and directions of points."""
        at = thinned(region, winds[0], winds[1], BARBS_ACROSS if self.barbs else _ARROWS_ACROSS)
        lat_deg, lon_deg, speed_ms, direction_deg = (values[at] for values in winds)
        if self.barbs:
            draw_barbs(axes, region, lat_deg, lon_deg, speed_ms, direction_deg)
        elif len(at):
            u, v = components(np.sqrt(speed_ms / self.top_ms), direction_deg)
            style = {"scale": 5.0, "scale_units": "inches", "units": "inches", "width": 0.013}
            # The pale rim shows an arrow on the darkest shades.
            style |= {"color": "#101010", "edgecolor": "#ffffffb0", "linewidth": 0.3}
            axes.quiver(region.unwrap(lon_deg), lat_deg, u, v, pivot="mid", **style)


def _finish(style: _Style | Scale, axes: Any, region: Region, mesh: Any, title: str) -> Any:
    bar = {"extend": style.extend, "ticks": style.ticks, "shrink": 0.8, "aspect": 30}
    axes.figure.colorbar(mesh, label=textwrap.fill(style.label, 60), **bar)
    draw_land(axes, region)
    draw_legend(axes.figure)
    axes.set_title(title, parse_math=False)
    return axes.figure


def _chosen(variables: Iterable[tuple[Variable, Floats]], name: str) -> tuple[Variable, Floats]:
    maps = {own.name: (own, values) for own, values in variables if values.ndim == 2}
    if name not in maps:
        raise ValueError(f"has no variable '{name}' to draw, only {', '.join(maps)}")
    return maps[name]


def _mark_flags(axes: Any, region: Region, winds: Winds, inside: np.ndarray) -> None:
    """Ice is filled. A rejected wind gets a dot, around which its speed still shows."""
    has_wind = np.isfinite(winds.speed_ms)
    if (ice := inside & ~has_wind & (winds.flags & Flag.ICE.value != 0)).any():
        paint = import_extra("matplotlib.colors", "plot").ListedColormap([_ICE])
        draw_swaths(axes, region, winds, np.where(ice, 1, np.nan), cmap=paint)
        axes.plot([], [], "s", ms=8, mew=0, color=_ICE, label="sea ice")
    if (rejected := inside & has_wind & ~winds.accepted).any():
        height_pt = 72 * axes.figure.get_figheight() * axes.get_position().height
        cell_pt = height_pt * winds.origin.spacing_km / KM_PER_DEG / (region.north - region.south)
        place = region.unwrap(winds.lon_deg[rejected]), winds.lat_deg[rejected]
        dot = {"marker": "o", "linestyle": "", "mew": 0, "color": _REJECTED}
        axes.plot(*place, ms=max(0.45 * cell_pt, 0.6), rasterized=True, **dot)
        axes.plot([], [], ms=4, label="fails quality control", **dot)


def wind_map(
    winds: Winds,
    region: Region | None = None,
    title: str | None = None,
    barbs: bool = False,
    name: str = SPEED,
) -> Any:
    has_wind = np.isfinite(winds.speed_ms)
    shown = has_wind if has_wind.any() else slice(None)
    region = region or Region.around(winds.lat_deg[shown], winds.lon_deg[shown])
    winds = rows_in(winds, region)
    inside = region.contains(winds.lat_deg, winds.lon_deg)
    good = inside & winds.accepted
    variable, values = _chosen(contents(winds, full=True), name)
    style = (
        _Style(values[inside & np.isfinite(values)], barbs)
        if name == SPEED
        else Scale(variable, values[inside])
    )

    _, (axes,) = map_figure(region)
    mesh = draw_swaths(axes, region, winds, style.scaled(values), **style.shades)
    if name == SPEED:
        _mark_flags(axes, region, winds, inside)
    arrays = winds.lat_deg, winds.lon_deg, winds.speed_ms, winds.direction_deg
    style.draw_winds(axes, region, *(own[good] for own in arrays))
    when = f"{clock.to_datetime(float(np.median(winds.time_s))):%Y-%m-%d %H:%M} UTC"
    usual = f"{with_instrument(winds.origin.satellite)}, grid {winds.origin.grid}, {when}"
    return _finish(style, axes, region, mesh, title or usual)


def gridded_map(
    winds: GriddedWinds,
    region: Region | None = None,
    title: str | None = None,
    barbs: bool = False,
    name: str = SPEED,
) -> Any:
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
    variable, values = _chosen(((own, getattr(winds, own.field)) for own in layers_of(winds)), name)
    is_seen = (at[0] == rows[:, None]) & (at[1] == columns) & (winds.count[at] > 0)
    if np.isnan(values := np.where(is_seen, values[at], np.nan)).all():
        raise ValueError(f"has no {'winds' if name == SPEED else name} in that region")
    style = _Style(values[np.isfinite(values)], barbs) if name == SPEED else Scale(variable, values)

    _, (axes,) = map_figure(region)
    layout = {"origin": "lower", "aspect": region.aspect, "interpolation": "nearest"}
    mesh = axes.imshow(style.scaled(values), extent=region, **layout, **style.shades)
    vector_ms = np.hypot(winds.u_ms[at], winds.v_ms[at]) + 0 * values
    arrays = np.broadcast_arrays(lat_deg[:, None], lon_deg, vector_ms, winds.direction_deg[at])
    good = np.isfinite(vector_ms[::5, ::5])
    style.draw_winds(axes, region, *(own[::5, ::5][good] for own in arrays))
    first, last = (f"{clock.to_datetime(time_s):%Y-%m-%d %H:%M}" for time_s in winds.period_s)
    usual = f"{with_instrument(winds.satellites)}, {winds.step_deg:g}°\n{first} to {last} UTC"
    return _finish(style, axes, region, mesh, title or usual)
