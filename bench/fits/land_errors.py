"""Fit LandErrors in src/cpp/triplets/land_loops.hpp, on simulated coasts.

None of them is among those of bench/accuracy/land.py. Their land is 3 dB darker to 2 dB brighter
than the simulator's usual, in patches of 10 to 50 km, and two have footprints that are too wide.
"""

import numpy as np
from references import nearest_ambiguity
from sampling_experiments import coordinate_search

import pyascat
from pyascat import _core
from pyascat.io.tables.grid_table import load_grid
from pyascat.simulator.passes import Pass
from pyascat.simulator.surface import RoughLand

START = {"patchiness": 0.5, "flank": 0.05, "caution": 4, "shared": 0.5, "variability": 0.15}
START |= {"most_kp": 1}
# In (m/s)^2. A rejected wind costs as much as one that is 2.1 m/s off.
REJECTION_COST, MOST_COST, WRONG_SPEED_COST = 4.5, 25, 6
COASTS = (((37.5, 25), 0, 20), ((11, 123), -3, 50), ((62, 5), 2, 10), ((19, -73), 0, 30))


class Coast:
    """Every other row of a pass, and its sea cells within 20 km of the shore."""

    def __init__(self, simulated):
        self.lines = simulated.lines
        (self.layout,) = load_grid("5.6-opt").lay_over([self.lines])
        cells = self.aggregate(START)
        place = cells["lat_deg"], cells["lon_deg"]
        self.judged = np.isfinite(pyascat.distance_to_coast(*place, limit_km=20)[0])
        self.judged &= ~pyascat.is_land(*place) & (cells["count"] > 0).all(axis=-1)
        u, v = simulated.scene.mean_wind_ms(*(axis[self.judged] for axis in place), 18)
        self.truth = u + 1j * v

    def aggregate(self, errors):
        land = _core.LandOptions("neighbourhood", 0.5, "none", 1, 0)
        land.set_errors(*errors.values())
        rows = self.layout.picked(range(0, len(self.layout.lines), 2))
        return _core.Aggregator(land).average([self.lines], [rows], 1)

    def cost(self, errors):
        cells = self.aggregate(errors)
        names = ("sigma0", "incidence_deg", "azimuth_deg", "kp", "flags")
        *views, kp, flags = (cells[name][self.judged] for name in names)
        found = pyascat.invert(*views, kp=kp, threads=1)
        wind = nearest_ambiguity(found, self.truth)
        accepted = (flags < pyascat.Flag.NOISY_BEAM) & (np.abs(found.residual[:, 0]) < 18)
        accepted &= kp.max(axis=-1) < 0.2 + 1.2 / found.speed_ms[:, 0]
        cost = np.minimum(np.abs(wind - self.truth) ** 2, MOST_COST)
        cost += WRONG_SPEED_COST * (np.abs(np.abs(wind) - np.abs(self.truth)) > 2)
        return np.where(accepted, cost, REJECTION_COST).mean()


def main():
    coasts = [
        Coast(Pass(place=place, seed=i + 1, duration_s=400, ascending=i % 2 == 0, **land))
        for i, (place, level_db, patch_km) in enumerate(COASTS)
        for land in (
            {"widening": 1 + 0.1 * (i % 2)},
            {"rough_land": RoughLand(3, 12, 0.7, 45 + 100 * i, level_db, patch_km=patch_km)},
        )
    ]

    def cost(errors):
        return np.mean([coast.cost(errors) for coast in coasts])

    print(coordinate_search(cost, START, (2, 1.4, 1.2), 1e-3))


if __name__ == "__main__":
    main()
