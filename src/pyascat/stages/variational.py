"""2DVAR: the wind field that best reconciles the background with the ambiguities.

After Vogelzang, Stoffelen, Verhoef, de Vries and Bonekamp (2009). See docs/algorithms.md.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .. import _core
from ..geometry.sphere import components
from ..geometry.track import Track
from ..model.parallel import row_blocks, thread_map
from ..model.records import Ambiguities, Floats, take_rows
from ..model.tables import Correlation

BATCH_STEP_KM = 1100.0  # each batch reaches this far both ways, so every row lies in two
_THINNING_KM = 22.0
_MOST_MODES = 40


@dataclass(frozen=True)
class ErrorModel:
    """`length_km` and `divergent_share` go by latitude where they are None."""

    observation_ms: float = 1.8
    background_ms: float = 2.0
    length_km: float | None = None
    divergent_share: float | None = None
    correlation: Correlation | None = None
    gross_error_probability: float = 0.0075


@lru_cache(maxsize=8)
def spectra(errors: ErrorModel, tropical: bool) -> tuple[float, Floats, Floats]:
    """The period of the basis, and each mode's spread in stream function and velocity potential."""
    length_km = errors.length_km or (600.0 if tropical else 300.0)
    share = (0.5 if tropical else 0.2) if errors.divergent_share is None else errors.divergent_share
    correlation = errors.correlation or (lambda km: np.exp(-((km / length_km) ** 2)))
    # The basis is periodic, so its ends must lie farther apart than errors correlate.
    distance_km = np.arange(0, 6000.0, 50)
    felt = np.abs(correlation(distance_km)) > 0.01
    period_km = 2 * BATCH_STEP_KM + max(distance_km[felt].max(initial=0), 200)

    count = 256
    axis_km = np.abs(np.fft.fftfreq(count, 1 / period_km))
    power = np.fft.rfft2(correlation(np.hypot(*np.meshgrid(axis_km, axis_km)))).real
    if errors.correlation is None:  # known exactly, and free of the kink where the ends meet
        wavenumber = 2 * np.pi * np.arange(_MOST_MODES) / period_km
        power = np.outer(*[np.exp(-((wavenumber * length_km / 2) ** 2))] * 2)
    modes = np.arange(_MOST_MODES)
    both_signs = np.where(modes > 0, 2, 1)
    power = np.maximum(power[:_MOST_MODES, :_MOST_MODES], 0) * np.outer(both_signs, both_signs)
    wind_power = power * (2 * np.pi / period_km) ** 2 * np.add.outer(modes**2, modes**2) / 2
    if not wind_power.sum() > 0:
        raise ValueError("the correlation function must fall with distance")
    kept = int(np.searchsorted(np.cumsum(wind_power.sum(axis=1)), 0.999 * wind_power.sum())) + 1
    spread = errors.background_ms * np.sqrt(power[:kept, :kept] / wind_power[:kept, :kept].sum())
    return period_km, spread * np.sqrt(1 - share), spread * np.sqrt(share)


def fourier_basis(place_km: Floats, period_km: float, size: int) -> Floats:
    phase = np.outer(place_km, 2 * np.pi * np.arange(size // 2) / period_km)
    return np.stack([np.cos(phase), np.sin(phase)], axis=-1, dtype="f4").reshape(
        len(place_km), size
    )


def observation_terms(
    track: Track, ambiguities: Ambiguities, u_ms: Floats, v_ms: Floats, errors: ErrorModel
) -> list[Floats]:
    """Increments across and along the track, and -2 ln p, each (rows, ambiguities, columns)."""
    east, north = (part[..., None] for part in track.heading())
    du, dv = components(ambiguities.speed_ms, ambiguities.direction_deg)
    du, dv = du - u_ms[..., None], dv - v_ms[..., None]
    gross = errors.gross_error_probability
    penalty = -2 * np.log(gross + (1 - 4 * gross) * ambiguities.probability + 1e-30)
    terms = (du * north - dv * east, du * east + dv * north, penalty)
    return [np.ascontiguousarray(term.swapaxes(1, 2)) for term in terms]


def analyse(
    track: Track,
    ambiguities: Ambiguities,
    background: tuple[Floats, Floats],
    trusted: np.ndarray,
    errors: ErrorModel,
    threads: int,
) -> tuple[Floats, Floats]:
    """The analysed u and v at every cell. Only `trusted` cells are assimilated."""
    # Neighbouring cells of the fine grids share their measurements, and add nothing at this scale.
    rows, columns = track.thinning(_THINNING_KM)
    thin, lattice = track.take(rows, columns), np.ix_(rows, columns)
    u_ms = np.where(trusted[lattice], background[0][lattice], np.nan)
    terms = observation_terms(
        thin, take_rows(ambiguities, lattice), u_ms, background[1][lattice], errors
    )

    def solve(number: int) -> tuple[float, Floats] | None:
        centre_km = number * BATCH_STEP_KM
        own = slice(
            *np.searchsorted(thin.y_km, [centre_km - BATCH_STEP_KM, centre_km + BATCH_STEP_KM])
        )
        if np.isnan(terms[0][own, 0]).all():
            return None
        nearest = np.abs(thin.y_km[own] - centre_km).argmin()
        tropical = bool(abs(np.mean(thin.lat_deg[own][nearest])) < 20)
        period_km, stream, potential = spectra(errors, tropical)
        batch = _core.Batch(
            thin.y_km[own] - centre_km,
            thin.x_km,
            period_km,
            period_km,
            stream,
            potential,
            terms[0][own],
            terms[1][own],
            terms[2][own],
            errors.observation_ms,
        )
        return period_km, batch.analyse() @ fourier_basis(track.x_km, period_km, 2 * len(stream)).T

    # Batches sit at fixed times, so a stream of granules meets the same ones as a whole file.
    below = np.unique(np.floor(track.y_km / BATCH_STEP_KM)).astype(int)
    numbers = np.union1d(below, below + 1).tolist()
    solutions = dict(zip(numbers, thread_map(solve, numbers, threads), strict=True))
    analysis = (np.empty_like(background[0]), np.empty_like(background[1]))

    def blend(block: slice) -> None:
        part = track.take(block)
        increment = np.zeros((2, *part.lat_deg.shape), np.float32)
        first, last = np.floor(part.y_km[[0, -1]] / BATCH_STEP_KM).astype(int)
        for number in range(first, last + 2):
            if (solution := solutions.get(number)) is not None:
                y_km = part.y_km - number * BATCH_STEP_KM
                own = slice(*np.searchsorted(y_km, [-BATCH_STEP_KM, BATCH_STEP_KM]))
                # The two weights of a row sum to one and fade smoothly, which leaves no seam.
                weight = np.cos(np.pi / 2 * y_km[own, None] / BATCH_STEP_KM).astype("f4") ** 2
                basis = fourier_basis(y_km[own], solution[0], solution[1].shape[1])
                increment[:, own] += (weight * basis) @ solution[1]
        east, north = part.heading()
        analysis[0][block] = background[0][block] + increment[0] * north + increment[1] * east
        analysis[1][block] = background[1][block] - increment[0] * east + increment[1] * north

    thread_map(blend, row_blocks(*track.lat_deg.shape), threads)
    return analysis
