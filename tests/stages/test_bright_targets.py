from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sampling_experiments import (
    changed_by_removal,
    distance_to,
    scattered_places,
    seas,
    target_scores,
    with_targets,
)

import pyascat
from pyascat import Flag, _core
from pyascat.io.tables.grid_table import load_grid
from pyascat.simulator.surface import Target
from pyascat.simulator.weather import Cyclone, Front, Gust, moved

(SEA,) = seas(((28, -45), 63))


@pytest.mark.parametrize("grid", ["5.6-opt", "5.6-sharp", "6.25"])
def test_ships_no_longer_raise_the_wind(grid):
    ships = with_targets(SEA, "Points")
    high, accepted, kept = target_scores(ships, SEA, grid=grid)
    # Without smoothing, the sharp grid shows more of the targets that are missed.
    assert high <= (0.04 if grid == "5.6-sharp" else 0.03) and accepted >= 0.8 and kept >= 0.99
    if grid == "5.6-opt":
        assert target_scores(ships, SEA, remove_targets=False)[0] > 0.1


def test_a_row_does_not_depend_on_the_stretch_or_the_lines_beyond_its_reach():
    lines = with_targets(SEA, "Points").lines
    (layout,) = load_grid("5.6-opt").lay_over([lines])
    whole = _core.Aggregator().average([lines], [layout], 2)
    for row in range(160, 240, 3):
        alone = _core.Aggregator().average([lines], [layout.picked([row])], 1)
        for name in ("sigma0", "kp", "flags"):
            assert_array_equal(alone[name][0], whole[name][row])


def test_eyewalls_fronts_and_gusts_are_left_alone():
    places = scattered_places(SEA, 190, 1, 20)
    features = [Cyclone(places[1], 45, 15), Front(places[4], 30, 120, 0, 5, 15)]
    features += [Gust(place, 8, 10, 10) for place in places[2::2]]
    cells, changed = changed_by_removal(replace(SEA, features=features))
    assert not changed[distance_to([each.place for each in features], cells)[0] < 40].any()
    assert changed.mean() < 0.002


def test_another_simulators_gusty_weather_is_left_alone(data):
    lines = pyascat.read_szf(data / "simulated/madeira_v13.nat")
    on, off = (pyascat.aggregate_lines(lines, remove_targets=r) for r in (True, False))
    assert (np.abs(on.sigma0 - off.sigma0) > 0).any(axis=-1).mean() < 0.002


def test_an_anchorage_that_cannot_be_taken_out_is_flagged():
    around = [moved(SEA.place, 14, bearing_deg) for bearing_deg in range(0, 360, 60)]
    ships = [Target(SEA.place, 76), *(Target(place, 68) for place in around)]
    cells = pyascat.aggregate_lines(replace(SEA, targets=ships).lines, land="off")
    away_km = distance_to([SEA.place], cells)[0]
    flagged = cells.flags & Flag.NOISY_BEAM != 0
    assert flagged[away_km < 10].all() and not flagged[away_km > 45].any()


def test_another_simulators_bouvet_island_loses_much_of_its_echo_when_land_is_unknown(data):
    lines = pyascat.read_szf(data / "simulated/south_v12_gaps.nat")
    on, off = (pyascat.aggregate_lines(lines, land="off", remove_targets=r) for r in (True, False))
    away_km = distance_to([(-54.42, 3.37)], on)[0]
    left = on.sigma0 / off.sigma0
    # It is wider than any ship, so not all of its echo goes.
    assert (left[away_km < 6].mean(axis=0) < [0.25, 0.62, 0.5]).all()
    far = left[(away_km > 55) & (away_km < 200)]
    assert np.isfinite(far).sum() > 8000 and (far[np.isfinite(far)] == 1).all()
