"""A first guess of the wind from the scatterometer alone.

One cell barely tells upwind from downwind, but its best ambiguity is right more often than not.
Over a few hundred kilometres of coherent flow that small edge adds up.
"""

import numpy as np

from ..geometry.sphere import components
from ..geometry.track import Track, block_sums, spread_blocks
from ..parallel import row_blocks, thread_map
from ..records import Ambiguities, Floats, take_rows

_BLOCK_KM = 22.0
_POOLING_KM = 130.0
_NEIGHBOUR_KM = 40.0
_ROUNDS = 12
_COUPLING = 4.0


def _unit_vectors(track: Track, direction_deg: Floats) -> Floats:
    """Directions as complex numbers in the track's frame, where they compare even at a pole."""
    east, north = track.heading()
    u, v = components(np.ones(1, "f4"), direction_deg)
    return np.nan_to_num((v + 1j * u) * (north - 1j * east)[..., None])


def pooled_guess(
    track: Track, ambiguities: Ambiguities, trusted: np.ndarray, threads: int
) -> tuple[Floats, Floats]:
    rows, columns = track.thinning(_BLOCK_KM)
    thin, lattice = track.take(rows, columns), np.ix_(rows, columns)

    def expected_direction(block: slice) -> Floats:
        vectors = _unit_vectors(track.take(block), ambiguities.direction_deg[block])
        odds = np.nan_to_num(ambiguities.probability[block])
        return np.einsum("rca,rca->rc", vectors, odds) * trusted[block]

    def smoothed(values: Floats, reach_km: float) -> Floats:
        for _ in range(2):  # twice, so that the square's corners are rounded off
            values = thin.pool(
                values.view(values.real.dtype).reshape(*values.shape, 2), reach_km
            ) @ [1, 1j]
        return values

    evidence = np.concatenate(thread_map(expected_direction, row_blocks(*trusted.shape), threads))
    field = smoothed(block_sums(evidence, rows, columns), _POOLING_KM)

    # Each cell then leans toward its neighbours, which lets the field follow turns and fronts.
    sample = take_rows(ambiguities, lattice)
    vectors = _unit_vectors(thin, sample.direction_deg)
    prior = (
        np.where(np.isfinite(sample.probability), sample.probability + 0.02, 0)
        * trusted[lattice][..., None]
    )
    for _ in range(_ROUNDS):
        agreement = (vectors * np.conj(field / (np.abs(field) + 1e-9))[..., None]).real
        belief = prior * np.exp(_COUPLING * agreement)
        belief /= belief.sum(axis=-1, keepdims=True) + 1e-30
        field = smoothed((belief * vectors).sum(axis=-1), _NEIGHBOUR_KM) + 1e-6 * field

    speed_ms = thin.pool((belief * np.nan_to_num(sample.speed_ms)).sum(axis=-1), _NEIGHBOUR_KM)
    speed_ms /= thin.pool(belief.sum(axis=-1), _NEIGHBOUR_KM) + 1e-6
    east, north = thin.heading()
    wind = np.maximum(speed_ms, 1) * field / (np.abs(field) + 1e-12) * (north + 1j * east)
    wind = spread_blocks(wind.astype(np.complex64), rows, columns, trusted.shape)
    return wind.imag.copy(), wind.real.copy()
