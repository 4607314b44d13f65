"""A first guess of the wind without a weather model.

A cell gives the wind's axis well, but barely tells upwind from downwind, and small calibration
errors tip whole patches the wrong way. So tiles whose axes run on from each other are first joined
into areas that must blow the same way, and each area then votes once, with all its cells.
"""

import heapq

import numpy as np
from numpy.typing import NDArray

from ..geometry.sphere import components
from ..geometry.track import Track, spread_blocks
from ..model.parallel import row_blocks, thread_map
from ..model.records import Ambiguities, Floats, take_rows

_BLOCK_KM, _TILE_KM, _NEIGHBOUR_KM = 22.0, 100.0, 40.0
# Weights beside a tile's own evidence, which is one where every cell is certain.
_CONTINUITY, _ACROSS_THE_TRACK = 18.0, 0.06
# The trades and westerlies, by latitude, decide where the evidence is too weak to.
_USUAL_EASTWARD = {0: -0.09, 8: -0.18, 20: -0.18, 32: 0.0, 45: 0.12, 58: 0.12, 65: 0.0}
_STEADY_MS = 5.0  # lighter winds can turn right round within a tile
_ROUNDS, _LEANING = 8, 4.0


def _unit_vectors(track: Track, direction_deg: Floats) -> Floats:
    """Directions as complex numbers in the track's frame, where they compare even at a pole."""
    east, north = track.heading()
    u, v = components(np.ones(1, "f4"), direction_deg)
    return np.nan_to_num((v + 1j * u) * (north - 1j * east)[..., None])


def choose_signs(evidence: Floats, pairs: NDArray, couplings: Floats) -> NDArray:
    """Signs s that make sum(evidence * s) + sum(coupling * s_a * s_b) large.

    The strongest link is settled first, and its two ends become one. Evidence is a link to a
    last node whose sign is fixed, so an area votes once its evidence outweighs its borders.
    """
    fixed = len(evidence)
    links: list[dict[int, float]] = [{} for _ in range(fixed + 1)]
    ends = [*pairs.tolist(), *((node, fixed) for node in range(fixed))]
    for (a, b), strength in zip(ends, [*couplings.tolist(), *evidence.tolist()], strict=True):
        if strength:
            links[a][b] = links[b][a] = strength
    queue = [(-abs(s), a, b) for a, own in enumerate(links) for b, s in own.items() if a < b]
    heapq.heapify(queue)
    joins = []
    while queue:
        size, a, b = heapq.heappop(queue)
        if b not in links[a] or abs(links[a][b]) != -size:
            continue
        kept, gone = sorted((a, b), key=lambda node: (node != fixed, -len(links[node])))
        sign = 1 if links[kept].pop(gone) > 0 else -1
        joins.append((gone, kept, sign))
        for other, strength in links[gone].items():
            if other != kept:
                del links[other][gone]
                total = links[kept].get(other, 0) + sign * strength
                links[kept][other] = links[other][kept] = total
                heapq.heappush(queue, (-abs(total), kept, other))
        links[gone] = {}
    signs = np.ones(fixed + 1)
    for gone, kept, sign in reversed(joins):
        signs[gone] = sign * signs[kept]
    return signs[:fixed]


def _tile_directions(tiles: Track, sums: Floats) -> Floats:
    """`sums` holds the cell count, and the sums of speed, direction and doubled direction."""
    count = sums[..., 0].real
    speed_ms, mean, doubled = np.moveaxis(sums[..., 1:] / np.maximum(count, 1)[..., None], -1, 0)
    axis, filled = np.exp(0.5j * np.angle(doubled)), count / max(count.max(), 1)
    east, north = tiles.heading()
    usual = np.interp(np.abs(tiles.lat_deg), list(_USUAL_EASTWARD), list(_USUAL_EASTWARD.values()))
    expected = mean + np.nan_to_num(1j * usual * (north - 1j * east))

    firmness = (
        np.sqrt(filled) * np.abs(doubled) * np.minimum(speed_ms.real / _STEADY_MS, 1)
    ).ravel()
    number = np.arange(count.size).reshape(count.shape)
    pairs = np.vstack(
        [np.c_[n[:-1].ravel(), n[1:].ravel()] for n in (number, number.T)]  # along, then across
    )
    places_km = (tiles.y_km[:, None] + 1j * tiles.x_km).ravel()
    a, b = pairs.T
    nearness = np.interp(
        np.abs(places_km[a] - places_km[b]),
        [200, 500, 1000, 1500],
        [1, _ACROSS_THE_TRACK, _ACROSS_THE_TRACK, 0],
    )
    agreement = (axis.ravel()[a] * np.conj(axis.ravel()[b])).real ** 3
    couplings = _CONTINUITY * nearness * firmness[a] * firmness[b] * agreement
    signs = choose_signs((filled * (expected * np.conj(axis)).real).ravel(), pairs, couplings)
    return axis * signs.reshape(count.shape)


def pooled_guess(
    track: Track, ambiguities: Ambiguities, trusted: np.ndarray, threads: int
) -> tuple[Floats, Floats]:
    tile_rows, tile_columns = track.thinning(_TILE_KM)

    def column_sums(block: slice) -> Floats:
        vectors = _unit_vectors(track.take(block), ambiguities.direction_deg[block])
        odds = np.fmax(ambiguities.probability[block], 0) * trusted[block][..., None]
        terms = (
            odds,
            odds * np.fmax(ambiguities.speed_ms[block], 0),
            odds * vectors,
            odds * vectors**2,
        )
        return np.stack(
            [np.add.reduceat(t.reshape(len(t), -1), 4 * tile_columns, axis=1) for t in terms], -1
        )

    sums = np.concatenate(thread_map(column_sums, row_blocks(*trusted.shape), threads))
    tiles = _tile_directions(track.take(tile_rows, tile_columns), np.add.reduceat(sums, tile_rows))

    # Each cell then leans toward its neighbours, which lets the field follow turns and fronts.
    rows, columns = track.thinning(_BLOCK_KM)
    thin, lattice = track.take(rows, columns), np.ix_(rows, columns)
    field = tiles[
        np.ix_(
            *(
                np.searchsorted(a, b, "right") - 1
                for a, b in ((tile_rows, rows), (tile_columns, columns))
            )
        )
    ]
    sample = take_rows(ambiguities, lattice)
    vectors = _unit_vectors(thin, sample.direction_deg)
    prior = np.fmax(sample.probability + 0.05, 0) * trusted[lattice][..., None]
    for _ in range(_ROUNDS):
        belief = prior * np.exp(_LEANING * (vectors * np.conj(field)[..., None].astype("c8")).real)
        belief /= np.einsum("rca->rc", belief)[..., None] + 1e-30
        field = thin.pool(np.einsum("rca,rca->rc", belief, vectors), _NEIGHBOUR_KM) + 1e-3 * field
        field /= np.abs(field) + 1e-12

    speed_ms = thin.pool((belief * np.fmax(sample.speed_ms, 0)).sum(axis=-1), _NEIGHBOUR_KM)
    speed_ms /= thin.pool(belief.sum(axis=-1), _NEIGHBOUR_KM) + 1e-6
    east, north = thin.heading()
    wind = (np.maximum(speed_ms, 1) * field * (north + 1j * east)).astype("c8")
    u_ms, v_ms = (
        spread_blocks(part, rows, columns, trusted.shape) for part in (wind.imag, wind.real)
    )
    return u_ms, v_ms
