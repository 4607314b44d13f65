"""Building tables by one search at the equator (Vogelzang and Stoffelen 2017, section III)."""

from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ..geometry.orbit import Orbit
from ..geometry.sphere import EARTH_RADIUS_KM, distance_km, dot, east_north, normalised, unit_vector
from ..geometry.viewing import nominal_lines
from ..model.errors import InputError
from ..model.instrument import BEAM_LAG_S, LINE_PERIOD_S, NODES
from ..model.records import Floats, Lines
from .table import Cell, Pattern, Placement, Table

# A cell's centre, in lines and nodes from a mid-beam measurement.
CENTRES = {"M0": (0.0, 0.0), "M4": (0.5, 0.5), "MA": (0.5, 0.0), "MX": (0.0, 0.5)}
ROW_LINE = int(BEAM_LAG_S / LINE_PERIOD_S)
_SPACING_KM, _CELLS_IN_SWATH = 5.6, 100
# The paper's counts of measurements hold up to here. Nearer nodes would more often lie outside
# the side beams' reach, since the mid beam's nodes move inward as the orbit rises.
_LOWEST_INCIDENCE_DEG = 26.1


@cache
def equator_lines() -> Lines:
    """Nominal lines that enclose one row, at `ROW_LINE`, on the ascending equator."""
    return nominal_lines(Orbit(), -ROW_LINE * LINE_PERIOD_S, 2 * ROW_LINE + 1)


@cache
def _points(beam: int) -> Floats:
    lines = equator_lines()
    return unit_vector(lines.lat_deg[beam].astype(float), lines.lon_deg[beam].astype(float))


class Mesh(NamedTuple):
    """One beam's lattice around a cell: a measurement, its place and the two steps from it.

    Vectors are kilometres east and north of the cell's centre.
    """

    line: int
    node: int
    origin_km: Floats
    along_km: Floats
    range_km: Floats

    @classmethod
    def around(cls, beam: int, centre: Floats, start: tuple[int, int] | None = None) -> "Mesh":
        points = _points(beam)
        line, node = start or np.unravel_index(np.argmax(points @ centre), points.shape[:2])
        axes = np.stack(east_north(centre)) * EARTH_RADIUS_KM
        steps = [np.gradient(points[line - 1 : line + 2], axis=axis) for axis in (0, 1)]
        along_km, range_km = (axes @ step[1, node] for step in steps)
        return cls(int(line), int(node), axes @ points[line, node], along_km, range_km)

    def offsets(self, centre_km: Floats, radius_km: float) -> tuple[Floats, Floats]:
        """The (line, node) offsets of the measurements within a circle, and their places in it."""
        steps = np.mgrid[-24:25, -40:41].reshape(2, -1).T
        places_km = self.origin_km + steps @ np.stack([self.along_km, self.range_km]) - centre_km
        inside = dot(places_km, places_km) <= radius_km**2
        return steps[inside], places_km[inside]


@dataclass(frozen=True)
class Design:
    centre: str = "MX"
    radius_km: float = 7.5
    row_step: int = 1
    every_nth_node: int | None = None
    min_incidence_deg: float = _LOWEST_INCIDENCE_DEG
    max_incidence_deg: float | None = None


def _mid_point(beam: int, line: float, node: float) -> Floats:
    corners = _points(beam)[ROW_LINE : ROW_LINE + 2, int(node) : int(node) + 2]
    return normalised(np.einsum("i,j,ijk->k", [1 - line, line], [1 - node % 1, node % 1], corners))


def _incidence_deg(node: Floats | float) -> Floats:
    return np.interp(node, np.arange(NODES), equator_lines().incidence_deg[1, ROW_LINE])


def cell_nodes(design: Design) -> Floats:
    """The cells of one swath, running outward, each at the same place among the measurements."""
    nodes = np.arange(NODES - 1) + CENTRES[design.centre][1]
    nodes = nodes[_incidence_deg(nodes) >= design.min_incidence_deg]
    if len(nodes):
        points = np.array([_mid_point(1, 0, node) for node in nodes])
        out_km = distance_km(points, points[0])
        wanted_km = np.arange(_CELLS_IN_SWATH // design.row_step) * _SPACING_KM * design.row_step
        wanted_km = wanted_km[wanted_km <= out_km[-1]]
        if design.every_nth_node:
            nodes = nodes[out_km <= wanted_km[-1] + 1][:: design.every_nth_node]
        else:
            nodes = nodes[np.unique(np.abs(out_km - wanted_km[:, None]).argmin(axis=1))]
    nodes = nodes[_incidence_deg(nodes) <= (design.max_incidence_deg or 90)]
    if len(nodes) < 2:
        raise InputError("fewer than two cells lie between those incidence limits")
    return nodes


def cell_meshes(side: int, line: float, node: float) -> list[Mesh]:
    centre = _mid_point(3 * side + 1, line, node)
    fore, aft = (Mesh.around(3 * side + view, centre) for view in (0, 2))
    # The mid beam is taken as even about the centre, so that its pattern comes out symmetric.
    mid = Mesh.around(3 * side + 1, centre, (ROW_LINE, int(node)))
    return [fore, mid._replace(origin_km=-line * mid.along_km - node % 1 * mid.range_km), aft]


def _circle(mesh: Mesh, radius_km: float) -> Placement:
    steps = mesh.offsets(np.zeros(2), radius_km)[0]
    if len(steps) == 0:
        raise InputError(f"a radius of {radius_km:g} km leaves a cell without measurements")
    entries = tuple((line, node, 1.0) for line, node in steps.tolist())
    return Placement(Pattern((entries,)), mesh.line - ROW_LINE, mesh.node)


def build_table(name: str, design: Design) -> Table:
    line, nodes = CENTRES[design.centre][0], cell_nodes(design)
    cells = tuple(
        Cell(
            line,
            float(node),
            float(_incidence_deg(node)),
            tuple(_circle(mesh, design.radius_km) for mesh in cell_meshes(side, line, node)),
        )
        for side, side_nodes in enumerate((nodes[::-1], nodes))
        for node in side_nodes
    )
    return Table(name, NODES, design.row_step, cells)


def build_improved() -> Table:
    """The paper's 1MXo-I&S, rebuilt from its description, since its patterns are only drawn.

    Each of the four patterns is a circle at the cell where the paper shows it. The radius is the
    one that doubles the mid beam's six measurements at low incidence, as the paper says it does.
    """
    table = build_table("5.6-improved", Design(radius_km=8.6))
    cells = []
    for number, cell in enumerate(table.cells, 1):
        shown_at = (32 if number <= 65 else 84, 22 if number <= 43 else 72)
        views = [
            view._replace(pattern=table.cells[at - 1].views[i].pattern)
            for i, (view, at) in enumerate(zip(cell.views, shown_at, strict=False))
        ]
        cells.append(cell._replace(views=(*views, cell.views[2])))
    return replace(table, cells=tuple(cells)).mirrored()
