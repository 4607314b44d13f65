"""Experiments on simulated passes for the grids, the coasts and bright targets."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from experiments import invert, passed
from references import nearest_ambiguity, rms, vector, xyz_km
from scipy.spatial import cKDTree

import pyascat
from pyascat import Background
from pyascat.analysis.grid_measures import orbit_stretch
from pyascat.geometry.sphere import EARTH_RADIUS_KM, lat_lon, unit_vector
from pyascat.geometry.viewing import nominal_lines
from pyascat.model.instrument import LINE_PERIOD_S
from pyascat.simulator.measure import Footprints
from pyascat.simulator.passes import Pass, orbit_viewing
from pyascat.simulator.surface import Target
from pyascat.simulator.weather import Gust, heading, moved

ARCHIPELAGO = (-2.0, 124.0)


def true_wind(simulated, cells, width_km=18.0, where=...):
    u, v = simulated.scene.mean_wind_ms(cells.lat_deg[where], cells.lon_deg[where], width_km)
    return u + 1j * v


def grid_error(simulated, grid, width_km=18.0, flagged=False):
    """Vector error of the ambiguity nearest the truth, where the aft and fore beams are whole.

    Of the cells without a flag, or with `flagged` of those beyond the side beams.
    """
    triplets = pyascat.aggregate_lines(simulated.lines, grid=grid, land="off")
    elapsed_s = triplets.time_s - simulated.start_s
    inner = (elapsed_s > 150) & (elapsed_s < simulated.duration_s - 150)
    truth = true_wind(simulated, triplets, width_km)
    truth[triplets.flags != flagged * pyascat.Flag.NOISY_BEAM.value] = np.nan
    error = (nearest_ambiguity(invert(triplets), truth) - truth)[inner]
    return rms(error[np.isfinite(error)])


def wave_responses(grids, wavelength_km, widening=1.0):
    """The share of a wave in sigma0 that the reference footprints and each grid leave, as a mean
    over beams, cells and four directions."""
    lines, shares = orbit_stretch(0.1), {grid: [] for grid in grids}
    middle = lines.sigma0.shape[1] // 2
    seen = [Footprints(lines, beam, slice(middle, middle + 1), 1) for beam in range(6)]
    weights = [np.repeat(each.response(each.x_km, each.y_km), 8, axis=0) for each in seen]
    nadir = lat_lon(seen[1].up[0, 0] + seen[4].up[0, 0])
    for bearing_deg in (10, 55, 100, 145):
        per_km = heading(nadir, bearing_deg) * 2 * np.pi / wavelength_km
        sigma0 = np.cos(EARTH_RADIUS_KM * unit_vector(lines.lat_deg * 1.0, lines.lon_deg) @ per_km)
        for beam, each in enumerate(seen):
            phase = (each.short_axis[0] @ per_km)[:, None] * np.repeat(each.x_km, 8, axis=0)
            phase += (each.long_axis[0] @ per_km)[:, None] * np.repeat(each.y_km, 8, axis=0)
            sigma0[beam] *= np.average(np.cos(widening * phase), 1, weights[beam])
        waves = replace(lines, sigma0=(1 + 0.2 * sigma0).astype("f4"))
        for grid in grids:
            cells = pyascat.aggregate_lines(waves, grid=grid, land="off")
            own = np.abs(cells.time_s - lines.time_s[1, middle]) < 12
            wave = np.cos(xyz_km(cells.lat_deg[own], cells.lon_deg[own]) @ per_km)[..., None]
            shares[grid].append(np.nanmean((cells.sigma0[own] - 1) / 0.2 * wave) / np.mean(wave**2))
    return {grid: float(np.mean(values)) for grid, values in shares.items()}


def noise_and_kp(lines, grid):
    """The scatter of an even sea's triplets and their RMS Kp, over one measurement's noise."""
    white = np.random.default_rng(1).standard_normal((6, lines.sigma0.shape[1] + 1, 192), "f4")
    noise = 0.934 * white[:, 1:] + 0.357 * white[:, :-1]  # correlates by a third
    cells = pyascat.aggregate_lines(replace(lines, sigma0=1 + 0.19 * noise), grid=grid, land="off")
    whole = cells.flags == 0
    return cells.sigma0[whole].std() / 0.19, rms(cells.kp[whole]) / 0.19


def winds_of(simulated, **options):
    """The whole chain, with the scene's forecast."""
    triplets = pyascat.aggregate_lines(simulated.lines, **options)
    u, v = simulated.scene.model_wind_ms(triplets.lat_deg, triplets.lon_deg)
    found = invert(triplets)
    for values in (found.speed_ms, found.direction_deg, found.residual, found.probability):
        values[triplets.flags & pyascat.Flag.NOT_ENOUGH_SIGMA0 != 0] = np.nan
    return pyascat.select_winds(triplets, found, Background(u_ms=u, v_ms=v))


class Band(NamedTuple):
    """Sea cells at some distance from the coast. Errors are of the accepted winds."""

    accepted: float
    off: float  # the share whose speed is over 2 m/s wrong
    bias_ms: float
    error_ms: float


