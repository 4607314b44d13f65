"""Statistics over many passes, on speeds from a known distribution and on a real orbit."""

import math
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats
from swaths import steady, swath

import pyascat
from pyascat import InputError, _core
from pyascat.model import clock

PLACE, BOX = (20, -45), (-46, -44, 19, 21)
FIRST_S = clock.parse("2024-01-30T12:30")
SPEEDS_MS = np.round(
    stats.weibull_min(2.2, scale=8).ppf((np.arange(120) * 37 % 120 + 0.5) / 120), 2
)


def one_pass(number, speed_ms, bearing_deg=None):
    """Mornings and evenings in turn, with a swath over the box and the wind from the north-east."""
    is_evening = number % 2
    bearing_deg = (0 if is_evening else 180) if bearing_deg is None else bearing_deg
    place = PLACE[0], PLACE[1] + (0.5 if is_evening else -0.5)
    field = steady(-0.6 * speed_ms, -0.8 * speed_ms)
    winds = swath(field, place, bearing_deg, 25, 500, FIRST_S + 43200 * number)
    return replace(winds, origin=replace(winds.origin, satellite=f"Metop-{'BC'[number % 3 > 0]}"))


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("archive")
    for number, speed_ms in enumerate(SPEEDS_MS):
        pyascat.write(one_pass(number, speed_ms), folder / f"{number:03d}.nc")
    return folder


def test_statistics_of_a_weibull_sample(archive, caplog):
    found = pyascat.regrid(archive, step=1, region=BOX, statistics=True)
    assert (found.count == 120).all() and found.input_count == 120 and not caplog.text
    stress_pa = np.mean(1.225 * (7.94e-5 * SPEEDS_MS + 6.12e-4) * SPEEDS_MS**2)
    expected = {
        "speed_std_ms": SPEEDS_MS.std(ddof=1),
        "speed_standard_error_ms": stats.sem(SPEEDS_MS),
        "power_density_w_m2": 1.225 / 2 * np.mean(SPEEDS_MS**3),
        "stress_u_pa": -0.6 * stress_pa,
        "stress_v_pa": -0.8 * stress_pa,
    }
    for name, value in expected.items():
        assert_allclose(getattr(found, name), value, rtol=2e-3, err_msg=name)
    assert_allclose(
        [found.weibull_shape.mean(), found.weibull_scale_ms.mean()], [2.2, 8], rtol=0.005
    )


@pytest.mark.parametrize("shape", [0.8, 1.2, 2, 5, 20])
def test_a_weibull_distribution_comes_back_from_its_moments(shape):
    known = stats.weibull_min(shape, scale=7)
    assert_allclose(_core.weibull_of(known.mean(), known.std()), [7, shape], rtol=2e-3)
    assert all(map(math.isnan, _core.weibull_of(7, 0)))


def test_stress_and_power_of_a_real_orbit_are_those_of_its_winds(data):
    winds = pyascat.read_winds(next((data / "osisaf").glob("*.nc")))
    found = pyascat.regrid(winds, step=0.25, region=(-180, 180, -50, 50), statistics=True)
    speed_ms = winds.speed_ms[winds.accepted & (np.abs(winds.lat_deg) < 50)]
    area = np.cos(np.radians(found.lat_deg))[:, None] * (found.count > 0)

    def mean(values):
        return np.nansum(values * area) / area.sum()

    stress_pa = 1.225 * (7.94e-5 * speed_ms + 6.12e-4) * speed_ms**2
    assert mean(np.hypot(found.stress_u_pa, found.stress_v_pa)) == pytest.approx(
        stress_pa.mean(), rel=0.01
    )
    assert mean(found.power_density_w_m2) == pytest.approx(0.6125 * np.mean(speed_ms**3), rel=0.01)
    assert np.isnan(found.speed_std_ms[found.count < 2]).all()


def test_uneven_sampling_is_warned_of_and_can_be_left_out(archive, caplog):
    wide = {"step": 1, "region": (-49, -41, 19, 21)}
    found = pyascat.regrid(archive, **wide)
    assert {60, 120} <= set(found.count.flat) and "only ascending or only descending" in caplog.text
    caplog.clear()
    even = pyascat.regrid(archive, **wide, min_count=100)
    assert (np.isfinite(even.speed_ms) == (found.count == 120)).all() and not caplog.text
    assert pyascat.regrid(archive, **wide, passes="ascending").count.max() == 60 and not caplog.text
    with pytest.raises(InputError, match="121 passes or more"):
        pyascat.regrid(archive, **wide, min_count=121)


