"""Footprints and land fractions over a coastline."""

from typing import Any

import numpy as np

from ..api.footprints import parameterised_srf
from ..geometry.region import Region
from ..geometry.sphere import KM_PER_DEG
from ..model.instrument import VIEWS
from ..model.records import Lines
from .maps import CellsShown, draw_land, draw_pixels, map_figure

_OUTLINES = 9


def draw_footprint(axes: Any, region: Region, lines: Lines, at: tuple, colour: str) -> None:
    """The -3 dB contour of the measurement at (beam, line, node)."""
    east_km, north_km = np.meshgrid(*[np.linspace(-25, 25, 81)] * 2)
    response = parameterised_srf(
        east_km,
        north_km,
        beam=at[0] + 1,
        ascending=lines.ascending[at[:2]],
        lat_deg=lines.lat_deg[at],
        incidence_deg=lines.incidence_deg[at],
        azimuth_deg=lines.azimuth_deg[at],
    )
    lat_deg = lines.lat_deg[at] + north_km / KM_PER_DEG
    lon_deg = region.unwrap(lines.lon_deg[at]) + east_km / (
        KM_PER_DEG * np.cos(np.radians(lat_deg))
    )
    axes.contour(lon_deg, lat_deg, response, [0.5], colors=colour, linewidths=1, zorder=5)


def footprint_map(lines: Lines, region: Region, title: str | None = None) -> Any:
    assert lines.land_fraction is not None
    near = region.grown(0.2).contains(lines.lat_deg, lines.lon_deg)
    if not near.any():
        raise ValueError("has no measurements in that region")
    figure, panels = map_figure(region, len(VIEWS))
    for beam in np.flatnonzero(near.any(axis=(1, 2))):
        axes, used = panels[beam % 3], np.flatnonzero(near[beam].any(axis=1))
        own = (beam, slice(max(used[0] - 1, 0), used[-1] + 2))
        cells = (lines.lat_deg[own], lines.lon_deg[own], np.maximum(lines.land_fraction[own], 1e-3))
        shown = CellsShown(region, *cells[:2]).of(cells[2])
        mesh = draw_pixels(axes, region, shown, cmap="YlGnBu", norm="log", vmin=1e-3, vmax=1)
        coastal = np.argwhere(region.contains(*cells[:2]) & (cells[2] > 0.01) & (cells[2] < 0.5))
        for line, node in coastal[:: max(len(coastal) // _OUTLINES, 1)]:
            draw_footprint(axes, region, lines, (beam, own[1].start + line, node), "#d62728")
    for axes, view in zip(panels, VIEWS, strict=True):
        draw_land(axes, region, filled=False)
        axes.set_title(f"{view.title()} beam")
    figure.colorbar(mesh, ax=panels, label="Land contribution ratio", extend="min", shrink=0.8)
    figure.suptitle(title or "Land fractions, with some footprints at −3 dB", parse_math=False)
    return figure