class CoastalWinds:
    def __init__(self, simulated, **options):
        self.simulated, self.winds = simulated, winds_of(simulated, **options)
        place = self.winds.lat_deg, self.winds.lon_deg
        self.distance_km = np.nan_to_num(pyascat.distance_to_coast(*place, limit_km=60)[0], nan=60)
        self.sea = ~pyascat.is_land(*place) & (self.winds.triplets.count > 0).all(axis=-1)

    def band(self, low_km, high_km, width_km=18.0, also=True):
        """Against the truth averaged over `width_km`. `also` is a further quality check."""
        inside = self.sea & (self.distance_km >= low_km) & (self.distance_km < high_km)
        good = inside & passed(self.winds) & also
        if not good.any():
            return Band(0, np.nan, np.nan, np.nan)
        truth = true_wind(self.simulated, self.winds, width_km, good)
        wind = vector(self.winds.speed_ms[good], self.winds.direction_deg[good])
        excess_ms = np.abs(wind) - np.abs(truth)
        off = np.mean(np.abs(excess_ms) > 2)
        return Band(good.sum() / inside.sum(), off, excess_ms.mean(), rms(wind - truth))

    def open_sea(self, width_km=18.0):
        return self.band(50, np.inf, width_km)


def scattered_places(simulated, spacing_km, seed, within_s=40):
    """Places about `spacing_km` apart in both swaths, edges included, around mid-pass."""
    start_s = simulated.start_s + simulated.duration_s / 2 - within_s
    orbit = orbit_viewing(*simulated.place, simulated.ascending, start_s + within_s)
    lines = nominal_lines(orbit, start_s, int(2 * within_s / LINE_PERIOD_S))
    cells = pyascat.aggregate_lines(replace(lines, sigma0=np.ones_like(lines.sigma0)), land="off")
    rng, step = np.random.default_rng(seed), round(spacing_km / 5.6)
    across = np.linspace(0, 99, 99 // step + 1).round().astype(int)
    return [
        moved(
            (float(cells.lat_deg[row, cell]), float(cells.lon_deg[row, cell])),
            rng.uniform(0, 5),
            rng.uniform(0, 360),
        )
        for row in range(step // 2, len(cells.time_s), step)
        for cell in (*across, *(100 + across))
    ]


def distance_to(places, cells):
    """From each cell to the nearest of some places in km, and the number of that place."""
    return cKDTree(xyz_km(*np.transpose(places))).query(xyz_km(cells.lat_deg, cells.lon_deg))


def target_scores(simulated, clean, **options):
    """Of the cells within 10 km of a target, the shares accepted over 1.5 m/s too high, and
    accepted. Then the share kept of those over 30 km from any, which `clean` accepts."""
    winds, without = (winds_of(each, **options) for each in (simulated, clean))
    away_km = distance_to([target.place for target in simulated.targets], winds)[0]
    near = (away_km < 10) & passed(without)
    high = winds.speed_ms[near] > np.abs(true_wind(simulated, winds, where=near)) + 1.5
    good = passed(winds)
    return (
        np.mean(high & good[near]),
        good[near].mean(),
        good[(away_km > 30) & passed(without)].mean(),
    )


def changed_by_removal(simulated):
    """The cells, and which of them the search for targets changes or flags."""
    on, off = (pyascat.aggregate_lines(simulated.lines, remove_targets=r) for r in (True, False))
    return on, (np.abs(on.sigma0 - off.sigma0) > 0).any(axis=-1) | (on.flags != off.flags)


def seas(*places_and_seeds):
    return [
        Pass(place=place, seed=seed, duration_s=340, land=False, ascending=seed % 2 == 0)
        for place, seed in places_and_seeds
    ]


TARGETS = {
    "Points": lambda place, db, rng: [Target(place, db)],
    "Points that glint by 3 dB": lambda place, db, rng: [Target(place, db, glint_db=3)],
    "Farms 3 to 10 km wide": lambda place, db, rng: [Target(place, db, rng.uniform(3, 10))],
    "Pairs 3 to 20 km apart": lambda place, db, rng: [
        Target(each, db - 3)
        for each in (place, moved(place, rng.uniform(3, 20), rng.uniform(0, 360)))
    ],
}
GUSTS = {"Gusts 4 km wide": (4, 4), "Gusts 8 km wide": (8, 8), "Gusts 15 km wide": (15, 15)}
GUSTS["Squall lines 6 by 60 km"] = (6, 60)


@cache
def with_targets(sea, kind, widening=1.0):
    """About a hundred, of 50 to 70 dB m^2."""
    rng, places = np.random.default_rng(sea.seed), scattered_places(sea, 90, sea.seed)
    targets = [t for place in places for t in TARGETS[kind](place, rng.uniform(50, 70), rng)]
    return replace(sea, targets=targets, widening=widening)


def with_gusts(sea, kind):
    """Forty, of 3 to 10 m/s."""
    rng, (width_km, length_km) = np.random.default_rng(sea.seed), GUSTS[kind]
    gusts = [
        Gust(
            p,
            rng.uniform(3, 10),
            width_km,
            length_km,
            rng.uniform(0, 180) if length_km > width_km else 0.0,
        )
        for p in scattered_places(sea, 130, sea.seed)
    ]
    return replace(sea, features=gusts)


def coordinate_search(cost, start, steps, least_gain):
    """Scale one constant after another for as long as that pays, and describe the result."""
    best, least = start, cost(start)
    for step in steps:
        for name in start:
            for factor in (step, 1 / step):
                while (
                    found := cost(tried := best | {name: best[name] * factor})
                ) < least - least_gain:
                    best, least = tried, found
    return f"cost {least:.3f}: " + ", ".join(f"{name} {value:.2g}" for name, value in best.items())
