from dataclasses import replace

import numpy as np
import pytest
import samples
from experiments import SHARED_PASSES, error_against_box
from numpy.testing import assert_allclose, assert_array_equal
from references import box_average, rms, turn_deg, xyz_km

import pyascat
from pyascat import Flag
from pyascat.geometry.orbit import Orbit
from pyascat.geometry.viewing import nominal_lines
from pyascat.model.settings import GRID_NAMES


def average(lines, grid, **options):
    return pyascat.aggregate_lines(lines, grid=grid, land="off", remove_targets=False, **options)


@pytest.fixture(scope="module")
def orbit(tmp_path_factory):
    """A whole orbit with a lost record, a gap from mid-cycle and a gap of six minutes."""
    lines = nominal_lines(Orbit(7e8, 30), 7e8, 7160)
    lines = replace(lines, land_fraction=np.zeros_like(lines.sigma0))
    gaps_s = 7e8 + np.array([(500.4, 500.44), (1500.1, 1517), (2500.9, 2860)])
    path = tmp_path_factory.mktemp("orbit") / "szf"
    path.write_bytes(samples.szf_bytes(lines, version=12, grid=False, gaps_s=gaps_s))
    return pyascat.read_szf(path)


def centroid_offsets_km(lines, grid, **options):
    """Averaging the measurements' own coordinates gives each beam's centroid."""
    means = [
        average(replace(lines, sigma0=axis + 0 * lines.sigma0), grid, **options)
        for axis in np.moveaxis(xyz_km(lines.lat_deg, lines.lon_deg).astype("f4"), -1, 0)
    ]
    centres = xyz_km(means[0].lat_deg, means[0].lon_deg)[:, :, None]
    centroids = np.stack([each.sigma0 for each in means], axis=-1)
    return np.linalg.norm(centroids - centres, axis=-1), means[0]


@pytest.mark.parametrize(("grid", "limit_km"), [("5.6", 2.5), ("5.6-opt", 0.3)])
def test_centroids_stay_on_their_cells_around_the_orbit(orbit, grid, limit_km):
    offsets_km, triplets = centroid_offsets_km(orbit, grid)
    assert triplets.lat_deg.shape == (7160, 200) and np.isfinite(triplets.lat_deg).all()
    assert (np.sqrt(np.nanmean(offsets_km**2, axis=(0, 1))) < 2.5).all()
    assert (
        np.sqrt(np.nanmean(offsets_km[3600:6950, :95] ** 2, axis=(0, 1))) < limit_km
    ).all()  # no gaps
    assert (np.delete(triplets.count[3600:6950], slice(95, 105), axis=1) > 0).all()


def test_without_the_libration_correction_beams_drift_near_the_south_pole(orbit):
    offsets_km, triplets = centroid_offsets_km(orbit, "5.6", libration=False)
    inner_km, lat_deg = offsets_km[:, 99, ::2], triplets.lat_deg[:, 99]
    assert 30 < np.nanmax(inner_km) < 90 and np.nanmean(inner_km[lat_deg < -70]) > 20
    assert np.nanmax(offsets_km[7140:]) < 8


@pytest.mark.parametrize("name", SHARED_PASSES)
@pytest.mark.parametrize("grid", ["5.6", "5.6-opt"])
def test_winds_are_as_good_as_a_box_averages(data, name, grid):
    ours, box = error_against_box(data, name, grid)
    assert ours <= 1.08 * box


def test_only_cells_that_lack_a_beam_are_lost(data):
    lines = pyascat.read_szf(data / "simulated/south_v12_gaps.nat")
    for grid in ("5.6", "5.6-opt"):
        triplets = average(lines, grid)
        near, far = (
            box_average(lines, triplets.lat_deg, triplets.lon_deg, km)[3] > 0 for km in (4.5, 15.5)
        )
        found = triplets.count > 0
        assert found[near].mean() > 0.9995 and not found[~far].any()
        assert_array_equal(triplets.flags & Flag.NOT_ENOUGH_SIGMA0 == 0, found.all(axis=-1))


@pytest.mark.parametrize(("grid", "radius_km"), [("6.25", None), ("coastal", None), ("6.25", 10)])
def test_box_grids_equal_the_reference(data, grid, radius_km):
    lines = pyascat.read_szf(data / "simulated/south_v12_gaps.nat")
    ours = average(lines, grid, radius_km=radius_km)
    reach_km = radius_km or 1.2 * ours.origin.spacing_km
    sigma0, incidence, azimuth, count = box_average(lines, ours.lat_deg, ours.lon_deg, reach_km)
    same = (ours.count == count) & (count > 0)
    assert (ours.count == count).mean() > 0.99  # the rest have a measurement on the very rim
    assert np.percentile(np.abs(ours.sigma0 / sigma0 - 1)[same], 99.9) < 1e-4
    assert np.abs(ours.incidence_deg - incidence)[same].mean() < 1e-4
    assert turn_deg(ours.azimuth_deg, azimuth)[same].max() < 0.05


