"""The ice line and its scatter (src/cpp/winds/ice.cpp), from real February pack ice.

The constants came from the first orbit. The other two, of the same day, show how well they hold.
Needs PYASCAT_TEST_DATA, and tests/ on the path.
"""

import os
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares
from wind_cases import REAL_ORBITS, pack_ice

import pyascat


def misfit_db(constants, level_db, x):
    """The ice age by the side beams, less that by the mid beam."""
    slope, slope_per_db, bend = constants
    age_db = (level_db - (slope + 17 * slope_per_db) * x - bend * x * x) / (1 + slope_per_db * x)
    return (age_db[:, 0] + age_db[:, 2]) / 2 - age_db[:, 1]


def spread(values):
    """The standard deviation of the bulk, which is dry ice, and of the widest twentieth."""
    size = np.abs(values)
    return np.median(size) / 0.6745, np.sqrt(np.mean(size[size > np.percentile(size, 95)] ** 2))


def main():
    for name in REAL_ORBITS:
        cells = pyascat.aggregate(Path(os.environ["PYASCAT_TEST_DATA"], name))
        weddell = (cells.lat_deg < -68) & (np.abs(cells.lon_deg + 52) < 6)
        weddell &= (cells.land_fraction == 0).all(axis=-1)
        ice = (pack_ice(cells) | weddell) & (cells.sigma0 > 0).all(axis=-1)
        views = 10 * np.log10(cells.sigma0[ice].astype(float)), cells.incidence_deg[ice] - 40
        fit = least_squares(misfit_db, [-0.2, 0, 0], args=views, loss="soft_l1", f_scale=0.3)
        level_db, x = views
        azimuth = spread((level_db[:, 0] - level_db[:, 2]) / np.sqrt(2))
        slope = spread(fit.fun / (x[:, 0] - x[:, 1]))
        print(f"{Path(name).stem}: {ice.sum()} triplets, {spread(fit.fun)[0]:.2f} dB of scatter")
        print("  slope {:.3f}, per dB {:.4f}, bend {:.4f}".format(*fit.x))
        print("  dry and odd ice: {:.2f} and {:.2f} dB in azimuth,".format(*azimuth), end=" ")
        print("{:.3f} and {:.3f} dB a degree in slope".format(*slope))


if __name__ == "__main__":
    main()
