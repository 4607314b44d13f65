import tracemalloc

import numpy as np
import pytest
import rasterio
import xarray
from scipy.spatial import KDTree
from swaths import NOON_S, steady, swath

import pyascat
from pyascat import Flag, InputError
from pyascat.drawing.plotting import View, read_gridded
from pyascat.geometry.region import Region
from pyascat.geometry.sphere import EARTH_RADIUS_KM, east_north, unit_vector
from pyascat.model.records import take_rows

PACIFIC = (10, -140)


def boxes(gridded):
    return np.meshgrid(gridded.lat_deg, gridded.lon_deg, indexing="ij")


def check_cover(gridded, winds, inside=0.45, outside=0.85):
    """Distances are to the nearest accepted cell, in spacings."""
    good, (lat, lon) = winds.accepted, boxes(gridded)
    tree = KDTree(unit_vector(winds.lat_deg[good], winds.lon_deg[good]))
    spacing = winds.origin.spacing_km / EARTH_RADIUS_KM
    apart = tree.query(unit_vector(lat, lon), distance_upper_bound=2 * spacing)[0] / spacing
    land, filled = pyascat.is_land(lat, lon), np.isfinite(gridded.speed_ms)
    assert filled[(apart < inside) & ~land].all() and not filled[(apart > outside) | land].any()
    assert filled.sum() > 100 and (filled == (gridded.count > 0)).all()


@pytest.mark.parametrize(
    ("place", "step"), [(PACIFIC, 0.04), ((-55, 179), 0.1), ((89, 30), 0.2), ((33, -12), 0.1)]
)
def test_a_swath_is_covered_and_nothing_else(place, step):
    winds = swath(steady(3, 4), place)
    winds.flags[20:26, 50:60] = Flag.KNMI_QC
    winds.flags[70, 70] = Flag.VARIATIONAL_QC
    winds = take_rows(winds, np.r_[:40, 45:100, 101, 103 : len(winds.time_s)])
    gridded = pyascat.regrid(winds, step=step)
    check_cover(gridded, winds)
    assert gridded.count.max() == 1


@pytest.mark.parametrize("step", [0.013, 0.11, 0.5])
def test_there_are_no_cracks_between_cells_or_granules(step, tmp_path):
    winds = swath(steady(3, 4), (-50, -120), length_km=700)
    halves = [
        pyascat.write(take_rows(winds, rows), tmp_path / f"{rows.start}.nc")
        for rows in (slice(0, 28), slice(28, None))
    ]
    gridded = pyascat.regrid(halves, step=step, region=(-122, -118, -51.5, -48.5))
    assert np.abs(gridded.speed_ms - 5).max() < 0.01
    assert np.abs(gridded.direction_deg - 36.9).max() < 0.1


@pytest.mark.parametrize("place", [PACIFIC, (-58, 179), (89, 30)])
def test_divergence_and_curl_of_an_analytic_field(place):
    """For a fixed vector k, the flows k - (k.n)n and k x n on a sphere have a divergence of
    -2 k.n / R and a curl of 2 k.n / R, and no other."""
    spread, turn = 9 * unit_vector(place[0] - 30, 20 + place[1]), 14 * unit_vector(70, place[1])

    def field(lat, lon):
        up = unit_vector(lat, lon)
        return [((spread + np.cross(turn, up)) * axis).sum(-1) for axis in east_north(up)]

    gridded = pyascat.regrid(swath(field, place), step=0.2)
    filled = gridded.count > 0
    lat, lon = (values[filled] for values in boxes(gridded))
    rate = 2 * unit_vector(lat, lon) / (1e3 * EARTH_RADIUS_KM)
    assert gridded.divergence_per_s[filled] == pytest.approx(-rate @ spread, abs=2e-8)
    assert gridded.curl_per_s[filled] == pytest.approx(rate @ turn, abs=2e-8)
    assert (
        np.abs(np.array([gridded.u_ms[filled], gridded.v_ms[filled]]) - field(lat, lon)).max()
        < 0.03
    )


def test_a_wave_keeps_its_place_and_wide_boxes_average_it():
    winds = swath(lambda lat, lon: (8 + 3 * np.sin(2 * np.pi * lon), 0), PACIFIC, spacing_km=5.6)
    fine = pyascat.regrid(winds, step=0.03, region=(-141, -139, 9, 11))
    phase, metres = 2 * np.pi * boxes(fine)[1], 111_195 * np.cos(np.radians(10))
    assert fine.u_ms == pytest.approx(8 + 3 * np.sin(phase), abs=0.05)
    assert fine.divergence_per_s == pytest.approx(6 * np.pi * np.cos(phase) / metres, abs=8e-6)
    coarse = pyascat.regrid(winds, step=1, region=(-141.25, -139.25, 9, 11))
    assert coarse.u_ms == pytest.approx(8, abs=0.02)


@pytest.fixture(scope="module")
def two_days(tmp_path_factory):
    folder = tmp_path_factory.mktemp("days")
    pyascat.write(swath(steady(10, 0), (-30, 180)), folder / "up.nc")
    down = swath(steady(-6, 0), (-30, 180), 192, 25, time_s=NOON_S + 86400)
    pyascat.write(down, folder / "down.nc")
    return folder


