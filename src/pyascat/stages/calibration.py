"""Applying corrections in dB by beam and incidence."""

from dataclasses import replace

import numpy as np

from .. import _core
from ..model.instrument import BEAMS
from ..model.records import Triplets
from ..model.tables import Calibration

Z_EXPONENT = _core.Z_EXPONENT


def beam_columns(beam: int, cell_count: int) -> tuple[slice, slice, int]:
    half = cell_count // 2
    return slice(None), slice(half, None) if beam >= 3 else slice(half), beam % 3


def calibrated(triplets: Triplets, calibration: Calibration) -> Triplets:
    sigma0 = triplets.sigma0.copy()
    for beam in range(BEAMS):
        own = beam_columns(beam, sigma0.shape[1])
        correction_db = np.interp(
            triplets.incidence_deg[own],
            calibration.incidence_deg[beam],
            calibration.correction_db[beam],
        )
        sigma0[own] *= 10 ** (correction_db.astype("f4") / 10)
    return replace(triplets, sigma0=sigma0)
