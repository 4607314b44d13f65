"""Tables whose three beams all see the same patch of sea.

For each beam and sub-sample phase, non-negative weights w minimise the misfit of the cumulative
SRF to a round Gaussian, plus a multiple of the noise variance w'Rw, with the centroid held fixed.
A sharp table lets the weights be negative, which is the method of Backus and Gilbert.
"""

from dataclasses import replace

import numpy as np

from ..api.footprints import parameterised_srf
from ..grids.builder import Design, Mesh, build_table, cell_meshes, equator_lines
from ..grids.table import Entries, Pattern, Table
from ..model.errors import PathLike, import_extra
from ..model.instrument import LINE_CORRELATION
from ..model.records import Floats

DEFAULT_RESOLUTION_KM = 15.5
DEFAULT_SMOOTHING = 0.8
SHARP_RESOLUTION_KM, SHARP_SMOOTHING = 12.3, 0.36
_SIDE_LOBES_KM = 12.0  # how much farther a sharp pattern reaches
_LINE_PHASES, _NODE_PHASES = 4, 2
_CELLS_SHARING_SIDE_PATTERNS = 10
_LEAST_WEIGHT = 0.01  # of the largest; smaller ones cost time and change nothing


def _non_negative(normal: Floats, right: Floats) -> Floats:
    root = np.linalg.cholesky(normal)
    return import_extra("scipy.optimize", "optimise").nnls(root.T, np.linalg.solve(root, right))[0]


def _solve(
    mesh: Mesh,
    view: int,
    centre_km: Floats,
    resolution_km: float,
    smoothing: float,
    srf: PathLike | None,
    sharp: bool,
) -> Entries:
    steps, places_km = mesh.offsets(
        centre_km, 0.8 * resolution_km + (_SIDE_LOBES_KM if sharp else 1)
    )
    lines, at = equator_lines(), (view, mesh.line, mesh.node)
    axis_km = np.linspace(-1, 1, 61) * (resolution_km + 28)
    east_km, north_km = (axis.ravel() for axis in np.meshgrid(axis_km, axis_km))
    footprints = parameterised_srf(
        east_km - places_km[:, :1],
        north_km - places_km[:, 1:],
        beam=view + 1,
        ascending=True,
        lat_deg=lines.lat_deg[at],
        incidence_deg=lines.incidence_deg[at],
        azimuth_deg=lines.azimuth_deg[at],
        srf=srf,
    ).astype(float)
    footprints /= footprints.sum(axis=1, keepdims=True)
    target = np.exp(-4 * np.log(2) * (east_km**2 + north_km**2) / resolution_km**2)
    target /= target.sum()

    apart = np.abs(steps[:, None] - steps)
    noise = np.eye(len(steps)) + LINE_CORRELATION * (apart == (1, 0)).all(axis=-1)
    # Heavy penalties stand in for the constraints: weights sum to one, and the centroid is zero.
    held = np.column_stack([30 * np.ones(len(steps)), 3 * places_km])
    normal = footprints @ footprints.T / (target @ target) + smoothing * noise + held @ held.T
    right = footprints @ target / (target @ target) + 30 * held[:, 0]
    used = np.arange(len(steps))
    for _ in range(2):  # the second fit restores the centroid after small weights are dropped
        weights = (np.linalg.solve if sharp else _non_negative)(
            normal[np.ix_(used, used)], right[used]
        )
        kept = np.abs(weights) > _LEAST_WEIGHT * weights.max()
        used, weights = used[kept], np.round(1000 * weights[kept] / weights.max())
    return tuple((int(a), int(b), float(w)) for (a, b), w in zip(steps[used], weights, strict=True))


def optimise_table(
    name: str,
    resolution_km: float | None = None,
    smoothing: float | None = None,
    design: Design | None = None,
    srf: PathLike | None = None,
    sharp: bool = False,
) -> Table:
    """`resolution_km` is the target's width at half power. More `smoothing` gives less noise.

    A `sharp` table falls back on the default weights.
    """
    if sharp:
        table = optimise_table(name, design=design, srf=srf)
    else:
        table = build_table(name, design or Design())
    left = table.cells[: len(table.cells) // 2]
    resolution_km = resolution_km or (SHARP_RESOLUTION_KM if sharp else DEFAULT_RESOLUTION_KM)
    smoothing = smoothing or (SHARP_SMOOTHING if sharp else DEFAULT_SMOOTHING)
    options = (resolution_km, smoothing, srf, sharp)

    def phased(mesh: Mesh, view: int) -> Pattern:
        mesh = mesh._replace(origin_km=np.zeros(2))
        phases = tuple(
            _solve(
                mesh,
                view,
                i / _LINE_PHASES * mesh.along_km + j / _NODE_PHASES * mesh.range_km,
                *options,
            )
            for i in range(_LINE_PHASES)
            for j in range(_NODE_PHASES)
        )
        return Pattern(phases, _LINE_PHASES, _NODE_PHASES)

    cells = []
    for first in range(0, len(left), _CELLS_SHARING_SIDE_PATTERNS):
        group = left[first : first + _CELLS_SHARING_SIDE_PATTERNS]
        meshes = cell_meshes(0, *group[len(group) // 2][:2])
        sides = phased(meshes[0], 0), phased(meshes[2], 2)
        for cell in group:
            mid = Pattern((_solve(cell_meshes(0, *cell[:2])[1], 1, np.zeros(2), *options),))
            patterns = zip(cell.views, (sides[0], mid, sides[1]), strict=True)
            views = tuple(
                view._replace(pattern=pattern._replace(fallback=view.pattern if sharp else None))
                for view, pattern in patterns
            )
            cells.append(cell._replace(views=views))
    return replace(table, cells=tuple(cells) * 2).mirrored(fore_to_aft=False)
