"""A small model wind that interpolation gives back exactly."""

from types import SimpleNamespace

import numpy as np
from numpy.testing import assert_allclose

from pyascat.io.nwp.catalogue import Catalogue
from pyascat.simulator.passes import DEFAULT_START_S
from pyascat.stages.background import interpolate_background

RUN_S = DEFAULT_START_S - 10 * 3600
LAT_DEG, LON_DEG = np.arange(60.0, -1, -2), np.arange(-50.0, 21, 2)
CELLS = SimpleNamespace(
    time_s=RUN_S + 3600 * np.array([9.5, 10.0, 11.9]),
    lat_deg=np.array([[10.3, 45.7, 70.0]] * 3, "f4"),
    lon_deg=np.array([[-0.7, 13.1, 0.0]] * 3, "f4"),
)


def wind(lat_deg, lon_deg, hours):
    """Bilinear in space and quadratic in time, so that interpolation is exact."""
    return 0.1 * lat_deg - 0.05 * lon_deg + 0.002 * lat_deg * lon_deg + 0.04 * hours**2


def background(path, cells=CELLS):
    series = Catalogue([str(path)]).series(cells.time_s, cells.lat_deg, cells.lon_deg)
    return interpolate_background(series, cells, 1)


def cells_at(*places):
    lat_deg, lon_deg = np.array(places, "f4").T[:, None]
    return SimpleNamespace(time_s=CELLS.time_s[:1], lat_deg=lat_deg, lon_deg=lon_deg)


def assert_exact(path):
    found = background(path)
    expected = wind(CELLS.lat_deg, CELLS.lon_deg, (CELLS.time_s[:, None] - RUN_S) / 3600)
    for values in (found.u_ms, found.v_ms):
        assert_allclose(values, np.where(CELLS.lat_deg > 60, np.nan, expected), atol=2e-3)
