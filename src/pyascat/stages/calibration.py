"""Ocean calibration: corrections in dB by beam and incidence, and how to find them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .. import _core
from ..model.flags import Flag
from ..model.instrument import BEAMS
from ..model.records import Floats, Triplets, Winds
from ..model.tables import Calibration

Z_EXPONENT = _core.Z_EXPONENT
_STEP_DEG, _STEPS = 1.0, 90
_SECTORS = 12
_SPEEDS_MS = (4.0, 20.0)
_FEWEST_CELLS = 100


def _beam_columns(beam: int, cell_count: int) -> tuple[slice, slice, int]:
    half = cell_count // 2
    return slice(None), slice(half, None) if beam >= 3 else slice(half), beam % 3


def calibrated(triplets: Triplets, calibration: Calibration) -> Triplets:
    sigma0 = triplets.sigma0.copy()
    for beam in range(BEAMS):
        own = _beam_columns(beam, sigma0.shape[1])
        correction_db = np.interp(
            triplets.incidence_deg[own],
            calibration.incidence_deg[beam],
            calibration.correction_db[beam],
        )
        sigma0[own] *= 10 ** (correction_db.astype("f4") / 10)
    return replace(triplets, sigma0=sigma0)


class OceanCalibration:
    """Compares measured z with that of the model's winds.

    Each sector of wind direction counts alike, which cancels the model's direction errors.
    """

    def __init__(self, model_function: Callable[[Floats, Floats, Floats], Floats]) -> None:
        self.model_function = model_function
        # For each beam, incidence and sector: count, measured z, modelled z, incidence.
        self.sums = np.zeros((BEAMS, 4, _STEPS * _SECTORS))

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
        for beam in range(BEAMS):
            own = _beam_columns(beam, clean.shape[1])
            used = clean[own[:2]]
            sigma0, incidence_deg = triplets.sigma0[own][used], triplets.incidence_deg[own][used]
            relative_deg = (
                winds.model_direction_deg[own[:2]][used] - triplets.azimuth_deg[own][used]
            )
            modelled = self.model_function(
                winds.model_speed_ms[own[:2]][used], relative_deg, incidence_deg
            )
            sector = np.floor(relative_deg * _SECTORS / 360).astype(int) % _SECTORS
            bins = (incidence_deg / _STEP_DEG).astype(int) * _SECTORS + sector
            measured_z = np.sign(sigma0) * np.abs(sigma0) ** Z_EXPONENT
            # The mean of a power of noisy values falls short by a share known from Kp.
            noise = np.fmin(np.nanmedian(triplets.kp[own][used]) if used.any() else 0, 0.2)
            measured_z = measured_z * (1 + Z_EXPONENT * (1 - Z_EXPONENT) / 2 * noise**2)
            terms = (None, measured_z, modelled**Z_EXPONENT, incidence_deg)
            self.sums[beam] += [np.bincount(bins, term, _STEPS * _SECTORS) for term in terms]

    def result(self) -> Calibration:
        incidences, corrections = [], []
        for beam, sums in enumerate(self.sums.reshape(BEAMS, 4, _STEPS, _SECTORS)):
            enough = sums[0].sum(axis=-1) >= _FEWEST_CELLS
            if not enough.any():
                raise ValueError(f"beam {beam + 1} has too few open-sea cells with a model wind")
            # A sparse sector counts for less, or its noise would swamp the rest.
            weight = 1 / np.maximum(sums[0], sums[0].sum(axis=-1, keepdims=True) / _SECTORS + 1e-9)
            count, measured, modelled, incidence = (sums * weight).sum(axis=-1)[:, enough]
            incidences.append(incidence / count)
            corrections.append(10 / Z_EXPONENT * np.log10(modelled / measured))
        return Calibration(tuple(incidences), tuple(corrections))
