"""What every map shares: its axes, its pixels and its land."""

from typing import Any

import numpy as np

from .. import _core
from ..api.land import is_land
from ..geometry.region import Region
from ..geometry.sphere import distance_km, unit_vector, wrap_180
from ..model.errors import import_extra
from ..model.parallel import thread_count
from ..model.records import Floats
from .figure import DPI, new_figure

_LAND, _SHORE, _BARE_SHORE = "#e4dfd3", "#3b3b3b", "#ff9d00"


def _inches(region: Region, panels: int = 1) -> tuple[float, float]:
    tallness = (region.north - region.south) * region.aspect / (region.east - region.west)
    width = min(8.0, 7.5 / tallness, 14 / panels)
    return width, width * tallness


def pixels(region: Region) -> tuple[Floats, Floats]:
    """The latitudes and longitudes of the picture's rows and columns."""
    lon_deg, lat_deg = (
        np.linspace(*edges, 2 * max(round(DPI * inches), 2) + 1)[1::2]
        for edges, inches in zip((region[:2], region[2:]), _inches(region), strict=True)
    )
    return lat_deg, lon_deg


def map_figure(region: Region, panels: int = 1) -> tuple[Any, list[Any]]:
    width, height = _inches(region, panels)
    figure = new_figure(max(panels * width, 4.5) + 1.6, height + 1.3)
    all_axes = list(figure.subplots(1, panels, squeeze=False, sharey=True)[0])
    for axes in all_axes:
        axes.set(xlim=region[:2], ylim=region[2:], aspect=region.aspect)
        axes.xaxis.set_major_formatter(lambda lon, _: _degrees(float(wrap_180(lon)), "EW"))
        axes.yaxis.set_major_formatter(lambda lat, _: _degrees(lat, "NS"))
        axes.locator_params(nbins=6)
    return figure, all_axes


def _degrees(value: float, letters: str) -> str:
    return f"{abs(round(value, 4)):g}°{letters[int(value < 0)] if round(value, 4) % 180 else ''}"


def draw_pixels(axes: Any, region: Region, values: Floats, **style: Any) -> Any:
    # Colouring after the resampling takes a quarter of the time.
    layout = {"origin": "lower", "interpolation": "nearest", "interpolation_stage": "data"}
    return axes.imshow(values, extent=region, aspect=region.aspect, **layout, **style)


def draw_areas(axes: Any, region: Region, where: np.ndarray, colour: str, **style: Any) -> None:
    colours = import_extra("matplotlib.colors", "plot").ListedColormap(["#00000000", colour])
    draw_pixels(axes, region, where, cmap=colours, vmin=0, vmax=1, **style)


def draw_land(axes: Any, region: Region, filled: bool = True) -> None:
    """The land lies under what else is drawn, and its shore above."""
    lat_deg, lon_deg = pixels(region)
    land = is_land(lat_deg[:, None], lon_deg)
    if filled and land.any():
        draw_areas(axes, region, land, _LAND, zorder=-1)
    if land.any() and not land.all():
        colour, width = (_SHORE, 0.6) if filled else (_BARE_SHORE, 1.2)
        axes.contour(lon_deg, lat_deg, land, [0.5], colors=colour, linewidths=width, zorder=4)


class CellsShown:
    """Which cell of a lattice each pixel shows: the nearest, within half a diagonal."""

    def __init__(self, region: Region, lat_deg: Floats, lon_deg: Floats) -> None:
        rows = np.linspace(0, max(len(lat_deg) - 2, 0), 20).astype(int)
        here, next_ = (
            unit_vector(lat_deg[at], lon_deg[at]) for at in (rows, (rows + 1) % len(lat_deg))
        )
        steps_km = distance_km(here, next_), distance_km(here[:, 1:], here[:, :-1])
        along_km, across_km = (
            np.median(own[own > 0]) if (own > 0).any() else 0 for own in steps_km
        )
        reach_km = max(0.6 * np.hypot(along_km or across_km, across_km or along_km), 1)
        lats, lons = np.meshgrid(*(own.astype("f4") for own in pixels(region)), indexing="ij")
        asking, offered = (
            (lats, lons, np.zeros(len(lats))),
            (lat_deg, lon_deg, np.zeros(len(lat_deg))),
        )
        self._cells = _core.nearest_cells(asking, offered, reach_km, 0, thread_count(None)).reshape(
            lats.shape
        )

    def of(self, values: np.ndarray) -> Floats:
        """The picture of the cells' values, with NaN beyond them."""
        return np.where(self._cells < 0, np.float32("nan"), np.take(values, self._cells))

    def some(self, where: np.ndarray, across: int) -> np.ndarray:
        """The flat indices of some of those cells, spread evenly over the map."""
        return np.unique(self._cells[thinned(self.of(where) == 1, across)])


def thinned(where: np.ndarray, across: int) -> tuple[np.ndarray, np.ndarray]:
    """Of those pixels, the nearest to the middle of each square of an even mesh."""
    side = max(where.shape) // across + 1
    padded = np.pad(where, [(0, -size % side) for size in where.shape])
    squares = padded.reshape(-1, side, padded.shape[1] // side, side).swapaxes(1, 2)
    down, right = np.indices((side, side)).reshape(2, -1)
    order = np.hypot(down - side / 2, right - side / 2).argsort()
    rows, columns = np.nonzero(squares.any(axis=(2, 3)))
    best = order[squares[rows, columns].reshape(-1, side * side)[:, order].argmax(axis=1)]
    return rows * side + down[best], columns * side + right[best]
