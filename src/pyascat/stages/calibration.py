"""Applying corrections in dB by satellite, date, beam and incidence."""

from dataclasses import replace

import numpy as np

from .. import _core
from ..model.instrument import BEAMS, SATELLITES
from ..model.records import Floats, Triplets
from ..model.tables import Calibration


def rows_served(table: Calibration, satellite: str, time_s: Floats) -> np.ndarray:
    """For each row, the number of the corrections that hold there, or -1."""
    if satellite not in SATELLITES and any(own.satellite for own in table.corrections):
        raise ValueError("does not say which Metop it is from, and the calibration depends on that")
    numbers = np.full(len(time_s), -1)
    for number, own in enumerate(table.corrections):
        if own.satellite in ("", satellite):
            numbers[(time_s >= own.span_s[0]) & (time_s < own.span_s[1])] = number
    return numbers


def calibrated(triplets: Triplets, table: Calibration) -> Triplets:
    numbers = rows_served(table, triplets.origin.satellite, triplets.time_s)
    sigma0 = triplets.sigma0.copy()
    for number in set(numbers.tolist()) - {-1}:
        own, rows = table.corrections[number], numbers == number
        beams = np.repeat(np.arange(1, BEAMS + 1), [*map(len, own.incidence_deg)])
        kernel = _core.Calibration(
            beams, *map(np.concatenate, (own.incidence_deg, own.correction_db))
        )
        sigma0[rows] = kernel.applied(sigma0[rows], triplets.incidence_deg[rows])
    return replace(triplets, sigma0=sigma0)