def test_the_files_grid_is_used_and_a_computed_one_stands_in(data):
    lines = pyascat.read_szf(data / "simulated/madeira_v13.nat")
    stored, computed = average(lines, "6.25"), average(replace(lines, swath_grid=None), "6.25")
    assert_allclose(np.sort(stored.lat_deg), np.sort(lines.swath_grid.lat_deg), atol=2e-5)
    points = xyz_km(stored.lat_deg, stored.lon_deg)
    assert np.linalg.norm(points - xyz_km(computed.lat_deg, computed.lon_deg), axis=-1).max() < 10
    assert (np.diff(stored.lon_deg, axis=1) > 0).all()  # flying north, left is west


@pytest.mark.parametrize(("grid", "half_km"), [("12.5", 25), ("25", 50)])
def test_hamming_windows(simulated, grid, half_km):
    ours, lines = average(simulated.lines, grid), simulated.lines
    row, cell = len(ours.time_s) // 2, 10
    points = xyz_km(ours.lat_deg[row], ours.lon_deg[row])
    across = (points[cell + 1] - points[cell - 1]) / np.linalg.norm(
        points[cell + 1] - points[cell - 1]
    )
    for view in range(3):
        off_km = xyz_km(lines.lat_deg[view], lines.lon_deg[view]) - points[cell]
        x = np.stack([off_km @ across, off_km @ np.cross(points[cell] / 6371, across)]) / half_km
        weight = ((0.54 + 0.46 * np.cos(np.pi * x)) * (np.abs(x) <= 1)).prod(axis=0)
        assert ours.sigma0[row, cell, view] == pytest.approx(
            np.average(lines.sigma0[view], weights=weight), rel=1e-3
        )


@pytest.mark.parametrize("grid", GRID_NAMES)
def test_kp_predicts_the_scatter_of_correlated_noise(simulated, grid):
    white = np.random.default_rng(1).standard_normal((6, simulated.lines.sigma0.shape[1] + 1, 192))
    noise = (0.934 * white[:, 1:] + 0.357 * white[:, :-1]).astype("f4")  # correlation 1/3
    triplets = average(replace(simulated.lines, sigma0=1 + 0.19 * noise), grid)
    whole = triplets.count >= 4
    assert rms((triplets.kp * triplets.sigma0)[whole]) == pytest.approx(
        rms(triplets.sigma0[whole] - 1), rel=0.06
    )


def test_a_lost_line_does_not_bias_a_gradient(simulated):
    lines = simulated.lines
    ramp = (lines.lat_deg * 111.2).copy()
    whole = average(replace(lines, sigma0=ramp), "5.6-opt").sigma0
    ramp[:, 280] = np.nan
    ramp[np.random.default_rng(0).random(ramp.shape) < 0.02] = np.nan
    moved_km = (average(replace(lines, sigma0=ramp), "5.6-opt").sigma0 - whole)[200:360]
    assert np.abs(moved_km).max() < 1.5 and rms(moved_km) < 0.2


def test_built_in_tables_follow_a_file_that_starts_at_another_bin(simulated, run, tmp_path):
    lines = simulated.lines
    names = ("sigma0", "lat_deg", "lon_deg", "incidence_deg", "azimuth_deg", "land_fraction")
    extended = {
        n: np.pad(getattr(lines, n), ((0, 0), (0, 0), (0, 5)), "reflect", reflect_type="odd")[
            ..., 5:
        ]
        for n in names
    }
    moved = replace(lines, **extended)
    ours, theirs = average(lines, "5.6-opt"), average(moved, "5.6-opt")
    assert_allclose(theirs.lat_deg, ours.lat_deg, atol=1e-4)

    moved = replace(moved, sigma0=np.ones_like(moved.sigma0), land_fraction=0 * moved.lat_deg)
    (tmp_path / "moved.nat").write_bytes(samples.szf_bytes(moved))
    run("grid", "export", "5.6", "-o", tmp_path / "plain.txt")
    code, _, log = run("grid", "check", tmp_path / "plain.txt", tmp_path / "moved.nat")
    assert code == 1 and "plain.txt: does not fit" in log and "-5 nodes" in log
    run("grid", "export", "5.6", "--like", tmp_path / "moved.nat", "-o", tmp_path / "like.txt")
    assert_allclose(average(moved, tmp_path / "like.txt").lat_deg, ours.lat_deg, atol=1e-4)
