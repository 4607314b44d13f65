import numpy as np
import pytest
from experiments import REAL_ORBIT
from references import turn_deg, xyz_km

import pyascat
from pyascat.geometry.orbit import Orbit
from pyascat.geometry.sphere import lat_lon
from pyascat.geometry.viewing import nominal_lines
from pyascat.grids.swath import computed_grid


@pytest.mark.parametrize("row", [300, 450, 900, 1100, 1300])
def test_nominal_geometry_gives_a_real_orbits_cells_and_angles(data, row):
    real = pyascat.aggregate(data / REAL_ORBIT)
    points = xyz_km(real.lat_deg, real.lon_deg)
    nadir_lat, nadir_lon = lat_lon(points[:, 0] + points[:, -1])
    orbit = Orbit.over(nadir_lat[row], nadir_lon[row], nadir_lat[row + 1] > nadir_lat[row], 0.0)
    lines = nominal_lines(orbit, -170.0, 400)
    grid = computed_grid(lines, np.zeros(1))
    ours = xyz_km(grid.lat_deg, grid.lon_deg)[0, np.r_[0:81:4, 81:162:4]]
    assert np.linalg.norm(ours - points[row], axis=-1).max() < 6
    for cell in (0, 20, 21, 41):
        for view in range(3):
            beam = 3 * (cell > 20) + view
            nearest = np.argmax(
                xyz_km(lines.lat_deg[beam], lines.lon_deg[beam]) @ points[row, cell]
            )
            assert (
                abs(lines.incidence_deg[beam].flat[nearest] - real.incidence_deg[row, cell, view])
                < 0.6
            )
            assert (
                turn_deg(lines.azimuth_deg[beam].flat[nearest], real.azimuth_deg[row, cell, view])
                < 0.5
            )
