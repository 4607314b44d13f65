"""Fit TargetPriors in src/cpp/triplets/target_odds.hpp, on simulated seas.

None of them is among those of bench/accuracy/targets.py.
"""

import numpy as np
from references import xyz_km
from sampling_experiments import GUSTS, TARGETS, coordinate_search, seas, with_gusts, with_targets
from scipy.spatial import cKDTree

from pyascat import _core

START = {"farm_cost": 2, "farm_km2": 14, "gust_km2": 9, "gust_scatter": 1, "gust_excess": 0.015}
START |= {"roughness_cost": 4, "least_odds": 6}
SEAS = seas(((48, -30), 51), ((12, -140), 52), ((-24, -20), 53), ((-52, 90), 54))
GUST_COST, PLAIN_COST, CELL_KM2 = 3, 1, 400


class Case:
    """The candidates of a pass, and the cost of judging each of its targets or gusts wrongly."""

    def __init__(self, simulated):
        self.candidates, self.is_weather = (
            _core.find_candidates(simulated.lines),
            not simulated.targets,
        )
        self.near, self.costs = [[i] for i in range(len(self.candidates))], PLAIN_COST
        if things := [*simulated.targets, *simulated.features]:
            tree = cKDTree([xyz_km(seen.lat_deg, seen.lon_deg) for seen in self.candidates])
            places = np.array([xyz_km(*thing.place) for thing in things])
            self.near, self.costs = tree.query_ball_point(places, 12), GUST_COST
        if simulated.targets:
            # A target starts to matter when it raises a cell by 15 %, and matters fully at 50 %.
            sea = np.array([seen.side_sea for seen in self.candidates])[tree.query(places)[1]]
            km2 = np.array([10 ** (target.cross_section_db_m2 / 10 - 6) for target in things])
            self.costs = np.interp(km2 / CELL_KM2 / sea, (0.15, 0.5), (0, 1))

    def cost(self, priors):
        taken = _core.target_odds(self.candidates, list(priors.values())) > 0
        found = np.array([taken[near].any() for near in self.near])
        return np.sum(self.costs * (found == self.is_weather))


def main():
    passes = [with_targets(sea, kind) for sea in SEAS for kind in TARGETS]
    passes += [with_targets(sea, "Points", 1.1) for sea in SEAS]
    passes += [with_gusts(sea, kind) for sea in SEAS for kind in list(GUSTS)[1:]]
    cases = [Case(simulated) for simulated in (*passes, *SEAS)]
    print(coordinate_search(lambda p: sum(case.cost(p) for case in cases), START, (1.5, 1.2), 1))


if __name__ == "__main__":
    main()
