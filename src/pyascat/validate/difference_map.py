"""Maps of where two products differ."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..api.land import is_land
from ..drawing.report import label
from ..geometry.sphere import lat_lon, unit_vector, wrap_180
from ..model.errors import import_extra
from ..model.records import Floats
from .statistics import Wind

_CLASS_COLOURS = ("#cfe3f2", "#0072b2", "#e69f00", "#009e73", "#d55e00", "#f0e442")
_MOST_PIXELS = 400
_WIDE_DEG = 120


def _raster(pixel: NDArray, values: Floats, size: int) -> Floats:
    """Each pixel shows its value of largest magnitude, so that no difference is hidden."""
    known = np.flatnonzero(np.isfinite(values))
    order = known[np.argsort(-abs(values[known]))]
    filled, first = np.unique(pixel[order], return_index=True)
    image = np.full(size, np.nan)
    image[filled] = values[order[first]]
    return image


def draw_difference_map(
    lat_deg: Floats, lon_deg: Floats, found: Wind, classes: NDArray, names: list[str], figure: Any
) -> None:
    colours = import_extra("matplotlib.colors", "validate").ListedColormap
    centre_deg = lat_lon(unit_vector(lat_deg, lon_deg).mean(axis=0))[1]
    lon_deg = centre_deg + wrap_180(lon_deg - centre_deg)  # in one piece across the date line
    south, west = lat_deg.min() - 0.5, lon_deg.min() - 0.5
    height_deg, width_deg = np.ptp(lat_deg) + 1, np.ptp(lon_deg) + 1
    # Pixels smaller than the cells would leave holes between them.
    cell_deg = np.median(np.hypot(np.diff(lat_deg), np.diff(lon_deg))) if len(lat_deg) > 1 else 0
    step_deg = max(max(height_deg, width_deg) / _MOST_PIXELS, min(1.2 * cell_deg, 0.5))
    shape = int(height_deg / step_deg) + 1, int(width_deg / step_deg) + 1
    rows, columns = (lat_deg - south) // step_deg, (lon_deg - west) // step_deg
    pixel = (rows * shape[1] + columns).astype(np.intp)
    extent = (west, west + shape[1] * step_deg, south, south + shape[0] * step_deg)
    lats = np.linspace(extent[2], extent[3], _MOST_PIXELS).clip(-90, 90)
    land = is_land(lats[:, None], wrap_180(np.linspace(extent[0], extent[1], _MOST_PIXELS)))
    layers = (
        ("speed, new minus reference (m/s)", found["speed"], "coolwarm", -2, 2),
        ("vector difference (m/s)", np.hypot(found["u"], found["v"]), "viridis", 0, 4),
        ("class", classes.astype(float), colours(_CLASS_COLOURS), -0.5, len(names) - 0.5),
    )
    wide = width_deg > _WIDE_DEG
    if wide:
        figure.set_figheight(14)
    aspect = 1 if wide else 1 / max(np.cos(np.radians(south + height_deg / 2)), 0.2)
    shared = {"extent": extent, "origin": "lower", "interpolation": "nearest", "aspect": aspect}
    for axes, (title, values, scale, low, high) in zip(
        figure.subplots(*((3, 1) if wide else (1, 3))), layers, strict=True
    ):
        axes.imshow(land, cmap=colours(("white", "0.6")), vmin=0, vmax=1, **shared)
        image = _raster(pixel, values, shape[0] * shape[1]).reshape(shape)
        shown = axes.imshow(image, cmap=scale, vmin=low, vmax=high, **shared)
        bar = figure.colorbar(shown, ax=axes, shrink=0.7, location="right" if wide else "bottom")
        axes.xaxis.set_major_formatter(lambda value, _: f"{wrap_180(value):g}")
        label(axes, "longitude (°)", "latitude (°)", title)
    bar.set_ticks(range(len(names)), labels=names)
