from dataclasses import replace

import numpy as np
import pytest

import pyascat
from pyascat.geometry.sphere import distance_km, normalised, speed_direction, unit_vector, wrap_180
from pyascat.simulator.passes import Pass
from pyascat.simulator.surface import RoughLand, Target
from pyascat.simulator.weather import ColdPool, Cyclone, Front, moved


@pytest.mark.parametrize(("lat_deg", "toward_deg"), [(20, 340), (-20, 200)])
def test_a_cyclone_turns_with_its_hemisphere_and_its_forecast_is_off(lat_deg, toward_deg):
    cyclone = Cyclone((lat_deg, 179.9), 40, 30, 100, 270)
    speed_ms, direction_deg = speed_direction(*cyclone.wind_ms(*moved(cyclone.place, 30, 90)))
    assert speed_ms == pytest.approx(40, 0.01) and direction_deg == pytest.approx(toward_deg, abs=1)
    forecast_eye = moved(cyclone.place, 100, 270)
    assert np.hypot(*cyclone.forecast().wind_ms(*forecast_eye)) < 0.1
    assert np.hypot(*cyclone.forecast().wind_ms(*moved(forecast_eye, 60, 0))) < 27


@pytest.mark.parametrize(("lat_deg", "veer_deg"), [(45, 120), (-45, -120)])
def test_the_forecast_has_the_other_air_mass_between_the_fronts(lat_deg, veer_deg):
    front = Front((lat_deg, 0), 90, 120, 150)
    strip = moved(front.place, 20, 90)
    truth, forecast = (speed_direction(*f.wind_ms(*strip))[1] for f in (front, front.forecast()))
    assert wrap_180(forecast - truth) == pytest.approx(veer_deg, abs=1)


def test_a_target_adds_its_cross_section_to_the_integral_of_backscatter():
    plain = Pass(place=(40, -40), duration_s=30, land=False, noise=0)
    for size_km in (0, 6):
        lines = replace(plain, targets=[Target(plain.place, 60, size_km)]).lines
        up = unit_vector(lines.lat_deg[4].astype(float), lines.lon_deg[4].astype(float))
        area_km2 = np.linalg.norm(np.cross(*np.gradient(6371 * up, axis=(0, 1))), axis=-1)
        excess = lines.sigma0[4] - plain.lines.sigma0[4]
        assert np.sum(excess * area_km2) == pytest.approx(1.0, 0.03)
        centroid = normalised(np.einsum("ln,lni->i", excess * area_km2, up))
        assert distance_km(centroid, unit_vector(*plain.place)) < 0.3


def test_a_shore_that_moves_east_brightens_the_east_coast():
    even = Pass(duration_s=30, noise=0, rough_land=RoughLand(0, 0, 0, 0))
    lines = replace(even, rough_land=RoughLand(0, 0, 1, 90)).lines
    change = lines.sigma0[4] - even.lines.sigma0[4]
    east = wrap_180(lines.lon_deg[4] - even.place[1]) > 0
    assert change[east].sum() > 0.05 and change[~east].sum() < -0.05


def test_the_command_writes_the_storm_into_backscatter_and_truth(run, tmp_path):
    words = ["simulate", "-o", tmp_path, "--place", "-20,60", "--duration", 20, "--no-land"]
    assert run(*words, "--cyclone", "-20,60,40,30,100,0")[0] == 0
    lines = pyascat.read_szf(tmp_path / "szf.nat")
    away_km = distance_km(unit_vector(lines.lat_deg[4], lines.lon_deg[4]), unit_vector(-20, 60))
    eyewall = np.abs(away_km - 30) < 5
    assert lines.sigma0[4][eyewall].mean() > 1.5 * lines.sigma0[4][away_km < 6].mean()
    code, _, log = run(*words, "--cyclone", "-20,60,40,0,100,0")
    assert code and "radius" in log


def test_a_raining_cold_pool(run, tmp_path):
    pool = ColdPool((32, -20), radius_km=40, gust_ms=10, peak_rain_mm_h=20)
    assert pool.wind_ms(*moved(pool.place, 20, 90)) == pytest.approx((5, 0), abs=0.05)
    assert np.hypot(*pool.wind_ms(*moved(pool.place, 55, 0))) < 0.01 and pool.forecast() is None
    peaks = []
    for rain_mm_h in (0, 20):
        words = "--place", "32,-20", "--duration", 30, "--noise", 0, "--no-land", "--cold-pool"
        assert run("simulate", "-o", tmp_path, *words, f"32,-20,200,0,{rain_mm_h}")[0] == 0
        peaks.append(pyascat.read_szf(tmp_path / "szf.nat").sigma0)
    assert np.nanmax(peaks[1] - peaks[0]) == pytest.approx(10**-2.75 * 20**0.78, rel=0.15)
