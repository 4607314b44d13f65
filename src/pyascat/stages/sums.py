"""Winds to the sums that `monitor` and `calibrate` work from."""

from functools import cache

import numpy as np

from .. import _core
from ..model.flags import REJECTED
from ..model.gmf import converted_ms, wind_kind
from ..model.records import Floats, Winds
from ..model.sums import PassSums


@cache
def _conversion(kind: str, to_kind: str) -> Floats:
    lat_deg = np.arange(91.0)
    slow_ms, fast_ms = (converted_ms(np.full(91, ms), lat_deg, kind, to_kind) for ms in (1.0, 2.0))
    return np.c_[fast_ms - slow_ms, 2 * slow_ms - fast_ms].astype(np.float32)


def sum_up(
    winds: Winds, model: _core.Model | None, label: str, background_kind: str
) -> tuple[PassSums, Floats]:
    """Also gives the tallies by cell number. `label` is the model function's."""
    conversion = _conversion(background_kind, wind_kind(label))
    by_cell, *beams = _core.pass_sums(winds, REJECTED, conversion, model)
    by_swath = np.stack([side.sum(axis=1) for side in np.array_split(by_cell, 2, axis=1)], axis=1)
    return PassSums(len(winds.time_s), by_swath, *beams), by_cell
