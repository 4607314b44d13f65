from dataclasses import replace

import numpy as np
import pytest
from experiments import invert, passed, triplets_of_wind, undecided, unsure
from numpy.testing import assert_array_equal
from references import rms, turn_deg, vector
from wind_cases import (
    REAL_ORBITS,
    corrupted,
    independent_case,
    pack_ice,
    real_weather,
    reliability,
    satellite_pairs,
    simulated_case,
)

import pyascat
from pyascat import Background, Flag, InputError
from pyascat.geometry.orbit import Orbit
from pyascat.geometry.viewing import nominal_lines
from pyascat.model.records import join_rows, take_rows


def cells_from(start_s, line_count=900, grid="5.6"):
    lines = nominal_lines(Orbit(0, -110), start_s, line_count)
    return pyascat.aggregate_lines(lines, grid=grid, land="off")


@pytest.fixture(scope="module")
def plain():
    return simulated_case("plain", 100)


@pytest.fixture(scope="module")
def weather(data):
    return real_weather(data)


@pytest.mark.parametrize(
    ("kind", "least_right", "most_wrong"), [("cyclone", 0.985, 0.002), ("front", 0.93, 0.02)]
)
def test_misplaced_weather_is_accepted_and_right(kind, least_right, most_wrong):
    cases = [simulated_case(kind, seed, length_km=700) for seed in (100, 101, 102)]
    ours, plain_2dvar = (
        np.array([case.score(case.select(**options)) for case in cases])
        for options in ({}, {"selection": "2dvar"})
    )
    assert ours[:, 0].min() > least_right and ours[:, 1].max() <= most_wrong
    assert plain_2dvar[:, 0].min() < 0.05  # or the cases are too easy


@pytest.mark.parametrize("kind", ["cyclone", "front"])
def test_an_independent_simulators_weather(data, kind):
    case = independent_case(data, kind)
    right, wrong = case.score(winds := case.select(), limits_error=False)
    assert case.judged.sum() > 900 and right > 0.96 and wrong < 0.005
    # Noise may turn a few accepted winds a little too far, but none may be a wrong ambiguity.
    assert case.error_deg(winds)[case.judged & passed(winds)].max() < 60


@pytest.mark.parametrize(
    ("kind", "least_right", "most_wrong"),
    [("cold pool", 0.92, 0.017), ("polar low", 0.99, 0.002), ("raining cyclone", 0.895, 0.01)],
)
def test_weather_that_no_forecast_has_or_rain_spoils(kind, least_right, most_wrong):
    cases = [simulated_case(kind, seed, length_km=700) for seed in (100, 101, 102)]
    right, wrong = np.transpose([case.score(case.select(), limits_error=False) for case in cases])
    assert right.min() > least_right and wrong.max() < most_wrong


def test_the_rules_for_outflow_spare_a_front_that_the_forecast_has():
    case = simulated_case("front", 225)
    right, wrong = case.score(case.select())
    assert right > 0.915 and wrong < 0.033


def test_the_probability_holds_under_an_independent_simulators_showers(data):
    case = independent_case(data, "showers")
    winds = case.select(gmf="cmod5n")
    sure, right = case.judged & (winds.direction_probability >= 0.9), case.right(winds)
    assert sure.sum() > 0.57 * case.judged.sum() and right[case.judged & ~sure].mean() < 0.8
    assert winds.direction_probability[sure].mean() == pytest.approx(right[sure].mean(), abs=0.03)


def test_the_open_sea_is_no_worse_than_by_2dvar(plain):
    ours, theirs = (plain.select(selection=name) for name in ("labelling", "2dvar"))
    errors = [
        rms((vector(w.speed_ms, w.direction_deg) - plain.truth)[passed(w)]) for w in (ours, theirs)
    ]
    assert errors[0] <= min(0.9, errors[1]) and passed(ours)[plain.judged].mean() > 0.999
    assert theirs.direction_probability is None


def test_real_weather_with_a_background(data, weather):
    for case, least, most in ((weather, 90, 150), (real_weather(data, moved_rows=8), 900, 1100)):
        nearest, analysed, ours = (
            case.reversed_count(selection=name) for name in ("nearest", "2dvar", "labelling")
        )
        assert least < nearest < most and analysed <= 0.48 * nearest
        # The truth is AWDP's own 2DVAR. A pick may depart from it only where it is in doubt.
        winds = case.select()
        sure = case.judged & (winds.direction_probability > 0.7) & (case.error_deg(winds) > 90)
        assert sure.sum() <= analysed and ours < 0.55 * nearest


@pytest.mark.parametrize("gains_db", [(0, 0, 0), (0.15, -0.25, -0.1)])
def test_real_weather_without_a_background_survives_a_calibration_error(data, gains_db):
    case = real_weather(data, gains_db=gains_db).alone()
    assert case.reversed_count() < 0.0057 * case.judged.sum()
    assert case.reversed_count(selection="first-rank") > 0.25 * case.judged.sum()


