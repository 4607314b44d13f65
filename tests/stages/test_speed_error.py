import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from error_cases import WIDTHS_KM, error_ratios, rain_scores, satellite_ratio
from experiments import SHARED_GMF, invert, passed, triplets_of_wind, unsure
from numpy.testing import assert_allclose, assert_array_equal
from references import rms
from sampling_experiments import distance_to, scattered_places, winds_of
from wind_cases import independent_case, simulated_case

import pyascat
from pyascat.simulator.passes import Pass
from pyascat.simulator.surface import Target


@pytest.fixture(scope="module")
def coast():
    return Pass(place=(38, 25), seed=100, duration_s=400)


@pytest.fixture(scope="module")
def plain():
    return simulated_case("plain", 101, length_km=500)


@pytest.mark.parametrize("grid", WIDTHS_KM)
def test_errors_are_as_stated_at_sea_and_by_the_shore(coast, grid):
    assert error_ratios(coast, grid, 700) == pytest.approx([1, 1], abs=0.3)


def test_real_satellites_differ_most_where_the_error_is_large(real_winds):
    assert satellite_ratio(*real_winds) > 2.8
    assert all(
        np.mean(w.speed_error_ms > 1) < 0.02 * np.isfinite(w.speed_ms).mean() for w in real_winds
    )


def test_an_independent_simulators_rain_is_rejected_for_its_error(data):
    case = independent_case(data, "showers")
    high, accepted, dry = rain_scores(
        case.select(gmf=SHARED_GMF), np.abs(case.truth), case.rain_mm_h
    )
    assert high > 0.9 and accepted < 0.1 and dry > 0.99


def test_saturation_raises_the_error(plain):
    errors_ms = []
    for speed_ms in (10, 25, 40):
        triplets = triplets_of_wind(plain.triplets, np.full(plain.truth.shape, speed_ms + 0j), 0.03)
        winds = pyascat.select_winds(triplets, invert(triplets), selection="first-rank")
        errors_ms.append(np.nanmedian(winds.speed_error_ms) / speed_ms)
    assert errors_ms[2] > 1.5 * errors_ms[1] > 1.5 * errors_ms[0]


def test_the_error_allows_for_a_removed_target():
    """Its measurements are mostly a fitted plane, whose scatter alone would promise too much."""
    clean = Pass(place=(10, -140), duration_s=360, land=False, trade_ms=(-5, 1))
    places = scattered_places(clean, 150, 0, within_s=25)
    winds = winds_of(replace(clean, targets=[Target(place, 70) for place in places]))
    near = (distance_to(places, winds)[0] < 8) & passed(winds)
    true_ms = clean.scene.mean_speed_ms(winds.lat_deg[near], winds.lon_deg[near], 18.8)
    ratio = rms(winds.speed_ms[near] - true_ms) / rms(winds.speed_error_ms[near])
    assert near.sum() > 50 and ratio == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("selection", ["labelling", "nearest"])
def test_the_error_is_in_the_product_and_in_exports(plain, selection, tmp_path):
    winds = plain.select(selection=selection)
    assert_array_equal(np.isnan(winds.speed_error_ms), np.isnan(winds.speed_ms))
    stored = pyascat.read_winds(pyascat.write(winds, tmp_path / "w.nc"))
    assert_allclose(stored.speed_error_ms, winds.speed_error_ms, atol=0.0051)
    pyascat.export(tmp_path / "w.nc", tmp_path / "w.csv")
    rows = csv.DictReader((tmp_path / "w.csv").read_text().splitlines())
    exported_ms = [float(row["wind_speed_error"]) for row in rows]
    assert np.median(exported_ms) == pytest.approx(np.nanmedian(winds.speed_error_ms), abs=0.01)
    pyascat.export(replace(winds, speed_error_ms=None), tmp_path / "w.geojson")
    features = json.loads((tmp_path / "w.geojson").read_text())["features"]
    assert features[0]["properties"]["wind_speed_error"] is None


@pytest.mark.parametrize(
    ("kind", "most"), [("cold pool", 0.07), ("cyclone", 0.015), ("front", 0.03)]
)
def test_the_limit_on_the_error_costs_little_in_dry_weather(kind, most):
    for case in (simulated_case(kind, seed, length_km=700) for seed in (100, 101)):
        assert unsure(case.select())[case.judged].mean() < most


def test_what_the_limit_rejects_in_a_raining_cyclone_is_far_too_fast():
    case = simulated_case("raining cyclone", 102, length_km=700)
    lost = unsure(winds := case.select()) & case.judged
    assert lost.sum() > 50 and (winds.speed_ms - np.abs(case.truth))[lost].mean() > 4