def test_one_satellite(archive):
    for name in ("Metop-B", "b", "metopb"):
        found = pyascat.regrid(archive, step=1, region=BOX, satellite=name, end="2024-02-04")
        assert found.satellites == "Metop-B" and found.count.max() == 4
    with pytest.raises(InputError, match="of the satellite A"):
        pyascat.regrid(archive, step=1, region=BOX, satellite="A", end="2024-02-04")


def test_days_stack_and_mornings_merge_with_evenings(archive, run, tmp_path):
    series = {}
    for passes in ("all", "ascending", "descending"):
        words = ("--step", 1, "--per", "day", "--passes", passes, "--start", "2024-01-31T00:10")
        assert (
            run("regrid", *sorted(archive.iterdir())[:9], *words, "-o", tmp_path / passes)[0] == 0
        )
        series[passes] = xr.open_mfdataset(f"{tmp_path}/{passes}/*.nc").load()
    days = series["all"]
    assert days.wind_speed.dims == ("time", "lat", "lon") and days.pyascat_input_count == 2
    assert (days.time == np.arange("2024-01-31", "2024-02-04", dtype="M8[D]")).all()
    assert days.pyascat_period == "2024-01-31T00:00:00Z/2024-02-01T00:00:00Z"
    both = xr.merge(
        [series[way].wind_speed.rename(way) for way in ("ascending", "descending")], join="exact"
    )
    at_site = both.sel(lat=20.5, lon=-45.5)
    assert_allclose(
        [at_site.ascending, at_site.descending], SPEEDS_MS[1:9].reshape(4, 2).T, atol=0.02
    )
    assert (
        run(
            "plot",
            tmp_path / "all/winds_2024-01-31.nc",
            "--variable",
            "count",
            "-o",
            tmp_path / "c.png",
        )[0]
        == 0
    )


def test_a_pass_over_midnight_is_shared_out(tmp_path):
    winds = swath(steady(5, 5), PLACE, time_s=clock.parse("2024-03-01"))
    pyascat.write(winds, tmp_path / "w.nc")
    paths = pyascat.regrid(tmp_path / "w.nc", tmp_path / "out", step=0.1, per="month")
    assert [path.name for path in paths] == ["winds_2024-02.nc", "winds_2024-03.nc"]
    counts, whole = xr.open_mfdataset(paths)["count"].values, pyascat.regrid(winds, step=0.1).count
    assert (
        counts.sum(axis=(1, 2)).min() > 0.4 * whole.sum()
        and (counts.sum(axis=0) != whole).mean() < 1e-3
    )


@pytest.mark.filterwarnings("ignore")
def test_months_on_dask_are_those_made_here(archive, tmp_path):
    from distributed import LocalCluster

    options = {"step": 1, "region": BOX, "per": "month", "statistics": True, "end": "2024-02-05"}
    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
        there = pyascat.regrid(
            archive, tmp_path / "a", **options, scheduler=cluster.scheduler_address
        )
    here = pyascat.regrid(archive, tmp_path / "b", **options)
    assert len(here) == 2 and xr.open_mfdataset(there).identical(xr.open_mfdataset(here))


def test_the_table_and_the_page_of_a_site(archive, tmp_path):
    (sites := tmp_path / "sites.csv").write_text("name,lat,lon\n<b>Rig $1$,20,-45\n")
    table = pyascat.export(archive, sites=sites)
    assert_allclose(table["wind_speed"], SPEEDS_MS, atol=0.011)
    assert (
        table["pass"][:2].tolist() == ["descending", "ascending"] and table["time"].dtype == "M8[s]"
    )
    assert pyascat.export(archive, tmp_path / "page.html", sites=sites) == 120
    page = (tmp_path / "page.html").read_text()
    assert "&lt;b&gt;Rig" in page and "<b>" not in page and page.count("data:image/png") == 1
    for value in (SPEEDS_MS.mean(), SPEEDS_MS[::2].mean(), SPEEDS_MS[1::2].mean()):
        assert f"<td>{value:.2f}</td>" in page


@pytest.mark.parametrize("suffix", [".nc", ".tif"])
def test_every_variable_of_a_map_can_be_drawn(archive, suffix, run, tmp_path):
    path, figure = tmp_path / f"map{suffix}", tmp_path / "map.png"
    pyascat.regrid(sorted(archive.iterdir())[:4], path, step=1, statistics=True)
    for name in ("wind_to_dir", "measurement_time", "eastward_stress", "weibull_shape")[
        suffix == ".nc" :: 2
    ]:
        assert run("plot", path, "--variable", name, "-o", figure)[0] == 0
    code, _, log = run("plot", path, "--variable", "gust", "-o", figure)
    assert code == 1 and "no variable 'gust'" in log and "wind_power_density" in log