def test_two_real_satellites_agree_without_a_background(real_winds):
    directions_deg, _ = satellite_pairs(*real_winds)
    assert directions_deg.shape[1] > 16_000 and (turn_deg(*directions_deg) > 90).mean() < 0.0145


def test_real_trades_and_westerlies_appear_without_a_background(real_winds):
    winds = real_winds[0]
    u, lat = vector(winds.speed_ms, winds.direction_deg).real, winds.lat_deg
    assert (u[(winds.lon_deg < -90) & (np.abs(np.abs(lat) - 14) < 6)] < 0).mean() > 0.99
    assert np.nanmean(u[np.abs(lat + 50) < 5]) > 8.5
    assert (winds.flags & Flag.NO_BACKGROUND).all()


@pytest.mark.parametrize("has_background", [True, False])
def test_the_probability_is_about_the_share_that_is_right(has_background):
    cases = [simulated_case("plain", seed, "11.3", 2500) for seed in range(100, 106)]
    given, right, count = reliability(
        [case if has_background else case.alone() for case in cases], (0.3, 0.7, 0.9, 1.01)
    )
    # Without a background it allows for errors of gain, which these passes lack.
    most_bold = 0.12 if has_background else 0.06
    assert count.min() > 200 and max(given - right) < most_bold and max(right - given) < 0.12


