"""CMOD7's scatter by incidence and speed (src/cpp/inversion/tuning.cpp): mean |residual| is one.

It is fitted to one orbit of each satellite, and judged on the third and on the 12.5 km granules.
Needs PYASCAT_TEST_DATA, and tests/ on the path.
"""

import logging
import os
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from wind_cases import FITTED_ORBITS, GRANULES, HELD_OUT_ORBIT

import pyascat

INCIDENCE_DEG, SPEED_MS = (27.5, 31, 37, 44, 50, 52.5), (1.5, 3, 5, 8, 14)
VARIABILITY_MS = 0.25
OUTLIER = 30  # larger residuals count by their logarithm
SMOOTHNESS = 0.002  # the cost of a squared step in the logarithm between neighbouring entries


def sample(paths):
    """Squared distance, Kp squared along the cone's normal, speed, incidence and cell number."""
    winds = pyascat.process(paths)
    at, cells = np.nonzero((np.abs(winds.lat_deg) < 55) & (winds.selected >= 0)), winds.triplets
    views = cells.sigma0[at], cells.incidence_deg[at], cells.azimuth_deg[at]
    picked = np.arange(len(at[0])), winds.selected[at]
    # Three values of Kp give away the parts of the variance that the kernel has now.
    bare, noisy, own = (
        np.abs(pyascat.invert(*views, kp=kp).residual[picked].astype(float)) + 1e-30
        for kp in (0, 0.1, cells.kp[at])
    )
    used = bare > 1e-9
    shared = 0.1**2 / (bare[used] / noisy[used] - 1)
    kp2 = np.maximum(shared * (bare[used] / own[used] - 1), 0)
    rest = winds.ambiguities.speed_ms[at][:, 0], views[1][:, 1], at[1]
    return np.array([bare[used] * shared, kp2, *(values[used] for values in rest)])


def variance_of(cells):
    """As a function of the table's logarithms."""
    by_incidence, by_speed = (
        np.array([np.interp(values, knots, unit) for unit in np.eye(len(knots))])
        for values, knots in ((cells[3], INCIDENCE_DEG), (cells[2], SPEED_MS))
    )
    known = cells[1] + (VARIABILITY_MS / cells[2]) ** 2
    return lambda logs: known + (np.exp(logs).T @ by_incidence * by_speed).sum(axis=0) ** 2


def main():
    data, shape = Path(os.environ["PYASCAT_TEST_DATA"]), (len(INCIDENCE_DEG), len(SPEED_MS))
    fitted = np.hstack([sample(data / name) for name in FITTED_ORBITS])
    variance = variance_of(fitted)

    def misfit(flat):
        expected = variance(logs := flat.reshape(shape))
        residual = fitted[0] / expected
        tamed = np.minimum(residual, OUTLIER) + OUTLIER * np.log(np.maximum(residual / OUTLIER, 1))
        steps = sum((np.diff(logs, axis=axis) ** 2).sum() for axis in (0, 1))
        return np.mean(np.log(expected) + tamed) + SMOOTHNESS * steps

    logs = minimize(misfit, np.full(np.prod(shape), -3.0), method="L-BFGS-B").x.reshape(shape)
    for row in np.exp(logs):
        print("{" + ", ".join(f"{value:.3f}" for value in row) + "},")
    others = sample(data / HELD_OUT_ORBIT), sample(sorted(data.glob(GRANULES)))
    for name, cells in zip(("fitted", "third orbit", "12.5 km"), (fitted, *others), strict=True):
        column = cells[4].astype(int)
        means = np.bincount(column, cells[0] / variance_of(cells)(logs)) / np.bincount(column)
        print(f"{name}: mean {means.mean():.2f}, by cell {means.min():.2f} to {means.max():.2f}")


if __name__ == "__main__":
    logging.disable()
    main()
