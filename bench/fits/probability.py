"""Derive the pick weights (src/cpp/inversion/tuning.cpp) of the model that is named.

They are a maximum-likelihood fit to whether the selected direction is within 45 degrees of the
truth. bench/accuracy/winds.py judges them on other seeds. Needs PYASCAT_TEST_DATA, and tests/ on
the path.
"""

import logging
import os
import sys
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import wind_cases
from scipy.optimize import minimize
from scipy.special import expit, logit

from pyascat import _core
from pyascat.model.spans import block_numbers

GMF = sys.argv[1] if sys.argv[1:] else "cmod7"
MODEL = _core.Model(GMF)
PICK_UNITS = np.eye(len(MODEL.tuning.pick_weights))
CERTAIN = 30  # as the weight of the constant term
WANTED = ("speed_ms", "direction_deg", "direction_probability")
EVERY = 7  # neighbouring cells add little


def select(case, weights):
    MODEL.tuning.pick_weights = list(weights)
    blocks, earlier = np.unique(block_numbers(case.triplets.time_s)), []
    for step in _core.selection_steps(MODEL, _core.SelectionOptions(), case.background is not None):
        parts = [
            *filter(None, (step.run(n, [case], earlier) for n in np.union1d(blocks, blocks + 1)))
        ]
        earlier += parts
    return SimpleNamespace(**{key: np.concatenate([p[key] for p in parts]) for key in WANTED})


def sample(cases, *weights):
    """The probability under each set of weights, and last whether the pick is right."""
    columns = []
    for case in cases:
        runs = [select(case, own) for own in weights]
        has = np.isfinite(runs[0].speed_ms + case.truth)
        values = [*(run.direction_probability for run in runs), case.right(runs[0])]
        columns.append([each[has][::EVERY].astype(float) for each in values])
    return np.concatenate(columns, axis=1)


def most_likely(terms, right, start, ceiling):
    def misfit(weights):
        own = expit(weights @ terms)
        p = np.clip(ceiling * own, 1e-9, 1 - 1e-9)
        slope = terms @ ((p - right) * (1 - own) / (1 - p))
        return -np.log(
            np.where(right, p, 1 - p)
        ).sum() + weights @ weights / 50, slope + weights / 25

    return minimize(misfit, start, jac=True, method="BFGS").x


def fit(cases):
    # With one weight of one and the rest zero, the log odds are that weight's term.
    of_area, *given, right = sample(cases, CERTAIN * PICK_UNITS[0], *PICK_UNITS)
    weights = most_likely(logit(given / of_area), right, 0 * PICK_UNITS[0], of_area)
    print("pick_weights = {" + ", ".join(f"{weight:.2f}f" for weight in weights) + "}")


def main():
    data = Path(os.environ["PYASCAT_TEST_DATA"])
    simulated_case = partial(wind_cases.simulated_case, gmf=GMF)
    real_weather = partial(wind_cases.real_weather, gmf=GMF)
    cases = [simulated_case(kind, seed) for kind in ("cyclone", "front") for seed in range(10)]
    cases += [simulated_case("plain", seed) for seed in range(5)]
    cases += [
        simulated_case(kind, seed, grid)
        for grid in ("25", "11.3")
        for kind in ("cyclone", "front")
        for seed in range(40, 48)
    ]
    # Most of the sea holds neither storms nor sharp fronts.
    cases += [simulated_case("plain", seed, "11.3", 3000) for seed in range(50, 90)]
    cases += [real_weather(data), real_weather(data, moved_rows=8)]
    cases += [simulated_case(kind, seed) for kind in ("cold pool", "polar low") for seed in (0, 1)]
    cases += [simulated_case("shower", seed, length_km=800) for seed in range(24)]
    fit(cases)


if __name__ == "__main__":
    logging.disable()
    main()
