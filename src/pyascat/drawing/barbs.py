"""Winds as forecasters draw them: barbs in knots, on shades pale enough to show them."""

from typing import Any

from ..geometry.region import Region
from ..geometry.sphere import KNOT_MS, components
from ..model.errors import import_extra
from ..model.records import Floats

BARBS_ACROSS = 27
KNOTS_LABEL = "Wind speed at 10 m (knots)"
_LEVELS_KT = (0, 5, 10, 15, 20, 27, 34, 42, 50, 57, 64)
_SHADES = "#f4f8fb #dbe9f4 #b9d7ea #9fd8dc #a8ddb5 #d3eca0 #ffee99 #fed276 #fda55c #f67d5b #d98ad4"


def knot_shades() -> dict[str, Any]:
    colours = import_extra("matplotlib.colors", "plot")
    shades, norm = colours.from_levels_and_colors(_LEVELS_KT, _SHADES.split(), "max")
    return {"cmap": shades, "norm": norm}


def draw_barbs(axes: Any, region: Region, *winds: Floats, colour: str = "#101010") -> None:
    """`winds` are the latitudes, longitudes, speeds and directions of points."""
    lat_deg, lon_deg, speed_ms, direction_deg = winds
    if len(lat_deg):
        u, v = components(speed_ms / KNOT_MS, direction_deg)
        style = {"length": 5.2, "linewidth": 0.7, "zorder": 5, "flip_barb": lat_deg < 0}
        axes.barbs(region.unwrap(lon_deg), lat_deg, u, v, color=colour, **style)
