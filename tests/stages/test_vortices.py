"""Vortices found from the ambiguities alone, and what must not pass for one."""

import numpy as np
import pytest
from experiments import invert, passed, triplets_of_wind
from references import turn_deg
from wind_cases import simulated_case

import pyascat
from pyascat import Background
from pyascat.geometry.viewing import nominal_lines
from pyascat.model.records import take_rows
from pyascat.simulator.passes import DEFAULT_START_S, orbit_viewing


def round_wind(lat_deg, turned_deg, forecast):
    """Shares of the cells within 100 km that are right, and accepted too.

    The wind blows `turned_deg` to the left of outward, and the forecast is it times `forecast`.
    """
    lines = nominal_lines(
        orbit_viewing(lat_deg, -140, True, DEFAULT_START_S), DEFAULT_START_S - 200, 480
    )
    cells = pyascat.aggregate_lines(lines, land="off")
    cells = take_rows(cells, np.abs(cells.time_s - DEFAULT_START_S) < 50)
    at = np.unravel_index(
        np.hypot(cells.lat_deg - lat_deg, cells.lon_deg + 140).argmin(), cells.lat_deg.shape
    )
    east_deg, north_deg = cells.lon_deg - cells.lon_deg[at], cells.lat_deg - cells.lat_deg[at]
    away_km = 111.2 * (east_deg * np.cos(np.radians(lat_deg)) + 1j * north_deg) + 1
    radii = np.abs(away_km) / 45
    truth = (
        24
        * np.minimum(radii, radii**-0.5)
        * np.exp(1j * (np.angle(away_km) + np.radians(turned_deg)))
    )
    model, triplets = (truth * forecast).astype("c8"), triplets_of_wind(cells, truth, 0.05)
    winds = pyascat.select_winds(
        triplets, invert(triplets), Background(u_ms=model.real, v_ms=model.imag)
    )
    core = (np.abs(away_km) < 100) & (np.abs(truth) > 8)
    right = turn_deg(winds.direction_deg, 90 - np.degrees(np.angle(truth)))[core] < 45
    return right.mean(), (right & passed(winds)[core]).mean()


@pytest.mark.parametrize(("lat_deg", "turned_deg"), [(20, 95), (20, 125), (-20, -95), (-20, -125)])
def test_a_cyclone_of_any_usual_inflow_overrules_even_a_reversed_forecast(lat_deg, turned_deg):
    assert min(round_wind(lat_deg, turned_deg, -0.3)) > 0.97


@pytest.mark.parametrize(("lat_deg", "turned_deg"), [(20, 0), (-20, 0), (1, -110), (-1, 110)])
def test_outflow_and_a_vortex_on_the_equator_follow_the_forecast(lat_deg, turned_deg):
    assert min(round_wind(lat_deg, turned_deg, 1)) > 0.97


@pytest.mark.parametrize(
    ("kind", "seed", "least_right", "most_wrong"),
    [
        ("polar low", 221, 0.98, 0.002),
        ("raining cyclone", 217, 0.9, 0.015),
        ("cyclone", 215, 0.92, 0.005),
    ],
)
def test_storms_in_which_neighbours_alone_agree_on_wrong_picks(kind, seed, least_right, most_wrong):
    case = simulated_case(kind, seed)
    right, wrong = case.score(winds := case.select(), limits_error=False)
    assert right > least_right and wrong < most_wrong
    assert winds.direction_probability[case.judged].mean() > 0.85
