"""Files of each released format version. They must open as they are: never make them again."""

import json
import lzma
import shutil
from pathlib import Path

import numpy as np
import pytest

import pyascat
from pyascat.drawing.plotting import View, read_gridded
from pyascat.io.tables.calibration_table import read_calibration
from pyascat.io.tables.small_tables import read_correlation, read_residual_limits
from pyascat.operations.watch import STATE_NAME, Watcher

V1 = Path(__file__).parents[1] / "formats" / "1"  # written by commit 4ee2326
V2 = V1.with_name("2")  # by cbea0d7
V3 = V1.with_name("3")  # and by 53f8f0b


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
    assert read_calibration(settings.calibration).corrections[0].correction_db[5].tolist() == [
        0.1,
        -0.2,
    ]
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


def unpacked(name, path, folder=V2):
    path.write_bytes(lzma.decompress((folder / name).read_bytes()))
    return path


@pytest.mark.parametrize("name", ["winds.nc", "winds.bufr"])
def test_products_of_the_second_release(name):
    winds = pyascat.read_winds(V2 / name)
    assert winds.accepted.shape == (3, 42) and np.nanmean(winds.speed_ms) == pytest.approx(
        7.9933, abs=1e-3
    )


@pytest.mark.parametrize("name", ["regridded.nc", "regridded.tif"])
def test_regridded_files(name, run, tmp_path):
    assert run("plot", V2 / name, "-o", tmp_path / "map.png")[0] == 0
    means = read_gridded(V2 / name, View())
    assert means.count.sum() == 64 and means.speed_ms.mean() == pytest.approx(22.1536, abs=1e-3)


def test_a_storm_report_keeps_its_keys_and_meaning(run, tmp_path):
    words = ("--place", "20,-50", "--duration", 420, "--cyclone", "20,-50,40,30,0,0")
    run("simulate", "-o", tmp_path, *words)
    winds = pyascat.process(tmp_path / "szf.nat", nwp=tmp_path / "nwp.grib")
    pyascat.storm(winds, near=(20, -50), output=tmp_path / "storm.json")
    *stored, now = (json.loads((own / "storm.json").read_text()) for own in (V2, V3, tmp_path))
    for then in stored:
        assert now.keys() >= then.keys() and now["format_version"] == then["format_version"]
        for key in ("lat", "lon", "max_wind_ms", "radius_max_wind_km", "r34_km"):
            assert now[key] == pytest.approx(then[key], rel=0.15)


def test_a_table_of_version_2(simulated, tmp_path):
    table = unpacked("table.txt.xz", tmp_path / "table.txt")
    assert table.read_text().startswith("pyascat-table 2")
    ours, plain = (
        pyascat.aggregate_lines(simulated.lines, grid=g, land="off") for g in (table, "5.6")
    )
    assert np.nanmean(ours.sigma0) == pytest.approx(np.nanmean(plain.sigma0), rel=0.01)


def test_coefficients_by_node_and_residual_limits(tmp_path):
    where = {"beam": 2, "ascending": True, "lat_deg": 10, "incidence_deg": 27, "azimuth_deg": 80}
    text = (V2 / "srf_by_node.txt").read_text()
    (tmp_path / "early.txt").write_text(f"{text}first-bins 40 32 32\n")
    paths = (None, V2 / "srf_by_node.txt", tmp_path / "early.txt")
    usual, stored, early = (
        pyascat.parameterised_srf([-4, 4], [4, 4], **where, srf=path) for path in paths
    )
    assert stored == pytest.approx(usual, abs=0.005) and np.abs(early - stored).max() > 0.01
    assert read_residual_limits(V2 / "residual_limits.csv")[20:22].tolist() == [1, 30]


@pytest.mark.parametrize(
    ("stored", "gmf", "other"), [(V2, "cmod5n", "cmod7"), (V3, "cmod7", "cmod5n")]
)
def test_watch_state_and_a_receipt_of_version_2(stored, gmf, other, run, tmp_path):
    for folder in ("in", "out/.pyascat-batch"):
        (tmp_path / folder).mkdir(parents=True)
    unpacked("granule.nat.xz", tmp_path / "in/szf.nat")
    shutil.copy(stored / "watch.json", tmp_path / "out" / STATE_NAME)
    shutil.copy(stored / "receipt.json", tmp_path / "out/.pyascat-batch/Metop-B_771847200.nc.json")
    words = tmp_path / "in", "-o", tmp_path / "out", "--grid", "11.3", "--land", "off", "--gmf", gmf
    assert run("watch", "--once", *words)[0] == 0 and not list(tmp_path.glob("out/*.nc"))
    (tmp_path / "out" / json.loads((stored / "receipt.json").read_text())["product"]).touch()
    assert "0 done, 1 skipped" in run("batch", *words)[2]
    assert "1 done, 0 skipped" in run("batch", *words[:-1], other)[2]


@pytest.mark.parametrize("name", ["winds.nc", "winds.bufr"])
def test_products_of_the_third_release(name):
    winds = pyascat.read_winds(V3 / name)
    assert (winds.accepted.sum(), winds.origin.gmf) == (61, "cmod7")
    assert np.nanmean(winds.speed_ms) == pytest.approx(7.557213)
    assert name != "winds.nc" or np.nanmean(winds.speed_error_ms) == pytest.approx(0.2118033)
    by_beam = [row["winds"] for row in pyascat.monitor(V3 / name)["rows"]]
    assert sum(by_beam) == 3 * np.isfinite(winds.speed_ms).sum()


def test_triplets_and_tables_of_the_third_release(simulated, tmp_path):
    for table, mean in ((None, 0.05062629), (V3 / "calibration.csv", 0.048028715)):
        triplets = pyascat.aggregate(V3 / "triplets.nc", calibration=table, land="off")
        assert np.nanmean(triplets.sigma0) == pytest.approx(mean, rel=1e-5)
    stored = {"grid": unpacked("table.txt.xz", tmp_path / "t.txt", V3), "srf": V3 / "srf.txt"}
    theirs, ours = (
        pyascat.aggregate_lines(simulated.lines, land_fraction="srf", **own).sigma0
        for own in (stored, {"grid": "5.6-improved"})
    )
    np.testing.assert_allclose(theirs, ours, rtol=1e-3, atol=1e-6)


@pytest.mark.parametrize("name", ["regridded.nc", "regridded.tif"])
def test_regridded_statistics_of_the_third_release(name):
    means = read_gridded(V3 / name, View())
    figures = means.count.sum(), np.nanmean(means.power_density_w_m2), np.nanmean(means.stress_u_pa)
    assert figures == pytest.approx((63, 278.3749, 0.0521139), rel=1e-5)
