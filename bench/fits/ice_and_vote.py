"""What the odds of ice and the vote's usual correction trade (src/cpp/inversion/tuning.cpp).

They are choices on these curves. Each figure is given for the two orbits that they were chosen on,
and then with the third. Needs PYASCAT_TEST_DATA, and tests/ on the path.
"""

import logging
import os
import sys
from pathlib import Path

import numpy as np
from experiments import passed
from references import turn_deg
from wind_cases import REAL_ORBITS, pack_ice, real_weather, satellite_pairs

import pyascat
from pyascat import Flag
from pyascat.io.tables.gmf_table import load_gmf

TRIED = {
    "ice_log_odds": (2, 2.5, 3, 3.5),
    "usual_correction": (0.01, 0.02, 0.03, 0.05),
}


def ice(winds):
    warm = (winds.flags & Flag.NOT_ENOUGH_SIGMA0 == 0) & (np.abs(winds.lat_deg) < 58)
    return passed(winds)[pack_ice(winds)].mean(), (winds.flags & Flag.ICE != 0)[warm].mean()


def main(gmf="cmod7"):
    data, tuning = Path(os.environ["PYASCAT_TEST_DATA"]), load_gmf(gmf).model.tuning
    orbits = [pyascat.aggregate(data / name) for name in REAL_ORBITS]
    orbits = [
        (t, pyascat.invert(t.sigma0, t.incidence_deg, t.azimuth_deg, kp=t.kp, gmf=gmf))
        for t in orbits
    ]
    weather = real_weather(data, gains_db=(0.15, -0.25, -0.1), gmf=gmf).alone()
    for name, values in TRIED.items():
        chosen = getattr(tuning, name)
        for value in values:
            setattr(tuning, name, value)
            first, third, second = (pyascat.select_winds(*orbit) for orbit in orbits)
            print(f"{name} {value}:", end=" ")
            for own in (first, third):
                missed, false = np.mean([ice(own), ice(second)], axis=0)
                opposed = (turn_deg(*satellite_pairs(own, second)[0]) > 90).mean()
                print(
                    f"ice as wind {missed:.2%}, sea as ice {false:.2%}, opposed {opposed:.2%};",
                    end=" ",
                )
            print(f"AWDP's weather reversed {weather.reversed_count()}")
        setattr(tuning, name, chosen)


if __name__ == "__main__":
    logging.disable()
    main(*sys.argv[1:])
