import numpy as np
import pytest
from experiments import REAL_ORBIT
from references import rms, turn_deg, xyz_km

import pyascat
from pyascat.geometry.orbit import Orbit
from pyascat.geometry.sphere import lat_lon
from pyascat.geometry.viewing import beam_geometry, nominal_lines
from pyascat.grids.catalogue import swath_grid
from pyascat.model.instrument import ORBIT_PERIOD_S
from pyascat.simulator.passes import Pass


@pytest.mark.parametrize("row", [300, 450, 900, 1100, 1300])
def test_nominal_geometry_gives_a_real_orbits_cells_and_angles(data, row):
    real = pyascat.aggregate(data / REAL_ORBIT)
    points = xyz_km(real.lat_deg, real.lon_deg)
    nadir_lat, nadir_lon = lat_lon(points[:, 0] + points[:, -1])
    orbit = Orbit.over(nadir_lat[row], nadir_lon[row], nadir_lat[row + 1] > nadir_lat[row], 0.0)
    lines = nominal_lines(orbit, -170.0, 400)
    grid = swath_grid([lines], (0, 0.5))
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


def test_the_nodes_of_a_real_fore_beam():
    """The first 25 of a left fore line of Metop-B, 2018-06-11, as TU Wien prints them in ascat."""
    lat_deg = 64 + 1e-5 * np.array(
        [
            45502,
            42318,
            39127,
            35929,
            32724,
            29512,
            26292,
            23065,
            19831,
            16589,
            13340,
            10083,
            6819,
            3547,
            268,
            -3019,
            -6315,
            -9617,
            -12928,
            -16246,
            -19572,
            -22907,
            -26249,
            -29600,
            -32958,
        ]
    )
    lon_deg = 103 + 1e-5 * np.array(
        [
            29956,
            32185,
            34413,
            36641,
            38869,
            41095,
            43322,
            45548,
            47774,
            49999,
            52224,
            54449,
            56673,
            58897,
            61121,
            63345,
            65569,
            67792,
            70014,
            72237,
            74460,
            76682,
            78904,
            81126,
            83348,
        ]
    )
    real_km = xyz_km(lat_deg, lon_deg)

    def miss_km(first_bin):
        time_s, bins = np.linspace(0.25, 0.4, 4000) * ORBIT_PERIOD_S, (first_bin, 40, 32)
        lat, lon = (each[:, :25] for each in beam_geometry(Orbit(), 0, time_s, bins)[:2])
        line = np.abs(lat[:, 0] - lat_deg[0]).argmin()
        ours_km = xyz_km(
            lat[line] - lat[line, 0] + lat_deg[0], lon[line] - lon[line, 0] + lon_deg[0]
        )
        return np.linalg.norm(ours_km - real_km, axis=-1).max()

    assert miss_km(40) < 0.35 and min(miss_km(32), miss_km(48)) > 1.5


@pytest.mark.parametrize("first_bins", [(40, 32, 32), (24, 48, 24), (48, 24, 48), (32, 36, 40)])
def test_a_file_may_start_at_any_range_bin(first_bins, tmp_path):
    scene = Pass(seed=5, duration_s=420, first_bins=first_bins)
    (path,) = scene.write_szf(tmp_path, version=12)
    assert np.isfinite(pyascat.read_szf(path).sigma0).all()
    winds = pyascat.process(path, nwp=scene.write_background(tmp_path))
    error_ms = winds.speed_ms - np.hypot(*scene.scene.mean_wind_ms(winds.lat_deg, winds.lon_deg))
    # With the usual bins, 28,700 and 0.56. Side beams that start late miss the innermost cells.
    assert winds.accepted.sum() > 27_500 and rms(error_ms[winds.accepted]) < 0.58
