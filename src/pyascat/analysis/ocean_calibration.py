"""The corrections that bring measured backscatter to that of a weather model's winds."""

import numpy as np

from .. import _core
from ..model.notices import warn
from ..model.records import Floats
from ..model.spans import BLOCK_S
from ..model.tables import Corrections

_STORED_GROUPS, _, _STEPS, _SECTORS, _ = _core.OCEAN_SUMS_SHAPE
_INCIDENCE_DEG = _core.FIRST_OCEAN_INCIDENCE_DEG + 0.5 + np.arange(_STEPS)
_FEWEST_CELLS = 100
# A forecast's errors persist over a block or so. Blocks are dealt into groups, and leaving out one
# group at a time gives the standard errors.
GROUPS = 2 * _STORED_GROUPS
# A choice: the bend of a correction, in dB for each degree squared. CMOD5.n's errors bend by 0.006.
_USUAL_BEND_DB = 0.01
WANTED_ERROR_DB = 0.05  # about 0.05 m/s


def _corrections_db(sums: Floats) -> Floats:
    """From (..., incidences, sectors, 3 terms)."""
    counts = sums[..., :1]
    # A sparse sector counts for less, or its noise would swamp the rest.
    weight = 1 / np.maximum(counts, counts.sum(axis=-2, keepdims=True) / _SECTORS + 1e-9)
    _, measured, modelled = np.moveaxis((sums * weight).sum(axis=-2), -1, 0)
    with np.errstate(all="ignore"):
        return 10 / _core.Z_EXPONENT * np.log10(modelled / measured)


def _smoother(incidence_deg: Floats, raw_db: Floats, count: Floats) -> Floats:
    """Whittaker's, as a matrix. It smooths less as the scatter from angle to angle falls."""
    if len(count) < 3:
        return np.eye(len(count))
    slopes = np.diff(np.eye(len(count)), axis=0) / np.diff(incidence_deg)[:, None]
    bends = np.diff(slopes, axis=0) * 2 / (incidence_deg[2:] - incidence_deg[:-2])[:, None]
    cell_variance = np.mean((bends @ raw_db) ** 2 / (bends**2 @ (1 / count)))
    weights = np.diag(count)
    return np.linalg.solve(weights + bends.T @ bends * cell_variance / _USUAL_BEND_DB**2, weights)


class OceanCalibration:
    """Compares measured z with that of the model's winds.

    Each sector of wind direction counts alike, which cancels the model's direction errors.
    """

    def __init__(self) -> None:
        self.sums = np.zeros((2, *_core.OCEAN_SUMS_SHAPE), np.float32)

    def add(self, sums: Floats, time_s: float) -> None:
        self.sums[int(time_s // BLOCK_S // _STORED_GROUPS) % 2] += sums

    def result(self, name: str) -> Corrections:
        curves, by_beam = [], np.concatenate(self.sums, dtype=float).swapaxes(0, 1)
        for beam, groups in enumerate(by_beam):
            count = groups[..., 0].sum(axis=(0, 2))
            if not (enough := count >= _FEWEST_CELLS).any():
                raise ValueError(f"beam {beam + 1} has too few open-sea cells with a model wind")
            groups = groups[groups[..., 0].any(axis=(1, 2))][:, enough]
            raw_db, incidence_deg = _corrections_db(groups.sum(axis=0)), _INCIDENCE_DEG[enough]
            if not np.isfinite(raw_db).all():
                raise ValueError(f"beam {beam + 1} has no positive backscatter over open sea")
            smoother = _smoother(incidence_deg, raw_db, count[enough])
            moved_db = np.nan_to_num(_corrections_db(groups.sum(axis=0) - groups) - raw_db)
            error_db = (moved_db @ smoother.T).std(axis=0) * np.sqrt(len(groups) - 1 or np.nan)
            curves.append((incidence_deg, smoother @ raw_db, count[enough], error_db))
        incidences, corrections, counts, errors = zip(*curves, strict=True)
        usual_db = np.max([np.median(each) for each in errors])
        groups_seen = by_beam.any(axis=(2, 3, 4)).sum(axis=-1).min()
        if not usual_db <= WANTED_ERROR_DB or groups_seen <= _STORED_GROUPS:
            cause = (
                f"its standard errors are {usual_db:.2f} dB, where {WANTED_ERROR_DB:g} is wanted"
                if usual_db > WANTED_ERROR_DB
                else "so little sea cannot show the forecast's own errors"
            )
            warn(f"too few data for a sure table of {name}: {cause}; give products of several days")
        return Corrections(incidences, corrections, count=counts, standard_error_db=errors)