def test_passes_weigh_alike_and_speed_is_averaged_apart(two_days):
    options = {"step": 0.25, "region": "179,-179,-31,-29"}
    both = pyascat.regrid(two_days, **options)
    assert (both.count == 2).all() and both.time_s == pytest.approx(NOON_S + 43200, abs=20)
    assert both.speed_ms == pytest.approx(8, abs=0.01) and both.u_ms == pytest.approx(2, abs=0.01)
    for choice, u_ms in (
        ({"passes": "ascending"}, 10),
        ({"passes": "descending"}, -6),
        ({"start": "2024-06-16", "end": "2024-06-16"}, 10),
    ):
        assert pyascat.regrid(two_days, **options, **choice).u_ms == pytest.approx(u_ms, abs=0.01)


def test_memory_does_not_grow_with_the_files(tmp_path):
    copies, peaks = [tmp_path / f"{i}.nc" for i in range(12)], []
    for day, path in enumerate(copies):
        pyascat.write(swath(steady(3, 4), (30, -40), time_s=NOON_S + 86400 * day), path)
    for count in (3, 3, 12):
        tracemalloc.start()
        assert pyascat.regrid(copies[:count], step=0.25).count.max() == count
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


def test_other_packages_place_both_formats_alike(run, tmp_path):
    product = pyascat.write(
        swath(lambda lat, lon: (lat, lon % 360 - 170), (-9, 179)), tmp_path / "w.nc"
    )
    for name in ("a.nc", "a.tif"):
        assert run("regrid", "--step", 0.125, product, "-o", tmp_path / name)[0] == 0
    with xarray.open_dataset(tmp_path / "a.nc") as data, rasterio.open(tmp_path / "a.tif") as image:
        assert image.crs.to_epsg() == 4326 and image.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        assert set(image.descriptions) == set(data) - {"crs"}
        box = data.sel(lat=-10.0625, lon=180.5625)
        when = np.datetime64("1990") + box.measurement_time.values.astype("m8[s]")
        assert abs(when - np.datetime64("2024-06-16T12")) < np.timedelta64(1, "m")
        expected = pytest.approx([-10.0625, 10.5625], abs=0.03)
        assert [float(box.eastward_wind), float(box.northward_wind)] == expected
        assert next(image.sample([(180.51, -10.12)]))[:2] == expected
        with rasterio.open(f"netcdf:{tmp_path / 'a.nc'}:wind_speed") as same:
            assert same.transform.almost_equals(image.transform)
        held = read_gridded(tmp_path / "a.nc", View()).to_xarray()
        xarray.testing.assert_equal(held.wind_curl, data.wind_curl.drop_vars("time"))
    first, second = (read_gridded(tmp_path / name, View()) for name in ("a.nc", "a.tif"))
    for name in ("lat_deg", "lon_deg", "u_ms", "time_s", "count"):
        np.testing.assert_allclose(getattr(second, name), getattr(first, name), 0, 1e-3)
    assert "regridded winds" in run("info", tmp_path / "a.nc")[1]
    assert "regular grid" in run("export", tmp_path / "a.nc", "-o", tmp_path / "a.csv")[2]


def test_the_file_follows_the_cf_conventions(two_days, tmp_path):
    from compliance_checker.runner import CheckSuite, ComplianceChecker

    pyascat.regrid(two_days, tmp_path / "a.nc", step=1)
    CheckSuite.load_all_available_checkers()
    report = tmp_path / "report.txt"
    passed, _ = ComplianceChecker.run_checker(
        str(tmp_path / "a.nc"), ["cf:1.8"], 0, "normal", output_filename=str(report)
    )
    assert passed, report.read_text()


