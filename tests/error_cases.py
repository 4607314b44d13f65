"""The stated error of the speed, held against simulated truths and two real satellites."""

from dataclasses import replace

import numpy as np
from experiments import passed
from references import rms, xyz_km
from sampling_experiments import winds_of
from scipy.spatial import cKDTree
from wind_cases import random_weather

import pyascat
from pyascat.simulator.passes import Pass

# At half power, from docs/grids.md.
WIDTHS_KM = {
    "5.6-opt": 18.8,
    "5.6-sharp": 15.0,
    "5.6": 17.1,
    "5.6-improved": 18.0,
    "11.3": 29.2,
    "6.25": 16.8,
    "coastal": 29.4,
    "12.5": 29.9,
    "25": 55.0,
}


def error_ratios(simulated, grid, most_cells=1500):
    """RMS of the true errors over that of the stated: at sea, and within 10 km of a shore."""
    winds, ratios = winds_of(simulated, grid=grid), []
    distance_km = pyascat.distance_to_coast(winds.lat_deg, winds.lon_deg, limit_km=60)[0]
    for band in (~(distance_km < 30), distance_km < 10):
        cells = np.argwhere(band & passed(winds))
        at = tuple(np.random.default_rng(0).permutation(cells)[:most_cells].T)
        true_ms = simulated.scene.mean_speed_ms(
            winds.lat_deg[at], winds.lon_deg[at], WIDTHS_KM[grid]
        )
        ratios.append(rms(winds.speed_ms[at] - true_ms) / rms(winds.speed_error_ms[at]))
    return ratios


def satellite_ratio(first, second, other):
    """How much more the speeds differ in the tenth with the largest stated error than in the
    better half."""

    def cells(winds):
        at = np.nonzero(passed(winds) & (np.abs(winds.lat_deg) < 58))
        values = winds.time_s[at[0]], winds.speed_ms[at], winds.speed_error_ms[at]
        return xyz_km(winds.lat_deg[at], winds.lon_deg[at]), np.array(values)

    (points, own), found = cells(other), []
    for their_points, theirs in map(cells, (first, second)):
        apart_km, nearest = cKDTree(their_points).query(points, distance_upper_bound=18)
        found.append(np.stack([own[:, apart_km < 18], theirs[:, nearest[apart_km < 18]]], axis=1))
    time_s, speed_ms, error_ms = np.concatenate(found, axis=-1)
    met = np.ptp(time_s, axis=0) < 3600
    apart_ms, stated_ms = np.ptp(speed_ms, axis=0)[met], np.hypot(*error_ms)[met]
    middle_ms, high_ms = np.quantile(stated_ms, [0.5, 0.9])
    return rms(apart_ms[stated_ms > high_ms]) / rms(apart_ms[stated_ms < middle_ms])


def showery_pass(seed, with_outflow=True):
    weather = random_weather("shower", np.random.default_rng(seed), place := (12, -40))
    if not with_outflow:
        weather["features"] = [replace(pool, gust_ms=0) for pool in weather["features"]]
    return Pass(place=place, duration_s=400, seed=seed, land=False, **weather)


def rain_scores(winds, true_ms, rain_mm_h):
    """Of the winds under over 5 mm/h, the shares that are over 2 m/s too high, and accepted too.
    Then the share of the dry ones that are accepted."""
    has, high = np.isfinite(winds.speed_ms), winds.speed_ms > true_ms + 2
    wet, dry = has & (rain_mm_h > 5), has & (rain_mm_h < 0.1)
    return high[wet].mean(), (high & passed(winds))[wet].mean(), passed(winds)[dry].mean()
