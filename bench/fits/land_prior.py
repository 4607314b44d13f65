"""The backscatter of land near coasts, from three real 25 km orbits (PYASCAT_TEST_DATA).

Gives usual_land() and kUsualLandSpread in src/cpp/triplets/land_neighbourhood.cpp.
"""

import os
from pathlib import Path

import numpy as np

import pyascat


def main():
    sigma0, incidence_deg = [], []
    for path in sorted(Path(os.environ["PYASCAT_TEST_DATA"], "triplets").glob("*orbit_25km.bufr")):
        cells = pyascat.aggregate(path, land="off")
        coast_km = pyascat.distance_to_coast(cells.lat_deg, cells.lon_deg, limit_km=100)[0]
        chosen = (cells.land_fraction > 0.98).all(axis=-1) & np.isfinite(coast_km)
        chosen &= (np.abs(cells.lat_deg) < 65) & (cells.sigma0 > 0).all(axis=-1)
        sigma0.append(cells.sigma0[chosen].ravel())
        incidence_deg.append(cells.incidence_deg[chosen].ravel())
    sigma0, incidence_deg = np.concatenate(sigma0), np.concatenate(incidence_deg)
    slope, level = np.polyfit(incidence_deg - 40, 10 * np.log10(sigma0), 1)
    ratio = sigma0 / 10 ** ((level + slope * (incidence_deg - 40)) / 10)
    print(f"{len(sigma0)} views of land within 100 km of a shore, and 65 degrees of the equator")
    print(f"mean {ratio.mean() * 10 ** (level / 10):.3f} at 40 degrees, {slope:.3f} dB a degree")
    print(f"standard deviation {ratio.std() / ratio.mean():.2f} of the mean")


if __name__ == "__main__":
    main()
