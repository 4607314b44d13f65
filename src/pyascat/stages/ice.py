"""Sea ice: from the model where it is sure, else from the triplet's distance to the ice line.

Ice scatters alike in all directions, and in dB its backscatter falls with incidence along one
family of curves. Their level at 40 degrees is the ice age. A triplet near both that line and the
wind cone says little, so the evidence of neighbouring cells is pooled.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..geometry.track import Track, block_sums, spread_blocks
from ..model.parallel import row_blocks, thread_map
from ..model.records import Ambiguities, Background, Floats, Triplets

FREEZING_K = 272.16
MOST_ICE_COVER = 0.05
_TOO_WARM_FOR_ICE_K = 276.0
# No sea ice forms nearer the equator: the Bohai Sea, and the Southern Ocean's winter edge.
_NORTH_DEG, _SOUTH_DEG = 37.0, -50.0
_PRIOR_LOG_ODDS = {-68: 0.5, -58: -2, _SOUTH_DEG: -4, _NORTH_DEG: -5, 53: -4, 60: -2, 72: 1, 82: 3}

# sigma0 in dB = age + (SLOPE + SLOPE_PER_DB * (age + 17)) * x + BEND * x^2, x = incidence - 40.
# Fitted to real Arctic and Antarctic triplets; see docs/algorithms.md.
SLOPE, SLOPE_PER_DB, BEND = -0.183, 0.004, 0.0001
# Scatter in azimuth (dB) and in slope (dB a degree). Wet or aligned ice strays much farther.
_DRY_SCATTER, _ODD_SCATTER = (0.17, 0.028), (0.6, 0.09)
_BLOCK_KM, _POOLING_KM = 22.0, 40.0


class Ice(NamedTuple):
    found: NDArray[np.bool_]
    probability: Floats
    age_db: Floats


def ice_line_distance(sigma0: Floats, incidence_deg: Floats, kp: Floats) -> tuple[Floats, Floats]:
    """The ice age, and the squared distance to the line over its variance, which averages two."""
    fore, mid, aft = np.moveaxis(10 * np.log10(np.maximum(sigma0, 1e-6)), -1, 0)
    x_side, x_mid = (
        (incidence_deg[..., 0] + incidence_deg[..., 2]) / 2 - 40,
        incidence_deg[..., 1] - 40,
    )

    def age_db(level_db: Floats, x: Floats) -> Floats:
        return (level_db - (SLOPE + 17 * SLOPE_PER_DB) * x - BEND * x * x) / (1 + SLOPE_PER_DB * x)

    side_db, mid_db = age_db((fore + aft) / 2, x_side), age_db(mid, x_mid)
    noise_db2 = (
        np.fmin(np.fmax(np.einsum("...i,...i->...", kp, kp) / 3, 0.02**2), 0.2**2) * 4.343**2
    )
    dry, odd = (
        (fore - aft) ** 2 / (2 * (noise_db2 + azimuth_db**2))
        + (side_db - mid_db) ** 2 / (1.5 * noise_db2 + (slope * (x_side - x_mid)) ** 2)
        for azimuth_db, slope in (_DRY_SCATTER, _ODD_SCATTER)
    )
    distance = np.minimum(
        dry, odd + 2 * float(np.log(np.divide(_ODD_SCATTER, _DRY_SCATTER).prod()))
    )
    return (2 * side_db + mid_db) / 3, distance


def find_ice(
    triplets: Triplets,
    track: Track,
    ambiguities: Ambiguities,
    background: Background | None,
    threads: int,
) -> Ice:
    shape = triplets.lat_deg.shape
    ice = Ice(np.zeros(shape, bool), np.empty(shape, "f4"), np.empty(shape, "f4"))
    evidence = np.zeros(
        (*shape, 2), "f4"
    )  # the log odds of ice, and one for each cell that has them

    def weigh(block: slice) -> bool:
        lat_deg, residual = triplets.lat_deg[block], ambiguities.residual[block, :, 0]
        possible = (lat_deg > _NORTH_DEG) | (lat_deg < _SOUTH_DEG)
        if background is not None and background.sst_k is not None:
            ice.found[block] |= background.sst_k[block] < FREEZING_K
            possible &= ~(background.sst_k[block] > _TOO_WARM_FOR_ICE_K)
        if background is not None and background.ice_cover is not None:
            ice.found[block] |= background.ice_cover[block] > MOST_ICE_COVER
        possible &= np.isfinite(residual)
        ice.age_db[block] = ice.probability[block] = np.nan
        if not possible.any():
            return False
        age_db, distance = ice_line_distance(
            triplets.sigma0[block], triplets.incidence_deg[block], triplets.kp[block]
        )
        # Ice fills a line, and winds a surface, so a fit to both favours ice.
        log_odds = np.clip(2.5 + 0.5 * (np.minimum(np.abs(residual), 12) - distance), -4, 4)
        log_odds = np.where(age_db > -27, log_odds, -4)
        evidence[block, :, 0], evidence[block, :, 1] = np.where(possible, log_odds, 0), possible
        ice.age_db[block] = np.where(possible, age_db, np.nan)
        return True

    blocks = row_blocks(*shape)
    cold = [
        block
        for block, any_ in zip(blocks, thread_map(weigh, blocks, threads), strict=True)
        if any_
    ]
    if not cold:
        return ice
    rows, columns = track.thinning(_BLOCK_KM)
    thin, sums = track.take(rows, columns), block_sums(evidence, rows, columns)
    near, wide = (
        pooled[..., 0] / np.maximum(pooled[..., 1], 1)
        for pooled in (thin.pool(sums, km) for km in (_POOLING_KM, 4 * _POOLING_KM))
    )
    lat_deg = np.nan_to_num(thin.lat_deg)
    prior = np.interp(lat_deg, list(_PRIOR_LOG_ODDS), list(_PRIOR_LOG_ODDS.values()))
    pooled_odds = spread_blocks((near + 0.5 * wide + prior).astype("f4"), rows, columns, shape)
    for block in cold:
        probability = 1 / (1 + np.exp(-2 * pooled_odds[block]))
        ice.probability[block] = np.where(evidence[block, :, 1] > 0, probability, np.nan)
        ice.found[block] |= ice.probability[block] > 0.5
    return ice
