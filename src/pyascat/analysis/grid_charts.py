"""The figures of Vogelzang and Stoffelen (2017), for any grids."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .. import _core
from ..drawing.figure import new_figure
from ..geometry.sphere import EARTH_RADIUS_KM, dot, normalised, unit_vector
from ..grids.builder import CENTRES, Design, build_table
from ..grids.catalogue import Grid, TableGrid
from ..model.instrument import VIEWS
from ..model.records import Floats
from .grid_measures import PAIRS, CellSampling, beam_centroids, sample_row


def _draw_pattern(axes: Any, cell: CellSampling, view: int, srf: Floats, title: str) -> Any:
    axis_km, level_db = cell.axis_km(), 10 * np.log10(np.maximum(srf / srf.max(), 1e-9))
    filled = axes.contourf(axis_km, axis_km, level_db, np.arange(-15, 1, 1.5), cmap="YlGnBu")
    axes.contour(axis_km, axis_km, level_db, [-3], colors="white", linestyles="solid")
    size = 40 * np.abs(cell.weights[view]) / cell.weights[view].max()
    colours = np.where(cell.weights[view] > 0, "#e8402a", "black")
    axes.scatter(*cell.places_km[view].T, size, colours, marker="x", linewidths=1.2, zorder=3)
    circle = 7.5 * np.exp(1j * np.linspace(0, 2 * np.pi, 90))
    axes.plot(circle.real, circle.imag, ":", [0], [0], "o", color="orange", ms=3)
    axes.set(xlim=(-30, 30), ylim=(-30, 30), aspect=1, xlabel="East (km)", ylabel="North (km)")
    axes.set_title(f"{title}: {len(size)} measurements", fontsize="medium", parse_math=False)
    axes.label_outer()
    return filled


def centres_figure() -> Any:
    """Figure 3: the four symmetric centres, for the mid beam at the lowest incidence."""
    figure = new_figure(8.5, 7.5)
    for axes, centre in zip(figure.subplots(2, 2).flat, CENTRES, strict=True):
        table = build_table(centre, Design(centre=centre))
        grid, first = TableGrid(centre, _core.Table(table.to_text())), len(table.cells) // 2
        cell = next(sample_row(grid, 0, slice(first, None)))
        filled = _draw_pattern(axes, cell, 1, cell.cumulative_srf()[1], centre)
    figure.colorbar(filled, ax=figure.axes, label="Cumulative SRF (dB)", shrink=0.7)
    return figure


def libration_figure(grid: TableGrid) -> Any:
    """Figure 4: how far the side beams of the left swath's inner cell stray around the orbit."""
    figure = new_figure(10, 5)
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    for corrected, style in ((False, "-"), (True, ".")):
        lat_deg, lon_deg, centroids = beam_centroids(replace(grid, libration=corrected), step=24)
        centres, cell = unit_vector(lat_deg, lon_deg), lat_deg.shape[1] // 2 - 1
        right = normalised(centres[:, -1] - centres[:, 0])
        axes_km = EARTH_RADIUS_KM * np.stack([right, np.cross(centres[:, cell], right)])
        for axes, (a, b) in zip(panels, ((0, 1), (2, 1)), strict=True):
            offset_km = dot(axes_km, centroids[:, cell, a] - centroids[:, cell, b])
            for name, half in (("north", lat_deg[:, cell] >= 0), ("south", lat_deg[:, cell] < 0)):
                label = f"{'corrected' if corrected else 'table as it stands'}, {name}"
                axes.plot(*np.where(half, offset_km, np.nan), style, ms=2, label=label)
            axes.set(xlabel="Across the track (km)", title=f"{VIEWS[a].title()} less mid beam")
    panels[0].set_ylabel("Along the track (km)")
    panels[0].legend()
    return figure


def patterns_figure(grid: Grid, numbers: Sequence[int] = ()) -> Any:
    """Figure 6: the measurements and cumulative SRF of each beam, for some cells."""
    cells = list(sample_row(grid, 0))
    numbers = numbers or [cells[len(cells) * share // 100].number for share in (11, 42)]
    chosen = [cell for cell in cells if cell.number in numbers]
    if len(chosen) < len(set(numbers)):
        raise ValueError(f"the cells of {grid.name} run from 1 to {cells[-1].number}")
    figure = new_figure(12, 3.6 * len(chosen) + 0.4)
    for row, cell in zip(figure.subplots(len(chosen), 3, squeeze=False), chosen, strict=True):
        for view, srf in enumerate(cell.cumulative_srf()):
            filled = _draw_pattern(row[view], cell, view, srf, f"Cell {cell.number}, {VIEWS[view]}")
    figure.colorbar(filled, ax=figure.axes, label="Cumulative SRF (dB)", shrink=0.7)
    figure.suptitle(grid.name, parse_math=False)
    return figure


def _curves(
    reports: Sequence[dict], series: str, x: tuple[str, str], panels: dict[str, str], columns: int
) -> Any:
    rows = len(panels) // columns
    figure = new_figure(4.2 * columns, 3.5 * rows)
    for axes, (key, label) in zip(figure.subplots(rows, columns).flat, panels.items(), strict=True):
        for report in reports:
            axes.plot(*([row[k] for row in report[series]] for k in (x[0], key)), ".-")
        axes.set(xlabel=x[1], ylabel=label)
        axes.grid(alpha=0.3)
    legend = figure.legend(
        axes.lines, [r["grid"] for r in reports], loc="outside upper center", ncols=8
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure


def noise_figure(reports: Sequence[dict]) -> Any:
    """What each grid pays in noise for its width."""
    figure = new_figure(6.5, 4.2)
    axes = figure.subplots()
    places = [(report["mean"]["width_km"], report["mean"]["noise"]) for report in reports]
    for report, place in zip(reports, places, strict=True):
        axes.plot(*place, "o", label=report["grid"])
    axes.set(xlabel="Width on 50 km waves (km)", ylabel="Noise, share of one measurement's")
    axes.set_ylim(bottom=0)
    axes.grid(alpha=0.3)
    for text in axes.legend().get_texts():
        text.set_parse_math(False)
    return figure


def measure_figures(reports: Sequence[dict]) -> dict[str, Any]:
    """Figures 7 and 8, noise against width, and the course of the measures around the orbit."""
    incidence = ("incidence_deg", "Mid-beam incidence (°)")
    areas = {f"area_{name}_km2": f"−3 dB area, {name} (km²)" for name in (*VIEWS, "all")}
    overlaps = {f"overlap_{pair}": f"Overlap, {pair.replace('_', ' and ')}" for pair in PAIRS}
    others = {
        "diameter_km": "Diameter (km)",
        "noise": "Noise, share of one measurement's",
        "centroid_offset_km": "Centroid offset (km RMS)",
    }
    orbit = ("orbit_deg", "From the ascending node (°)")
    return {
        "figure7_area": _curves(reports, "by_incidence", incidence, areas, 2),
        "figure8_overlap": _curves(reports, "by_incidence", incidence, overlaps | others, 3),
        "noise_against_width": noise_figure(reports),
        "around_orbit": _curves(reports, "around_orbit", orbit, overlaps | others, 3),
    }
