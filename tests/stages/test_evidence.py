"""No rule outvotes the evidence, and a wind that may be reversed is not called sure."""

from itertools import combinations, product

import numpy as np
import pytest
from experiments import passed
from field_cases import gap_jet, high, model_weather
from references import turn_deg
from wind_cases import opposed_pairs, passes_with_a_gain, real_weather, real_with_gains

from pyascat.model.spans import block_numbers


@pytest.mark.parametrize("seed", range(100, 104))
def test_a_compact_high_that_the_forecast_has_keeps_its_sense(seed):
    right, wrong = (case := high(seed)).score(case.select())
    assert right > 0.95 and wrong < 0.01


@pytest.mark.parametrize("seed", range(100, 104))
def test_a_fine_models_weather_where_the_forecast_is_far_off(data, seed):
    right, wrong = (case := model_weather(data, seed)).score(case.select())
    assert right > 0.8 and wrong < 0.08


@pytest.mark.parametrize("seed", range(100, 104))
def test_a_gap_jet_with_eddies_that_the_forecast_lacks(seed):
    right, wrong = (case := gap_jet(seed)).score(case.select())
    assert right > 0.93 and wrong < 0.02


def test_real_winds_that_two_orbits_are_sure_of_are_not_opposed(real_winds):
    for sure, count, opposed in (opposed_pairs(*two) for two in combinations(real_winds, 2)):
        assert sure > 0.7 * count and opposed < 0.03 * sure


def test_a_swath_that_a_beams_gain_reverses_is_neither_sure_nor_accepted(data):
    shares = []
    for case in passes_with_a_gain(real_weather(data)):
        winds = case.select()
        kinds = True, passed(winds), winds.direction_probability >= 0.9
        shares.append([(k & (case.error_deg(winds) > 90))[case.judged].mean() for k in kinds])
    picked, accepted, sure = np.max(shares, axis=0)
    assert picked > 0.2 and accepted < 0.05 and sure < 0.01


def test_no_accepted_area_ends_at_the_edge_of_a_block(real_winds):
    """Neighbouring blocks fit the gains to different seas, and may then vote differently."""
    for orbit, beam, gain_db in product(real_winds, (0, 2, 3, 5), (0.5, -0.5)):
        winds = real_with_gains(orbit, gain_db * np.eye(6)[beam])
        way_deg = np.where(winds.accepted & (winds.speed_ms > 2), winds.direction_deg, np.nan)
        turns = (turn_deg(way_deg[1:], way_deg[:-1]) > 120).sum(axis=1)
        assert turns[np.diff(block_numbers(winds.time_s)) > 0].max() < 11  # half a swath
