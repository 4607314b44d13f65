"""Ordinary files in unusual forms, from the reference data."""

import json
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyascat
from pyascat import Flag
from pyascat.io.buoys.sources import read_buoys

PASSES = {"madeira": "madeira_v13.nat", "south": "south_v12_gaps.nat"}


@cache
def plain(data, name):
    """Triplets, and their winds with the pass's own background."""
    triplets = pyascat.aggregate(data / "simulated" / PASSES[name], grid="25")
    views = (triplets.sigma0, triplets.incidence_deg, triplets.azimuth_deg)
    given = triplets, pyascat.invert(*views, kp=triplets.kp)
    return given, pyascat.select_winds(*given, nwp=data / f"simulated/{name}_nwp.grib")


@pytest.mark.parametrize(
    "name",
    [
        "madeira_sst_celsius.nc",
        "madeira_sst_zero_on_land.grib",
        "madeira_mean_and_spread",
        "madeira_members.grib",
        "madeira_two_regions",
        "madeira_multi_field.grib",
        "madeira_named_10u.nc",
        "madeira_named_UGRD_10maboveground.nc",
        "madeira_nwp.grib.bz2",
        "madeira_long_names.nc",
        "madeira_stale_valid_range.nc",
        "madeira_lead_axis.nc",
        "south_skt.grib",
    ],
)
def test_a_background_gives_the_plain_winds(data, name):
    given, expected = plain(data, name.partition("_")[0])
    winds = pyascat.select_winds(*given, nwp=data / "awkward" / name)
    errors_ms = np.abs(winds.model_speed_ms - expected.model_speed_ms)
    assert_array_equal(np.isnan(winds.model_speed_ms), np.isnan(expected.model_speed_ms))
    is_coarser = name in ("madeira_members.grib", "south_skt.grib")
    assert np.sqrt(np.nanmean(errors_ms**2)) < (0.5 if is_coarser else 0.01)
    assert_array_equal(winds.flags & Flag.ICE, expected.flags & Flag.ICE)
    assert ("skin temperature" in winds.origin.background) == ("skt" in name)


def test_the_spread_alone_is_refused(data):
    with pytest.raises(pyascat.InputError, match=r"gespr.grib2: .*ensemble spread"):
        spread = data / "awkward/madeira_mean_and_spread/gespr.grib2"
        pyascat.select_winds(*plain(data, "madeira")[0], nwp=spread)


@pytest.fixture(scope="module")
def product(data, tmp_path_factory):
    return pyascat.write(plain(data, "madeira")[1], tmp_path_factory.mktemp("winds") / "winds.nc")


def test_the_fields_used_are_logged_once_and_recorded(data, run, tmp_path):
    path = pyascat.write(plain(data, "madeira")[0][0], tmp_path / "triplets.nc")
    nwp = data / "awkward/madeira_mean_and_spread"
    code, _, log = run("process", path, "--nwp", nwp, "-o", tmp_path / "out.nc")
    said = pyascat.read_winds(tmp_path / "out.nc").origin.background
    assert code == 0 and log.count(f"background: {said}\n") == 1
    assert "09:00:00" in said and "NCEP, ensemble mean" in said and "run 2024-03-09 00:00" in said


def test_info_describes_a_netcdf_background(data, run):
    facts = json.loads(run("info", "--json", data / "awkward/madeira_sst_celsius.nc")[1])
    assert facts["kind"] == "netCDF background" and facts["fields"].startswith("u, v, sst at")


def test_bzip2_bufr(data):
    packed, bare = (
        pyascat.read_winds(data / n) for n in ("awkward/asel.bufr.bz2", "triplets/asel_139.bufr")
    )
    assert_array_equal(packed.speed_ms, bare.speed_ms)


def test_a_product_with_fewer_variables(data, run, tmp_path):
    path = data / "awkward/osisaf_fewer_variables.nc"
    assert run("plot", path, "-o", tmp_path / "map.png")[0] == 0
    assert run("validate", "background", path, "-o", tmp_path / "out.json")[0] == 0
    found = json.loads((tmp_path / "out.json").read_text())
    assert found["count"] > 1000 and abs(found["speed_bias"]) < 0.5


@pytest.mark.parametrize("lacking", [("model_speed", "model_dir"), ("wvc_quality_flag", "time")])
def test_only_a_command_that_needs_a_variable_misses_it(product, lacking, run, tmp_path):
    import xarray

    with xarray.open_dataset(product, decode_cf=False) as whole:
        whole.drop_vars([*lacking, "row_time"], errors="ignore").to_netcdf(
            path := tmp_path / "fewer.nc"
        )
    fewer, winds = pyascat.read_winds(path), pyascat.read_winds(product)
    assert_array_equal(fewer.speed_ms, winds.speed_ms)
    assert_allclose(fewer.time_s, winds.time_s, atol=1.5, rtol=0)
    code, _, log = run("validate", "background", path)
    assert (code, "model" in log, "count as good" in log) == (
        (1, True, False) if "model_dir" in lacking else (0, False, True)
    )


@pytest.mark.parametrize(
    ("buoys", "stations"),
    [
        ("latest_obs.txt", None),
        ("41001_latest.txt", "stations.csv"),
        ("41001_joined.txt", "stations.csv"),
        ("41001_joined.txt", "activestations.xml"),
        ("erddap.csv", None),
        ("buoy_height.bufr", None),
    ],
)
def test_a_buoy_gives_one_collocation(data, product, buoys, stations, run, tmp_path):
    folder, out = data / "awkward", tmp_path / "out.csv"
    words = ["--stations", folder / stations] if stations else []
    assert run("validate", "buoys", product, "--buoys", folder / buoys, *words, "-o", out)[0] == 0
    (row,) = out.read_text().splitlines()[1:]
    series = read_buoys([folder / buoys], stations and folder / stations)[0]
    assert row.count("41001") == 1 and series.station == "41001"
    assert [series.values[name][-1] for name in ("speed_ms", "from_deg")] == [7, 99]
    assert (series.values["wind_height_m"][-1] == 3.5) == buoys.endswith(".bufr")