def test_the_real_orbit(data):
    winds = pyascat.read_winds(next((data / "osisaf").glob("*.nc")))
    gridded = pyascat.regrid(winds, step=0.25)
    check_cover(gridded, winds)
    good = winds.accepted
    at = (winds.lat_deg[good] + 90) // 0.25, (winds.lon_deg[good] + 180) % 360 // 0.25
    error_ms = gridded.speed_ms[tuple(np.int_(at))] - winds.speed_ms[good]
    assert abs(np.nanmean(error_ms)) < 0.01 and np.nanstd(error_ms) < 0.3
    # The cyclone north of the Solomon Islands turns clockwise, and draws air in.
    storm = pyascat.regrid(winds, step=0.25, region=(160, 161, -7, -6))
    assert np.nanmean(storm.curl_per_s) < -1e-4 and np.nanmean(storm.divergence_per_s) < 0


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--step 0 -o a.nc", "step"),
        ("--step nan -o a.nc", "step"),
        ("--step 0.0002 -o a.nc", "larger step"),
        ("--step 5 --region 179,180,-30,-29 -o a.nc", "narrower"),
        ("--step 1 --region -20,-10,0,5 -o a.nc", "no accepted winds in the region"),
        ("--step 1 --start 2030-01-01 -o a.nc", "in that period"),
        ("--step 1 -o a.png", "must end in"),
    ],
)
def test_refusals_write_nothing(words, cause, run, two_days, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code, _, log = run("regrid", two_days, *words.split())
    assert code == 1 and cause in log and not list(tmp_path.iterdir())


def test_an_input_is_not_overwritten(two_days):
    with pytest.raises(InputError, match="overwrite"):
        pyascat.regrid(two_days, two_days / "up.nc", step=1)


def test_the_map_shows_a_grid_in_its_place(run, two_days, tmp_path):
    pyascat.regrid(two_days / "up.nc", tmp_path / "a.nc", step=0.5, region=(-180, 180, -60, 0))
    region = Region(178, 182, -32, -28)
    image = pyascat.plot(tmp_path / "a.nc", region=region).axes[0].images[0].get_array()
    assert np.abs(image.filled(0) - 10).max() < 0.01
    words = "plot", tmp_path / "a.nc", "-o", tmp_path / "a.png"
    assert "no winds in that region" in run(*words, "--region", "0,10,20,30")[2]


@pytest.mark.parametrize("name", ["a.nc", "a.tif"])
@pytest.mark.parametrize(
    "extent", [(-180, 180, -60, 0), (170, -170, -40, -20), (-179, 179, -60, 0)]
)
@pytest.mark.parametrize(
    "region", [(178.1, 182.2, -32, -28), (-179, -170, -31, 40), (100, 179, -90, -29)]
)
def test_a_map_that_is_read_in_part_looks_the_same(two_days, tmp_path, name, extent, region):
    whole = pyascat.regrid(two_days, tmp_path / name, step=0.5, region=extent)
    options = {"region": region, "variable": "wind_to_dir"}
    one, other = (
        pyascat.plot(own, **options).axes[0].images[0].get_array()
        for own in (whole, tmp_path / name)
    )
    assert one.count() and np.array_equal(one.filled(-1), other.filled(-1))


def test_a_fine_map_is_read_thinned_across_its_seam(two_days, tmp_path):
    whole = pyascat.regrid(two_days, tmp_path / "a.nc", step=0.1, region=(-180, 180, -60, 0))
    part = read_gridded(tmp_path / "a.nc", View(["wind_speed"], Region(175, 185, -35, -25), 16))
    assert max(part.count.shape) <= 16 and np.allclose(np.diff(part.lon_deg), part.step_deg)
    place = {"lat": part.lat_deg, "lon": (part.lon_deg + 180) % 360 - 180}
    expected = whole.to_xarray().wind_speed.sel(place, method="nearest")
    assert part.count.any() and np.array_equal(part.speed_ms, expected, equal_nan=True)


def test_the_legend_covers_nothing():
    winds = swath(steady(3, 4), PACIFIC, spacing_km=25)
    winds.flags[:5] = Flag.KNMI_QC
    figure = pyascat.plot(winds)
    figure.draw_without_rendering()
    assert not figure.legends[0].get_window_extent().overlaps(figure.axes[0].get_tightbbox())


@pytest.mark.filterwarnings("ignore:invalid value encountered in cast")
def test_rioxarray_clips_and_reprojects_a_map(tmp_path):
    import rioxarray  # noqa: F401

    pyascat.regrid(swath(steady(3, 4), (30, -40)), tmp_path / "map.nc", step=0.25)
    corners = [(-41, 29), (-39, 29), (-39, 31), (-41, 29)]
    with xarray.open_dataset(tmp_path / "map.nc") as data:
        assert data.rio.crs.to_epsg() == 4326
        clipped = data.rio.clip([{"type": "Polygon", "coordinates": [corners]}])
        for made in (clipped, data.rio.reproject(3857)):
            assert made.wind_speed.mean() == pytest.approx(5, abs=0.01)
            assert made.measurement_time.mean() == pytest.approx(
                data.measurement_time.mean(), abs=99
            )


@pytest.mark.parametrize("copy", ["BUFR", "granules", "a coarser grid"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_pass_that_is_stored_twice_counts_once(copy, order, madeira, run, tmp_path):
    options = {"nwp": madeira.nwp, "land": "off"}
    winds = pyascat.process(madeira.szf, whole := tmp_path / "whole.nc", grid="11.3", **options)
    copies = {
        "BUFR": {"a.bufr": winds},
        "granules": {
            f"{i}.bufr": take_rows(winds, slice(i, i + 99)) for i in range(0, len(winds.time_s), 99)
        },
        "a coarser grid": {"a.nc": pyascat.process(madeira.szf, grid="25", **options)},
    }[copy]
    paths = [whole, *(pyascat.write(own, tmp_path / name) for name, own in copies.items())][::order]
    counts = pyascat.regrid(paths, step=0.25).count
    assert (counts > 1).sum() <= (0.02 * counts.sum() if copy == "a coarser grid" else 0)
    log = run("export", *paths, "-o", tmp_path / "w.csv")[2]
    assert log.count("each wind counts once") == 1
    rows = len((tmp_path / "w.csv").read_text().splitlines()) - 1
    assert copy == "a coarser grid" or rows == winds.accepted.sum()
