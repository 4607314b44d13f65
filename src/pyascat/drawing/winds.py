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
from ..model.flags import Flag
from ..model.gridded import GriddedWinds
from ..model.instrument import with_instrument
from ..model.records import Floats, Winds, take_rows
from .barbs import BARBS_ACROSS, KNOTS_LABEL, draw_barbs, knot_shades
from .maps import CellsShown, draw_areas, draw_land, draw_pixels, map_figure, pixels, thinned
from .scales import Scale

_ARROWS_ACROSS = 34
SPEED = "wind_speed"
_ICE, _REJECTED = "#9fd4ee", "#ff2a2a"


def rows_in(winds: Winds, region: Region) -> Winds:
    rows = np.flatnonzero(region.grown(0.5).contains(winds.lat_deg, winds.lon_deg).any(axis=1))
    if len(rows) == 0:
        raise ValueError("has no cells in that region")
    return take_rows(winds, slice(max(rows[0] - 1, 0), rows[-1] + 2))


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
        self.across = BARBS_ACROSS if barbs else _ARROWS_ACROSS
        self.label = KNOTS_LABEL if barbs else "Wind speed at 10 m (m s$^{-1}$)"

    def scaled(self, speed_ms: Floats) -> Floats:
        return speed_ms / self.unit_ms

    def draw_winds(self, axes: Any, region: Region, *winds: Floats) -> None:
        """`winds` are the latitudes, longitudes, speeds and directions of points."""
        lat_deg, lon_deg, speed_ms, direction_deg = winds
        if self.barbs:
            draw_barbs(axes, region, lat_deg, lon_deg, speed_ms, direction_deg)
        elif len(lat_deg):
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


def _mark_flags(axes: Any, region: Region, winds: Winds, shown: CellsShown) -> None:
    """Ice is filled. A rejected wind gets a dot, around which its speed still shows."""
    has_wind = np.isfinite(winds.speed_ms)
    if (ice := shown.of(~has_wind & (winds.flags & Flag.ICE.value != 0)) == 1).any():
        draw_areas(axes, region, ice, _ICE)
        axes.plot([], [], "s", ms=8, mew=0, color=_ICE, label="sea ice")
    lat_deg, lon_deg = (own[has_wind & ~winds.accepted] for own in (winds.lat_deg, winds.lon_deg))
    if (inside := region.contains(lat_deg, lon_deg)).any():
        height_pt = 72 * axes.figure.get_figheight() * axes.get_position().height
        cell_pt = height_pt * winds.origin.spacing_km / KM_PER_DEG / (region.north - region.south)
        place = region.unwrap(lon_deg[inside]), lat_deg[inside]
        dot = {"marker": "o", "linestyle": "", "mew": 0, "color": _REJECTED}
        axes.plot(*place, ms=max(0.45 * cell_pt, 0.6), rasterized=True, **dot)
        axes.plot([], [], ms=4, label="fails quality control", **dot)


def wind_map(winds: Winds, region: Region | None, title: str | None, barbs: bool, name: str) -> Any:
    if not winds.flags.size:
        raise ValueError("holds no cells")
    if region:
        winds = rows_in(winds, region)
    else:
        has_wind = np.isfinite(winds.speed_ms)
        cells = has_wind if has_wind.any() else slice(None)
        region = Region.around(winds.lat_deg[cells], winds.lon_deg[cells])
    shown = CellsShown(region, winds.lat_deg, winds.lon_deg)
    variable, values = _chosen(contents(winds, full=True), name)
    values = shown.of(values)
    style = _Style(values[np.isfinite(values)], barbs) if name == SPEED else Scale(variable, values)

    _, (axes,) = map_figure(region)
    mesh = draw_pixels(axes, region, style.scaled(values), **style.shades)
    if isinstance(style, _Style):
        _mark_flags(axes, region, winds, shown)
        at = shown.some(winds.accepted, style.across)
        arrays = winds.lat_deg, winds.lon_deg, winds.speed_ms, winds.direction_deg
        style.draw_winds(axes, region, *(np.take(own, at) for own in arrays))
    when = f"{clock.to_datetime(float(np.median(winds.time_s))):%Y-%m-%d %H:%M} UTC"
    usual = f"{with_instrument(winds.origin.satellite)}, grid {winds.origin.grid}, {when}"
    return _finish(style, axes, region, mesh, title or usual)


def gridded_map(
    winds: GriddedWinds, region: Region | None, title: str | None, barbs: bool, name: str
) -> Any:
    half = winds.step_deg / 2
    lons, lats = (axis[[0, -1]] + [-half, half] for axis in (winds.lon_deg, winds.lat_deg))
    own = Region(*lons, *lats)
    region = region or own
    # Each pixel takes the box that it lies in, wherever the seams of the grid and the map are.
    lat_deg, lon_deg = pixels(region)
    rows = np.floor((lat_deg - own.south) / winds.step_deg).astype(int)
    columns = np.floor((lon_deg - own.west) % 360 / winds.step_deg).astype(int)
    at = np.ix_(rows.clip(0, len(winds.lat_deg) - 1), columns.clip(0, len(winds.lon_deg) - 1))
    variable, values = _chosen(((own, getattr(winds, own.field)) for own in layers_of(winds)), name)
    is_seen = (at[0] == rows[:, None]) & (at[1] == columns) & (winds.count[at] > 0)
    if np.isnan(values := np.where(is_seen, values[at], np.nan)).all():
        raise ValueError(f"has no {'winds' if name == SPEED else name} in that region")
    style = _Style(values[np.isfinite(values)], barbs) if name == SPEED else Scale(variable, values)

    _, (axes,) = map_figure(region)
    mesh = draw_pixels(axes, region, style.scaled(values), **style.shades)
    if isinstance(style, _Style):
        down, right = thinned(np.isfinite(values), style.across)
        boxes = rows[down], columns[right]
        vector_ms = np.hypot(winds.u_ms[boxes], winds.v_ms[boxes])
        style.draw_winds(
            axes, region, lat_deg[down], lon_deg[right], vector_ms, winds.direction_deg[boxes]
        )
    first, last = (f"{clock.to_datetime(time_s):%Y-%m-%d %H:%M}" for time_s in winds.period_s)
    usual = f"{with_instrument(winds.satellites)}, {winds.step_deg:g}°\n{first} to {last} UTC"
    return _finish(style, axes, region, mesh, title or usual)
