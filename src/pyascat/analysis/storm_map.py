"""A cyclone as forecasters draw it: barbs in knots, and the wind radii."""

from typing import Any

import numpy as np

from ..api.products import has_wind
from ..drawing.barbs import BARBS_ACROSS, KNOTS_LABEL, draw_barbs, knot_shades
from ..drawing.maps import CellsShown, draw_land, draw_pixels, map_figure
from ..drawing.winds import draw_legend, rows_in
from ..geometry.region import Region
from ..geometry.sphere import KM_PER_DEG, KNOT_MS, components, lat_lon, unit_vector
from ..model.flags import REJECTED
from ..model.instrument import with_instrument
from ..model.records import Winds
from .wind_radii import QUADRANTS, THRESHOLDS_KT, points_around

_RADIUS_COLOURS = ("#1b7837", "#b2182b", "#542788")


def _draw_radii(axes: Any, region: Region, report: dict[str, Any]) -> None:
    centre = unit_vector(report["lat"], report["lon"])
    for knots, colour in zip(THRESHOLDS_KT, _RADIUS_COLOURS, strict=True):
        radii_km, causes = report[f"r{knots}_km"], report["cut_off"][f"r{knots}"]
        for number, quadrant in enumerate(QUADRANTS):
            if radii_km[quadrant]:
                bearing_deg = 90 * np.linspace(number, number + 1, 30)
                lat_deg, lon_deg = lat_lon(points_around(centre, bearing_deg, radii_km[quadrant]))
                style = "--" if causes[quadrant] else "-"
                axes.plot(region.unwrap(lon_deg), lat_deg, style, color=colour, lw=2, zorder=6)
        if any(radii_km.values()):
            words = (
                f"{name.upper()} {'≥' * bool(causes[name])}{km}"
                if km is not None
                else f"{name.upper()} ?"
                for name, km in radii_km.items()
            )
            axes.plot([], [], color=colour, lw=2, label=f"{knots} kt: {', '.join(words)} km")


def _draw_winds(
    axes: Any, region: Region, winds: Winds, shown: CellsShown, ambiguities: bool
) -> None:
    at = np.unravel_index(shown.some(has_wind(winds), BARBS_ACROSS), winds.flags.shape)
    x, y = region.unwrap(winds.lon_deg[at]), winds.lat_deg[at]
    if ambiguities and winds.ambiguities:
        for direction_deg in winds.ambiguities.direction_deg[at].T:
            # Toward where the wind would come from, as the shaft of a barb points.
            u, v = components(-np.ones(len(x)), direction_deg)
            style = {"headwidth": 1, "headlength": 0, "headaxislength": 0, "width": 0.014}
            axes.quiver(x, y, u, v, color="#0868ac", units="inches", scale=6.5, zorder=5, **style)
        axes.plot([], [], color="#0868ac", label="ambiguities")
    rejected = winds.flags[at] & REJECTED.value != 0
    for chosen, colour in ((~rejected, "#101010"), (rejected, "#e7298a")):
        arrays = winds.lat_deg, winds.lon_deg, winds.speed_ms, winds.direction_deg
        draw_barbs(axes, region, *(values[at][chosen] for values in arrays), colour=colour)
    if rejected.any():
        axes.plot([], [], color="#e7298a", label="fails quality control")


def storm_map(winds: Winds, report: dict[str, Any], ambiguities: bool) -> Any:
    lat_deg, lon_deg = report["lat"], report["lon"]
    reach_km = max(200, 1.25 * max(km or 0 for km in report["r34_km"].values()))
    region = Region(lon_deg, lon_deg, lat_deg, lat_deg).grown(reach_km / KM_PER_DEG)
    winds = rows_in(winds, region)
    figure, (axes,) = map_figure(region)
    shown = CellsShown(region, winds.lat_deg, winds.lon_deg)
    mesh = draw_pixels(axes, region, shown.of(winds.speed_ms) / KNOT_MS, **knot_shades())
    figure.colorbar(mesh, label=KNOTS_LABEL, shrink=0.8, aspect=30)
    draw_land(axes, region)
    _draw_radii(axes, region, report)
    _draw_winds(axes, region, winds, shown, ambiguities)
    axes.plot(lon_deg, lat_deg, "P", color="white", mec="black", ms=11, zorder=7)
    draw_legend(figure)
    at_least = "at least " * bool(report["cut_off"]["max_wind"])
    axes.set_title(
        f"{with_instrument(report['satellite'])}, {report['time'][:16].replace('T', ' ')} UTC\n"
        f"Centre {lat_deg:.2f}°, {lon_deg:.2f}°; peak {at_least}{report['max_wind_kt']} knots "
        f"at {report['radius_max_wind_km']} km",
        parse_math=False,
    )
    return figure
