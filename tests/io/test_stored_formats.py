"""Files of each released format version. They must open as they are: never make them again."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import pyascat
from pyascat.io.tables.small_tables import read_calibration, read_correlation
from pyascat.operations.watch import STATE_NAME, Watcher

V1 = Path(__file__).parents[1] / "formats" / "1"


@pytest.mark.parametrize("name", ["winds.nc", "winds.bufr"])
def test_products(name):
    winds = pyascat.read_winds(V1 / name)
    assert winds.speed_ms.shape == (2, 200) and winds.origin.satellite == "Metop-B"
    assert (np.nanmean(winds.speed_ms), np.nanmean(winds.direction_deg)) == pytest.approx(
        (9.6675, 209.43), abs=0.01
    )
    assert (
        np.nanmax(winds.ambiguities.probability) > 0.5
        and np.nanmax(winds.triplets.land_fraction) > 0.1
    )


@pytest.mark.parametrize("name", ["triplets.nc", "triplets.bufr"])
def test_triplets(name):
    assert np.nanmean(pyascat.aggregate(V1 / name).sigma0) == pytest.approx(0.047937, rel=1e-3)


def test_settings_and_the_tables_they_name(simulated):
    settings = pyascat.Settings.load(V1 / "settings.toml")
    assert (settings.land_method, settings.land_threshold, settings.threads) == ("report", 0.2, 1)
    assert pyascat.aggregate_lines(simulated.lines, settings=settings).sigma0.shape == (283, 4, 3)
    assert read_calibration(settings.calibration).correction_db[5].tolist() == [0.1, -0.2]
    assert read_correlation(settings.correlation)(np.array([200.0])) == pytest.approx(0.64)
    where = {"beam": 2, "ascending": True, "lat_deg": 10, "incidence_deg": 40, "azimuth_deg": 80}
    assert pyascat.parameterised_srf(2, 1, **where, srf=settings.srf) == pytest.approx(
        0.88974, rel=1e-3
    )


def test_watch_state(tmp_path):
    shutil.copy(V1 / "watch.json", tmp_path / STATE_NAME)
    watcher = Watcher(V1, tmp_path, pyascat.Settings(), ".nc", 1200, print)
    with watcher.running():
        assert watcher.feed.satellites["Metop-B"].emitted == [(771847360.0, 771847400.5)]
