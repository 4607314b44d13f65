"""What every map shares: its axes and its land."""

from typing import Any

import numpy as np

from ..api.land import is_land
from ..geometry.region import Region
from ..geometry.sphere import lat_lon, unit_vector, wrap_180
from ..model.errors import import_extra
from ..model.records import Floats
from .figure import new_figure

_LAND, _SHORE, _BARE_SHORE = "#e4dfd3", "#3b3b3b", "#ff9d00"
_LAND_PIXELS = 1500


def map_figure(region: Region, panels: int = 1) -> tuple[Any, list[Any]]:
    tallness = (region.north - region.south) * region.aspect / (region.east - region.west)
    width = min(8.0, 7.5 / tallness, 14 / panels)
    figure = new_figure(max(panels * width, 4.5) + 1.6, width * tallness + 1.3)
    all_axes = list(figure.subplots(1, panels, squeeze=False, sharey=True)[0])
    for axes in all_axes:
        axes.set(xlim=region[:2], ylim=region[2:], aspect=region.aspect)
        axes.xaxis.set_major_formatter(lambda lon, _: _degrees(float(wrap_180(lon)), "EW"))
        axes.yaxis.set_major_formatter(lambda lat, _: _degrees(lat, "NS"))
        axes.locator_params(nbins=6)
    return figure, all_axes


def _degrees(value: float, letters: str) -> str:
    return f"{abs(round(value, 4)):g}°{letters[int(value < 0)] if round(value, 4) % 180 else ''}"


def draw_land(axes: Any, region: Region, filled: bool = True) -> None:
    """The land lies under what else is drawn, and its shore above."""
    lon_deg = np.linspace(region.west, region.east, _LAND_PIXELS)
    lat_deg = np.linspace(region.south, region.north, _LAND_PIXELS)
    land = is_land(lat_deg[:, None], lon_deg)
    if filled:
        colours = import_extra("matplotlib.colors", "plot").ListedColormap(["#00000000", _LAND])
        options = {"origin": "lower", "aspect": region.aspect, "interpolation": "nearest"}
        axes.imshow(land, colours, vmin=0, vmax=1, extent=region, zorder=0.5, **options)
    if land.any() and not land.all():
        axes.contour(
            lon_deg,
            lat_deg,
            land,
            [0.5],
            colors=_SHORE if filled else _BARE_SHORE,
            linewidths=0.6 if filled else 1.2,
            zorder=4,
        )


def draw_cells(
    axes: Any, region: Region, lat_deg: Floats, lon_deg: Floats, values: Floats, **style: Any
) -> Any:
    """Fill each cell of a lattice up to its neighbours."""

    def corners(points: Floats) -> Floats:
        padded = np.pad(points, ((1, 1), (1, 1), (0, 0)), "reflect", reflect_type="odd")
        return padded[1:, 1:] + padded[1:, :-1] + padded[:-1, 1:] + padded[:-1, :-1]

    lat, lon = lat_lon(corners(unit_vector(lat_deg, lon_deg)))
    lon = region.unwrap(lon)
    # A cell that straddles the map's seam, or a gap in the rows, would smear across the map.
    diagonals = np.abs([lon[1:, 1:] - lon[:-1, :-1], lon[1:, :-1] - lon[:-1, 1:]]).max(axis=0)
    whole = (diagonals < 90) & (np.abs(lat[1:, 1:] - lat[:-1, :-1]) < 0.8)
    shown = np.ma.masked_invalid(np.where(whole, values, np.nan))
    return axes.pcolormesh(np.nan_to_num(lon), np.nan_to_num(lat), shown, rasterized=True, **style)
