from dataclasses import replace

import numpy as np
import pytest
from experiments import (
    REAL_ORBIT,
    awdp_orbit,
    displaced,
    invert,
    passed,
    triplets_of_wind,
    wrong_picks,
)
from references import vector, xyz_km

import pyascat
from pyascat import Flag
from pyascat.geometry.orbit import Orbit
from pyascat.geometry.viewing import nominal_lines


def cells_from(start_s, line_count=900, grid="5.6"):
    lines = nominal_lines(Orbit(0, -110), start_s, line_count)
    return pyascat.aggregate_lines(lines, grid=grid, land="off")


@pytest.fixture(scope="module")
def mid_latitudes():
    return cells_from(400)


@pytest.fixture(scope="module")
def real_weather(data):
    awdp, triplets = awdp_orbit(data)
    return (
        triplets,
        vector(awdp.speed_ms, awdp.direction_deg),
        vector(awdp.model_speed_ms, awdp.model_direction_deg),
    )


def test_2dvar_beats_the_nearest_ambiguity_on_real_weather(real_weather):
    triplets, truth, model = real_weather
    (nearest, ours), (far_nearest, far_ours) = (
        [
            wrong_picks(triplets, truth, background, selection=name)[0]
            for name in ("nearest", "2dvar")
        ]
        for background in (model, displaced(model, 8))
    )
    assert 90 < nearest < 150 and ours <= 0.6 * nearest
    assert far_nearest - far_ours > nearest - ours and far_ours <= 0.6 * far_nearest


def test_no_background_on_real_weather(real_weather):
    wrong, count = wrong_picks(*real_weather[:2], None)
    first_rank = wrong_picks(*real_weather[:2], None, selection="first-rank")[0]
    assert wrong < 0.1 * count and 0.25 * count < first_rank < 0.4 * count


def local_km(cells, row, column):
    """East + i north of a cell, for the cells around it."""
    points = xyz_km(cells.lat_deg, cells.lon_deg)
    east = np.cross([0, 0, 1], points[row, column])
    east /= np.linalg.norm(east)
    return points @ east + 1j * points @ np.cross(points[row, column] / 6371, east)


def cyclone(z_km):
    return 3 + 1j * z_km / 90 * 25 * np.exp(0.5) / (1 + np.abs(z_km / 90) ** 1.7)


def front(z_km, width_km):
    side = np.tanh((z_km * np.exp(-0.5j)).imag / width_km)
    return 10 * np.exp(1j * (0.2 - 1.0 * side))


@pytest.mark.parametrize(
    ("truth", "model"),
    [
        (cyclone, lambda z: cyclone(z - 120 - 60j)),
        (lambda z: front(z, 8), lambda z: front(z - 130j, 60)),
    ],
    ids=["cyclone", "front"],
)
def test_misplaced_weather_at_full_resolution(mid_latitudes, truth, model):
    z_km = local_km(mid_latitudes, 450, 150)
    triplets = triplets_of_wind(mid_latitudes, truth(z_km), 0.06)
    nearest, ours = (
        wrong_picks(triplets, truth(z_km), model(z_km), selection=s)[0]
        for s in ("nearest", "2dvar")
    )
    assert nearest > 200 and ours < 0.6 * nearest


