"""`background`, `coast` and `compare`, and what all kinds share."""

import re
import tracemalloc
from dataclasses import replace

import netCDF4
import numpy as np
import pytest
from validation_samples import NOON_S, make_winds, saved, validated

import pyascat
from pyascat.model.flags import Flag
from pyascat.validate.background import background_report
from pyascat.validate.coast import coast_report
from pyascat.validate.compare import compare_report

ONES = np.ones((20, 10))


@pytest.fixture(scope="module")
def full_product(pass_folder, tmp_path_factory):
    path = tmp_path_factory.mktemp("validate") / "full.nc"
    nwp = pass_folder / "nwp.grib"
    return path, pyascat.process(pass_folder / "szf.nat", path, nwp=nwp, grid="coastal", full=True)


def test_real_orbit_agrees_with_plain_numpy(data, run, tmp_path):
    (path,) = (data / "osisaf").glob("*.nc")
    with netCDF4.Dataset(path) as file:
        names = ("wind_speed", "wind_dir", "model_speed", "model_dir", "wvc_quality_flag")
        speed, toward, model, model_toward, flags = (file[name][:] for name in names)
    gap = speed * np.exp(1j * np.radians(toward)) - model * np.exp(1j * np.radians(model_toward))
    used = ~np.ma.getmaskarray(gap) & (flags.filled(0) & (3 << 16) == 0)
    result = validated(run, tmp_path, "background", path, "-o", tmp_path / "report.html")
    assert result["count"] == used.sum()
    assert result["speed_bias"] == pytest.approx((speed - model)[used].mean(), abs=1e-5)
    assert result["u_std"] == pytest.approx(gap[used].imag.std(), abs=1e-5)
    assert result["v_std"] == pytest.approx(gap[used].real.std(), abs=1e-5)
    assert [row["count"] for row in result["by_cell"]] == list(used.sum(axis=0))
    assert np.sum(result["histograms"]["u"]["counts"]) == used.sum()
    assert result["requirement"]["met"]
    links = re.findall(r'(?:src|href)="(.{5})', (tmp_path / "report.html").read_text("utf-8"))
    assert set(links) == {"data:"}


@pytest.mark.parametrize(("u", "v", "met"), [(8.4, 0, True), (7.4, 0, False), (7.7, 2.1, False)])
def test_verdict(u, v, met):
    report = background_report([make_winds(u * ONES, v * ONES, model=(8 * ONES, 0 * ONES))])
    assert report.results["requirement"]["met"] == met


def test_rejected_cells_count_only_as_flags_and_directions_wrap():
    winds = make_winds(-0.1 * ONES, 8 * ONES, model=(0.1 * ONES, 8 * ONES))
    winds.flags[:2], winds.speed_ms[:2] = Flag.KNMI_QC, 30
    results = background_report([winds]).results
    assert (results["count"], results["speed_bias"]) == (180, pytest.approx(0, abs=1e-5))
    assert results["direction_bias"] == pytest.approx(-1.432, abs=0.01)
    shares = {row["flag"]: row["percent_of_winds"] for row in results["flags"]}
    assert shares["knmi_quality_control_fails"] == 10


def test_memory_does_not_grow_with_the_number_of_orbits():
    def peak_bytes(count):
        tracemalloc.start()
        background_report(make_winds(*np.ones((2, 500, 80))) for _ in range(count))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(30) < 1.1 * peak_bytes(3)


def test_bufr_and_netcdf_give_the_same_statistics(full_product, run, tmp_path):
    path, winds = full_product
    ours = validated(run, tmp_path, "background", path)
    other = validated(run, tmp_path, "background", saved(winds, tmp_path / "winds.bufr"))
    for key in ("count", "speed_bias", "u_std", "v_std"):
        assert other[key] == pytest.approx(ours[key], abs=0.01)
    compared = validated(run, tmp_path, "compare", tmp_path / "winds.bufr", path)
    assert compared["count"] == ours["count"]
    assert compared["vector_rms"] < 0.05


def test_coast_sorts_winds_by_distance_and_sector():
    u, v = np.array([[5.0, 0, -7, 9]]), np.array([[0.0, 6, 0, 0]])
    coast = {"coast_distance_km": np.array([[5.0, 5, 25, np.nan]])}
    results = coast_report([make_winds(u, v, **coast, coast_direction_deg=90 + 0 * u)]).results
    assert results["count"] == 3
    assert results["onshore"][0]["mean_speed"] == 5
    assert results["alongshore"][0]["mean_speed"] == 6
    assert results["offshore"][2]["histograms"]["speed"][7] == 1


def test_coast_finds_the_coast_itself_where_a_file_lacks_it(full_product, run, tmp_path):
    path, winds = full_product
    ours = validated(run, tmp_path, "coast", path, "-o", tmp_path / "coast.html")
    bare = coast_report([replace(winds, coast_distance_km=None)]).results
    for sector in ("all", "onshore", "offshore"):
        counts = [[row["winds"] for row in result[sector]] for result in (ours, bare)]
        assert counts[0] == pytest.approx(counts[1], rel=0.05, abs=5)
    assert sum(ours["all"][3]["histograms"]["sigma0_mid_db"]) == ours["all"][3]["accepted"] > 0


def test_compare_finds_each_class_across_the_date_line(run, tmp_path):
    old, new = (make_winds(8 * ONES, 0 * ONES, corner=(0, 179.5)) for _ in range(2))
    old.flags[10:] = new.flags[10:] = Flag.LAND
    new.direction_deg[0, :1] = new.direction_deg[10, :2] = 270
    old.speed_ms[11, :3] = new.speed_ms[12, :4] = np.nan
    old.speed_ms[13] = new.speed_ms[13] = np.nan
    paths = saved(old, tmp_path / "old.nc"), saved(new, tmp_path / "new.nc")
    result = validated(run, tmp_path, "compare", *paths, "-o", tmp_path / "map.html")
    assert [row["cells"] for row in result["classes"]] == [99, 1, 2, 3, 4, 81]
    assert result["u_bias"] == pytest.approx(-16 * 3 / 183, abs=1e-3)


def test_compare_pairs_other_grids_but_not_other_passes():
    old = make_winds(8 * ONES, 0 * ONES, spacing_km=25)
    fine = np.ones((40, 20))
    assert compare_report(old, make_winds(9 * fine, 0 * fine)).results["count"] == ONES.size
    with pytest.raises(pyascat.InputError, match="one pass"):
        compare_report(old, make_winds(9 * fine, 0 * fine, start_s=NOON_S + 6000))


def test_bad_input_gives_one_line_and_no_output(run, tmp_path):
    good = saved(make_winds(ONES, ONES), tmp_path / "good.nc")
    bare = saved(make_winds(ONES, ONES, model=(ONES * np.nan,) * 2), tmp_path / "bare.nc")
    (cut := tmp_path / "cut.nc").write_bytes(good.read_bytes()[:2000])
    (disguised := tmp_path / "product.json").write_bytes(good.read_bytes())
    out = tmp_path / "out.json"
    for words, cause in [
        (("background", good, cut, "-o", out), "cut.nc"),
        (("background", bare, "-o", out), "bare.nc: no cell"),
        (("spectra", good, "-o", out), "--length"),
        (("coast", good, "-o", out), "km of a coast"),
        (("background", good, "-o", out, "-o", tmp_path / "out.csv"), "must end in"),
        (("background", disguised, "-o", disguised), "overwrite an input"),
    ]:
        code, printed, log = run("validate", *words)
        assert (code, printed, log.count("\n")) == (1, "", 1)
        assert cause in log
        assert not out.exists()
