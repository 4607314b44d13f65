"""What each term of the selection's costs pays: the same cases, with one switched off in turn."""

import logging
from unittest.mock import patch

import numpy as np
from field_cases import gap_jet, high, model_weather
from figures import DATA, row, table
from wind_cases import independent_case, passes_with_a_gain, real_weather, simulated_case

from pyascat import _core

SEEDS = range(400, 406)
SWITCHED_OFF = {
    "Misfit": {"pilot_fit": 0, "cell_fit": 0},
    "The forecast": {"forecast": 0},
    "The analysis": {"analysis": 0},
    "Vortices": {"vortex": 0},
    "The prior for a cyclone": {"cyclone_prior": 0},
    "Pilot cells as guides": {"pilots": 0},
    "Gusts": {"gusts": 0},
    "Cyclonic steps": {"cyclonic": 0},
    "Converging steps": {"convergent": 0},
    "The least gain": {"least_gain": 0},
    "The vote's continuity": {"continuity": 0},
    "Its steps in speed": {"speed_step": 1e3},
    "Its rival gains": {"rival_gains": 0},
}


def scores(groups, weights):
    """[group][right, wrong], in per cent."""
    options = _core.SelectionOptions()
    for name, value in weights.items():
        setattr(options.weights, name, value)
    with patch.object(_core, "SelectionOptions", lambda: options):
        each = [[c.score(c.select(), limits_error=False) for c in cases] for cases in groups]
    return 100 * np.array([np.mean(own, axis=0) for own in each])


def main():
    groups = {
        f"{kind.capitalize()}s": [simulated_case(kind, seed, length_km=700) for seed in SEEDS]
        for kind in ("cyclone", "strongest cyclone", "polar low", "front", "cold pool")
    }
    groups["Highs"], groups["Gap jets"] = [*map(high, SEEDS)], [*map(gap_jet, SEEDS)]
    groups["A fine model's weather"] = [model_weather(DATA, seed) for seed in range(400, 412)]
    groups["AWDP's weather"] = [real_weather(DATA, rows) for rows in (0, 8)]
    groups["Independent showers"] = [independent_case(DATA, "showers")]
    groups["No background, a beam off"] = [*passes_with_a_gain(real_weather(DATA))]
    usual = scores(groups.values(), {})
    table("terms")
    for name, weights in SWITCHED_OFF.items():
        change = scores(groups.values(), weights) - usual
        worst = np.argmax(change[:, 1] - change[:, 0])
        row(
            name,
            f"{change[:, 1].mean():+.2f}",
            [*groups][worst],
            *(f"{c:+.1f}" for c in change[worst]),
        )


if __name__ == "__main__":
    logging.disable()
    main()