@pytest.mark.parametrize("grid", ["5.6", "25"])
def test_the_analysis_holds_over_the_pole_the_date_line_and_batch_ends(grid):
    cells = cells_from(1000, 1300, grid)
    assert cells.lat_deg.max() > 89 and np.ptp(cells.lon_deg) > 350
    lat, lon = np.radians(cells.lat_deg), np.radians(cells.lon_deg)
    truth = 9 * (-np.sin(lon + 1) - 1j * np.sin(lat) * np.cos(lon + 1))  # blows across the pole
    model = (0.8 * truth * np.exp(0.5j)).astype("c8")
    triplets = triplets_of_wind(cells, truth, 0.03)
    records = (
        triplets,
        invert(triplets),
        Background(u_ms=model.real, v_ms=model.imag, sst_k=0 * lat + 280),
    )
    inner = slice(len(lat) // 5, -len(lat) // 5)
    # The background alone is 4 m/s off, which the lower limit would flag in every cell.
    for options in ({"selection": "2dvar", "variational_limit": 4}, {}):
        flags = pyascat.select_winds(*records, **options).flags
        assert (flags[inner] & Flag.VARIATIONAL_QC != 0).mean(axis=1).max() < 0.03


def test_a_correlation_table_equals_the_gaussian_it_lists(weather, tmp_path):
    rows = [f"{km},{np.exp(-((km / 300) ** 2)):.6f}" for km in range(0, 1500, 25)]
    (tmp_path / "c.csv").write_text("\n".join(["distance_km,correlation", *rows]))
    listed, usual, longer = (
        weather.select(selection="2dvar", **options).selected
        for options in (
            {"correlation": tmp_path / "c.csv"},
            {"correlation_length_km": 300},
            {"correlation_length_km": 400},
        )
    )
    assert (listed != usual).sum() < 0.2 * (longer != usual).sum()


def test_the_error_model_changes_the_selection(weather):
    usual, stiff, broad = (
        weather.reversed_count(selection="2dvar", **options)
        for options in (
            {},
            {"background_error_ms": 0.02},
            {"correlation": lambda km: np.exp(-((km / 1500) ** 2))},
        )
    )
    assert stiff > 2 * usual and broad > usual


def test_quality_control_rejects_few_real_winds_and_evenly(data, real_winds):
    # CMOD7 rejects half as many, too few in one band of one orbit to judge by.
    older = [pyascat.process(data / name, gmf="cmod5n") for name in REAL_ORBITS]
    for winds in (*older, join_rows(real_winds)):
        has, failed = np.isfinite(winds.speed_ms), ~passed(winds) & ~unsure(winds)
        every, decided = (
            [lost[:, cells][has[:, cells]].mean() for cells in np.split(np.arange(42), 6)]
            for lost in (failed, failed & ~undecided(winds))
        )
        assert min(every) > 0.0027 and max(every) < 0.15 and max(decided) < 0.013


def test_real_pack_ice_is_no_wind_and_open_sea_is_no_ice(real_winds):
    winds = real_winds[0]
    sea = winds.flags & Flag.NOT_ENOUGH_SIGMA0 == 0
    ice, lat, pack = winds.flags & Flag.ICE != 0, winds.lat_deg, pack_ice(winds)
    assert pack.sum() > 2000 and passed(winds)[pack].mean() < 0.001
    assert ice[sea & (np.abs(lat) < 58)].mean() < 0.0003


@pytest.mark.parametrize("size", [1, 3])
@pytest.mark.parametrize("change", [1j, 2.5])
def test_winds_that_disagree_with_those_around_them_are_caught(plain, size, change):
    case = corrupted(plain, size, change)
    winds = case.select()
    assert case.judged.sum() > 50 and passed(winds)[case.judged].mean() < 0.017
    assert (winds.flags & Flag.VARIATIONAL_QC != 0)[case.judged].mean() > 0.98


def test_flags_for_speed_noise_and_distance_from_the_cone():
    cells = cells_from(400)
    wind = np.full(cells.lat_deg.shape, 9 + 0j)
    wind[300:310], wind[320:330] = 2, 35
    triplets = triplets_of_wind(cells, wind, 0.02)
    triplets.kp[340, :, 0] = 0.6
    triplets.sigma0[350, :, 1] *= 6
    triplets.sigma0[360, 50] = triplets_of_wind(cells, 1.5j * wind, 0).sigma0[360, 50]
    warm = Background(u_ms=wind.real, v_ms=wind.imag, sst_k=np.full(wind.shape, 290.0))
    expected = {305: Flag.LOW_SPEED, 325: Flag.HIGH_SPEED, 340: Flag.NOISY_BEAM | Flag.KNMI_QC}
    for method in ("labelling", "2dvar"):
        flags = pyascat.select_winds(triplets, invert(triplets), warm, selection=method).flags
        for row, bits in (expected | {350: Flag.FAR_FROM_MODEL_FUNCTION | Flag.KNMI_QC}).items():
            assert (flags[row] & bits == bits).mean() > 0.99, row
        assert flags[360, 50] == Flag.VARIATIONAL_QC and not flags[400:600].any()


@pytest.mark.parametrize("has_background", [True, False])
def test_barred_cells_get_no_wind_and_sway_none(plain, has_background):
    case = plain if has_background else plain.alone()
    barred = np.zeros(case.truth.shape, bool)
    barred[40:120, 20:70] = True
    triplets = replace(
        case.triplets, flags=case.triplets.flags | barred * np.int32(Flag.NOT_ENOUGH_SIGMA0)
    )
    turned, blank = (
        case._replace(
            triplets=triplets,
            ambiguities=invert(
                replace(triplets, sigma0=np.where(barred[..., None], sigma0, triplets.sigma0))
            ),
        ).select()
        for sigma0 in (triplets.sigma0[..., ::-1], np.nan)
    )
    assert np.isnan(turned.speed_ms[barred]).all()
    for name in ("selected", "flags", "direction_probability"):
        assert_array_equal(getattr(turned, name), getattr(blank, name))
    assert_array_equal(turned.ambiguities.speed_ms, blank.ambiguities.speed_ms)


def test_gaps_whole_seconds_and_missing_positions_harm_only_their_own_cells(plain):
    kept = np.r_[0:60, 100 : len(plain.truth)]
    triplets, ambiguities, background = (take_rows(record, kept) for record in plain[1:4])
    triplets = replace(triplets, time_s=np.round(triplets.time_s))
    triplets.lat_deg[20], triplets.lon_deg[::7, 0], triplets.lat_deg[30, 50] = (
        np.nan,
        np.nan,
        np.nan,
    )
    winds, whole = (
        pyascat.select_winds(triplets, ambiguities, background),
        take_rows(plain.select(), kept),
    )
    steady = whole.speed_ms > 4
    assert (winds.selected != whole.selected)[steady].mean() < 0.0003
    assert np.delete(passed(winds) != passed(whole), 20, axis=0).mean() < 0.0005


def test_a_table_gives_each_cell_its_own_residual_limit(plain, tmp_path):
    limits = np.linspace(0.5, 4, 200)
    rows = ["# pyascat-residual-limits 1", "cell,residual_limit"]
    rows += [f"{cell + 1},{limit}" for cell, limit in enumerate(limits)][::-1]
    (table := tmp_path / "limits.csv").write_text("\n".join(rows))
    far = plain.select(residual_table=table).flags & Flag.FAR_FROM_MODEL_FUNCTION != 0
    assert_array_equal(far, np.abs(plain.ambiguities.residual[..., 0]) > limits.astype("f4"))
    assert 0.01 < far.mean() < 0.5

    for lines, cause in (
        (rows[:2] + rows[-42:], "lists 42 cells, but a row has 200"),
        (rows[:-1], "a row for each cell"),
        ([*rows, "7,30"], "cell 7 has two different values"),
        ([*rows[:-1], "1,-3"], "must not be negative"),
        (["# pyascat-residual-limits 2", *rows[1:]], "needs a newer pyascat"),
    ):
        table.write_text("\n".join(lines))
        with pytest.raises(InputError, match=f"limits.csv: .*{cause}"):
            plain.select(residual_table=table)


def test_the_probability_is_in_the_product(plain, tmp_path):
    winds = plain.select()
    stored = pyascat.read_winds(pyascat.write(winds, tmp_path / "winds.nc"))
    np.testing.assert_allclose(
        stored.direction_probability, winds.direction_probability, atol=0.0051
    )
    assert_array_equal(np.isnan(winds.direction_probability), np.isnan(winds.speed_ms))
