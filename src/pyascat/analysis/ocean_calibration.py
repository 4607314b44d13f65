"""The corrections that bring measured backscatter to that of a weather model's winds."""

import logging

import numpy as np

from ..io.tables.gmf_table import Gmf
from ..model.flags import Flag
from ..model.gmf import conversion_note, converted_ms, wind_kind
from ..model.instrument import BEAMS, GROUND_SPEED_KM_S
from ..model.records import Floats, Winds
from ..model.tables import Calibration
from ..stages.calibration import Z_EXPONENT, beam_columns

log = logging.getLogger(__name__)
_STEP_DEG, _STEPS = 1.0, 90
_SECTORS = 12
_SPEEDS_MS = (4.0, 20.0)
_FEWEST_CELLS = 100
# A forecast's errors persist over about 500 km. Such stretches are dealt into groups, and leaving
# out one group at a time gives the standard errors.
_STRETCH_S, _GROUPS = 500 / GROUND_SPEED_KM_S, 32
# A choice: the bend of a correction, in dB for each degree squared. CMOD5.n's errors bend by 0.006.
_USUAL_BEND_DB = 0.01
_WANTED_ERROR_DB = 0.05  # about 0.05 m/s


def _corrections_db(sums: Floats) -> tuple[Floats, Floats]:
    """From (..., 4 terms, incidences, sectors). Also gives the mean incidences."""
    counts = sums[..., :1, :, :]
    # A sparse sector counts for less, or its noise would swamp the rest.
    weight = 1 / np.maximum(counts, counts.sum(axis=-1, keepdims=True) / _SECTORS + 1e-9)
    count, measured, modelled, incidence = np.moveaxis((sums * weight).sum(axis=-1), -2, 0)
    with np.errstate(all="ignore"):
        return 10 / Z_EXPONENT * np.log10(modelled / measured), incidence / count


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

    def __init__(self, gmf: Gmf) -> None:
        self.gmf, self.notes = gmf, set[str]()
        # For each beam, group, incidence and sector: count, measured z, modelled z, incidence.
        self.sums = np.zeros((BEAMS, _GROUPS, 4, _STEPS * _SECTORS))

    def add(self, winds: Winds) -> None:
        triplets = winds.triplets
        if triplets is None:
            raise ValueError("holds no triplets; make it with 'pyascat process --full', or as BUFR")
        if np.isnan(winds.model_speed_ms).all():
            raise ValueError("holds no model winds; make it with --nwp")
        # The residual test is not applied: a calibration error would set it, and so hide itself.
        clean = winds.flags & (Flag.LAND | Flag.ICE | Flag.NOT_ENOUGH_SIGMA0).value == 0
        clean &= (winds.model_speed_ms > _SPEEDS_MS[0]) & (winds.model_speed_ms < _SPEEDS_MS[1])
        clean &= np.isfinite(triplets.sigma0 + triplets.azimuth_deg).all(axis=-1)
        clean &= (np.abs(triplets.incidence_deg - 45) < 30).all(axis=-1)
        kinds = winds.origin.background_kind, wind_kind(self.gmf.label)
        model_ms = converted_ms(winds.model_speed_ms, winds.lat_deg, *kinds)
        self.notes.add(conversion_note(*kinds))
        row_groups = (np.nan_to_num(winds.time_s) // _STRETCH_S % _GROUPS).astype(int)
        for beam in range(BEAMS):
            own = beam_columns(beam, clean.shape[1])
            used = clean[own[:2]]
            sigma0, incidence_deg = triplets.sigma0[own][used], triplets.incidence_deg[own][used]
            relative_deg = (
                winds.model_direction_deg[own[:2]][used] - triplets.azimuth_deg[own][used]
            )
            modelled = self.gmf.model.sigma0(model_ms[own[:2]][used], relative_deg, incidence_deg)
            sector = np.floor(relative_deg * _SECTORS / 360).astype(int) % _SECTORS
            bins = (incidence_deg / _STEP_DEG).astype(int) * _SECTORS + sector
            bins += row_groups[np.nonzero(used)[0]] * _STEPS * _SECTORS
            measured_z = np.sign(sigma0) * np.abs(sigma0) ** Z_EXPONENT
            # The mean of a power of noisy values falls short by a share known from Kp.
            noise = np.fmin(np.nanmedian(triplets.kp[own][used]) if used.any() else 0, 0.2)
            measured_z = measured_z * (1 + Z_EXPONENT * (1 - Z_EXPONENT) / 2 * noise**2)
            terms = (None, measured_z, modelled**Z_EXPONENT, incidence_deg)
            for place, term in enumerate(terms):
                sums = np.bincount(bins, term, _GROUPS * _STEPS * _SECTORS)
                self.sums[beam, :, place] += sums.reshape(_GROUPS, -1)

    def result(self) -> Calibration:
        curves = []
        for beam, groups in enumerate(self.sums.reshape(BEAMS, _GROUPS, 4, _STEPS, _SECTORS)):
            count = groups[:, 0].sum(axis=(0, 2))
            if not (enough := count >= _FEWEST_CELLS).any():
                raise ValueError(f"beam {beam + 1} has too few open-sea cells with a model wind")
            groups = groups[groups[:, 0].any(axis=(1, 2))][:, :, enough]
            raw_db, incidence_deg = _corrections_db(groups.sum(axis=0))
            if not np.isfinite(raw_db).all():
                raise ValueError(f"beam {beam + 1} has no positive backscatter over open sea")
            smoother = _smoother(incidence_deg, raw_db, count[enough])
            moved_db = np.nan_to_num(_corrections_db(groups.sum(axis=0) - groups)[0] - raw_db)
            error_db = (moved_db @ smoother.T).std(axis=0) * np.sqrt(len(groups) - 1 or np.nan)
            curves.append((incidence_deg, smoother @ raw_db, count[enough], error_db))
        incidences, corrections, counts, errors = zip(*curves, strict=True)
        usual_db = np.max([np.median(each) for each in errors])
        groups_seen = self.sums[:, :, 0].any(axis=-1).sum(axis=-1).min()
        if not usual_db <= _WANTED_ERROR_DB or groups_seen < _GROUPS / 2:
            log.warning(
                "too few data for a sure table: %s; give products of several days",
                f"its standard errors are {usual_db:.2f} dB, where {_WANTED_ERROR_DB:g} is wanted"
                if usual_db > _WANTED_ERROR_DB
                else "so little sea cannot show the forecast's own errors",
            )
        return Calibration(incidences, corrections, self.gmf.label, counts, errors)
