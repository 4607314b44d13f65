"""Applying corrections in dB by beam and incidence."""

import numpy as np

from .. import _core
from ..model.instrument import BEAMS
from ..model.tables import Calibration

Z_EXPONENT = _core.Z_EXPONENT


def beam_columns(beam: int, cell_count: int) -> tuple[slice, slice, int]:
    half = cell_count // 2
    return slice(None), slice(half, None) if beam >= 3 else slice(half), beam % 3


def kernel_calibration(table: Calibration) -> _core.Calibration:
    beams = np.repeat(np.arange(1, BEAMS + 1), [*map(len, table.incidence_deg)])
    return _core.Calibration(
        beams, *map(np.concatenate, (table.incidence_deg, table.correction_db))
    )