@pytest.mark.parametrize("grid", ["5.6", "25"])
def test_the_analysis_holds_over_the_pole_the_date_line_and_batch_ends(grid):
    cells = cells_from(1000, 1300, grid)
    assert cells.lat_deg.max() > 89 and np.ptp(cells.lon_deg) > 350
    lat, lon = np.radians(cells.lat_deg), np.radians(cells.lon_deg)
    truth = 9 * (-np.sin(lon + 1) - 1j * np.sin(lat) * np.cos(lon + 1))  # blows across the pole
    model = (0.8 * truth * np.exp(0.5j)).astype("c8")
    triplets = triplets_of_wind(cells, truth, 0.03)
    background = pyascat.Background(u_ms=model.real, v_ms=model.imag, sst_k=0 * lat + 280)
    # The background alone is 4 m/s off, which this limit would flag in every cell.
    winds = pyascat.select_winds(
        triplets, invert(triplets), background, selection="2dvar", variational_limit=4
    )
    inner = slice(len(lat) // 5, -len(lat) // 5)
    assert (winds.flags[inner] & Flag.VARIATIONAL_QC != 0).mean(axis=1).max() < 0.15


def test_a_correlation_table_equals_the_gaussian_it_lists(real_weather, tmp_path):
    rows = [f"{km},{np.exp(-((km / 300) ** 2)):.6f}" for km in range(0, 1500, 25)]
    (tmp_path / "c.csv").write_text("\n".join(["distance_km,correlation", *rows]))
    triplets, _, model = real_weather
    records = triplets, invert(triplets), pyascat.Background(u_ms=model.real, v_ms=model.imag)
    listed, usual, longer = (
        pyascat.select_winds(*records, selection="2dvar", **options).selected
        for options in (
            {"correlation": tmp_path / "c.csv"},
            {"correlation_length_km": 300},
            {"correlation_length_km": 400},
        )
    )
    assert (listed != usual).sum() < 0.2 * (longer != usual).sum()


def test_the_error_model_changes_the_selection(real_weather):
    usual = wrong_picks(*real_weather)[0]
    assert wrong_picks(*real_weather, background_error_ms=0.02)[0] > 2 * usual
    assert wrong_picks(*real_weather, correlation=lambda km: np.exp(-((km / 1500) ** 2)))[0] > usual


@pytest.fixture(scope="module")
def real_winds(data):
    return pyascat.process(data / REAL_ORBIT)


def test_quality_control_rejects_few_real_winds_and_evenly(real_winds):
    has, failed = np.isfinite(real_winds.speed_ms), real_winds.flags & Flag.KNMI_QC != 0
    assert 0.002 < failed[has].mean() < 0.02
    by_band = [failed[:, cells][has[:, cells]].mean() for cells in np.split(np.arange(42), 6)]
    assert min(by_band) > 0.002 and max(by_band) < 0.02


def test_real_trades_and_westerlies_appear_without_a_background(real_winds):
    u = vector(real_winds.speed_ms, real_winds.direction_deg).real
    lat, pacific = real_winds.lat_deg, real_winds.lon_deg < -90
    assert (u[pacific & (np.abs(np.abs(lat) - 14) < 6)] < 0).mean() > 0.85
    assert np.nanmean(u[np.abs(lat + 50) < 5]) > 5
    assert (real_winds.flags & Flag.NO_BACKGROUND).all()


def test_real_pack_ice_is_no_wind_and_open_sea_is_no_ice(real_winds):
    sea = real_winds.flags & Flag.NOT_ENOUGH_SIGMA0 == 0
    ice, lat, lon = real_winds.flags & Flag.ICE != 0, real_winds.lat_deg, real_winds.lon_deg
    pack = sea & (lat > 72) & ((lon > 100) | (lon < -60))  # in February
    assert pack.sum() > 2000 and passed(real_winds)[pack].mean() < 0.005
    assert ice[sea & (np.abs(lat) < 58)].mean() < 0.002


def test_flags_for_speed_noise_and_distance_from_the_cone(mid_latitudes):
    wind = np.full(mid_latitudes.lat_deg.shape, 9 + 0j)
    wind[300:310], wind[320:330] = 2, 35
    triplets = triplets_of_wind(mid_latitudes, wind, 0.02)
    triplets.kp[340, :, 0] = 0.6
    triplets.sigma0[350, :, 1] *= 6
    triplets.sigma0[360, 50] = triplets_of_wind(mid_latitudes, 1.5j * wind, 0).sigma0[360, 50]
    warm = pyascat.Background(u_ms=wind.real, v_ms=wind.imag, sst_k=np.full(wind.shape, 290.0))
    flags = pyascat.select_winds(replace(triplets), invert(triplets), warm).flags
    expected = {305: Flag.LOW_SPEED, 325: Flag.HIGH_SPEED, 340: Flag.NOISY_BEAM | Flag.KNMI_QC}
    for row, bits in (expected | {350: Flag.FAR_FROM_MODEL_FUNCTION | Flag.KNMI_QC}).items():
        assert (flags[row] & bits == bits).mean() > 0.9, row
    assert flags[360, 50] == Flag.VARIATIONAL_QC and not flags[400:600].any()
