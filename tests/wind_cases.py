"""Cyclones, fronts, showers and plain weather as triplets, for judging the selection on many cases.

Each beam's sigma0 is a model function averaged over its own footprint, with noise that neighbours
share. That is a hundred times cheaper than simulating the measurements (`through_the_chain`).
"""

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import netCDF4
import numpy as np
from experiments import REAL_ORBIT, SHARED_GMF, awdp_orbit, invert, passed, triplets_of_wind, unsure
from references import turn_deg, vector, xyz_km
from scipy.ndimage import binary_fill_holes, gaussian_filter
from scipy.spatial import cKDTree

import pyascat
from pyascat import Ambiguities, Background, Flag, Triplets
from pyascat.geometry.sphere import east_north, unit_vector
from pyascat.geometry.viewing import nominal_lines
from pyascat.model.instrument import GROUND_SPEED_KM_S, LINE_PERIOD_S
from pyascat.model.records import take_rows
from pyascat.simulator.passes import DEFAULT_START_S, Pass, orbit_viewing
from pyascat.simulator.scene import HALF_POWER_SIGMAS, Scene, spread_points
from pyascat.simulator.weather import ColdPool, Cyclone, Front, moved

# The width at half power in km, and the noise.
FOOTPRINTS = {
    "5.6-opt": (18, 0.06),
    "5.6": (16, 0.078),
    "6.25": (17, 0.075),
    "11.3": (27, 0.042),
    "coastal": (28, 0.04),
    "25": (50, 0.025),
}
_LATITUDES_DEG = {
    "cyclone": (12, 35),
    "raining cyclone": (12, 30),
    "strongest cyclone": (12, 30),
    "polar low": (58, 72),
    "cold pool": (0, 25),
    "shower": (0, 25),
}
REAL_ORBITS = (
    REAL_ORBIT,
    "triplets/metop-a_20170220_0557_orbit_25km.bufr",
    "triplets/metop-b_20170220_0509_orbit_25km.bufr",
)
FITTED_ORBITS, HELD_OUT_ORBIT = REAL_ORBITS[::2], REAL_ORBITS[1]
GRANULES = "triplets/h102_*.buf"  # twelve minutes at 12.5 km


class Case(NamedTuple):
    name: str
    triplets: Triplets
    ambiguities: Ambiguities
    background: Background | None
    truth: np.ndarray  # u + i v
    judged: np.ndarray
    rain_mm_h: np.ndarray | None = None
    scene: Scene | None = None

    def select(self, **options):
        if self.name.startswith("independent"):
            options["gmf"] = SHARED_GMF
        return pyascat.select_winds(self.triplets, self.ambiguities, self.background, **options)

    def error_deg(self, winds):
        return turn_deg(winds.direction_deg, 90 - np.degrees(np.angle(self.truth)))

    def right(self, winds):
        return self.error_deg(winds) < 45

    def reversed_count(self, **options):
        return int((self.error_deg(self.select(**options))[self.judged] > 90).sum())

    def rows(self, rows):
        records = (self.triplets, self.ambiguities, self.background)
        parts = (record and take_rows(record, rows) for record in records)
        return Case(self.name, *parts, self.truth[rows], self.judged[rows])

    def alone(self):
        return self._replace(background=None)

    def score(self, winds, limits_error=True):
        """The shares of the judged cells that are accepted and right, and accepted and wrong."""
        accepted = passed(winds) if limits_error else passed(winds) | unsure(winds)
        accepted, right = accepted[self.judged], self.right(winds)[self.judged]
        return (accepted & right).mean(), (accepted & ~right).mean()


def judged_cells(features, cells, truth):
    """A cyclone's core, the strip between a front and the forecast's, or the cold pools."""
    up = unit_vector(cells.lat_deg.astype(float), cells.lon_deg.astype(float))
    sea, feature = cells.flags & Flag.NOT_ENOUGH_SIGMA0 == 0, next(iter(features), None)
    if isinstance(feature, Cyclone):
        return sea & (feature.distance_km(up) < 100) & (np.abs(truth) > 8)
    if isinstance(feature, Front):
        near = up @ unit_vector(*feature.place) > np.cos(600 / 6371)
        return sea & near & (np.abs(feature.ahead_km(up) / feature.error_km - 0.5) < 0.5)
    if isinstance(feature, ColdPool):
        inside = [up @ unit_vector(*f.place) > np.cos(f.radius_km / 6371) for f in features]
        return sea & np.any(inside, axis=0) & (np.abs(truth) > 5)
    return sea


def random_weather(kind, rng, place):
    """The fields of a `Scene`."""
    if kind not in ("cold pool", "shower"):
        feature = random_feature(kind, rng, place)
        return {"features": (feature,) if feature else ()}
    pools = [
        ColdPool(
            moved(place, 450 * np.sqrt(rng.random()), rng.uniform(0, 360)),
            radius_km=rng.uniform(25, 60),
            gust_ms=rng.uniform(6, 12),
            peak_rain_mm_h=rng.uniform(10, 40) * (kind == "shower"),
            growth=rng.uniform(0.7, 1.4),
            edge_km=rng.uniform(3, 10),
        )
        for _ in range(18)
    ]
    trade = rng.uniform(2, 8) * np.exp(1j * rng.uniform(0, 2 * np.pi))
    return {"features": tuple(pools), "trade_ms": (trade.real, trade.imag)}


def random_feature(kind, rng, place):
    if kind == "polar low":
        return Cyclone(
            place, rng.uniform(16, 28), rng.uniform(25, 60), forecast_strength=0, reach_km=100
        )
    if kind == "strongest cyclone":
        return Cyclone(place, rng.uniform(65, 80), rng.uniform(20, 55), rng.uniform(20, 100))
    if kind.endswith("cyclone"):
        return Cyclone(
            place,
            peak_ms=rng.uniform(24, 48),
            radius_km=rng.uniform(25, 50),
            error_km=rng.uniform(80, 120),
            error_bearing_deg=rng.uniform(0, 360),
            forecast_strength=rng.uniform(0.5, 0.75),
            eyewall_rain_mm_h=rng.uniform(20, 50) if kind == "raining cyclone" else 0,
        )
    if kind == "front":
        return Front(
            place,
            bearing_deg=rng.uniform(0, 360),
            turn_deg=rng.uniform(70, 130),
            error_km=rng.choice([-1, 1]) * rng.uniform(80, 150),
            ahead_ms=rng.uniform(8, 14),
            behind_ms=rng.uniform(9, 16),
        )
    return None


def _case(name, scene, triplets, width_km, gmf=None):
    """The truth is the point wind on the fine grids, and the footprint's mean on the coarse."""
    place = triplets.lat_deg, triplets.lon_deg
    u, v = scene.mean_wind_ms(*place, width_km if width_km > 20 else 0)
    model_u, model_v = scene.model_wind_ms(*place)
    background = Background(u_ms=model_u, v_ms=model_v, sst_k=np.full(u.shape, 290, "f4"))
    judged = judged_cells(scene.features, triplets, u + 1j * v)
    rain_mm_h = scene.rain_mm_h(unit_vector(*(each.astype(float) for each in place)))
    ambiguities = invert(triplets, gmf)
    return Case(name, triplets, ambiguities, background, u + 1j * v, judged, rain_mm_h, scene)


def _beam_sigma0(scene, cells, view, width_km, around, gmf):
    """The mean over an ellipse that lies differently for each beam, and the scatter within it."""
    up = unit_vector(cells.lat_deg.astype(float), cells.lon_deg.astype(float))
    azimuth_deg, incidence_deg = cells.azimuth_deg[..., view], cells.incidence_deg[..., view]

    def sigma0(points, own):
        u, v = scene.with_features(points, *(part[own] for part in around))
        relative_deg = np.degrees(np.arctan2(u, v)) - azimuth_deg[own]
        sea = getattr(pyascat, gmf)(
            np.maximum(np.hypot(u, v), 0.2), relative_deg, incidence_deg[own]
        )
        return sea + scene.rain_sigma0(points, incidence_deg[own])

    mean, sharp = sigma0(up, ...), scene.is_sharp(up)
    scatter = np.zeros(mean.shape)
    if not sharp.any():
        return mean, scatter
    east, north = east_north(up[sharp])
    turn, sigma_km = np.radians(azimuth_deg[sharp])[:, None], width_km / HALF_POWER_SIGMAS
    points = spread_points(
        up[sharp],
        0.85 * sigma_km * (np.sin(turn) * east + np.cos(turn) * north),
        1.15 * sigma_km * (np.cos(turn) * east - np.sin(turn) * north),
    )
    spread = sigma0(points, sharp)
    mean[sharp], scatter[sharp] = spread.mean(axis=0), spread.std(axis=0) / spread.mean(axis=0)
    return mean, scatter


def random_cells(rng, lat_deg, grid, length_km):
    middle_s, half_s = DEFAULT_START_S + rng.uniform(0, 200), length_km / GROUND_SPEED_KM_S / 2
    orbit = orbit_viewing(float(lat_deg), rng.uniform(-180, 180), rng.random() < 0.5, middle_s)
    lines = nominal_lines(orbit, middle_s - half_s - 150, round((2 * half_s + 300) / LINE_PERIOD_S))
    cells = pyascat.aggregate_lines(lines, grid=grid, land="off")
    return take_rows(cells, np.abs(cells.time_s - middle_s) < half_s)


def with_noise(cells, sigma0, scatter, grid, rng):
    """Neighbours share it, and Kp sees the scatter within a footprint too."""
    width_km, noise = FOOTPRINTS[grid]
    shared = width_km / 4 / cells.origin.spacing_km
    errors = gaussian_filter(rng.standard_normal(sigma0.shape), (shared, shared, 0), mode="wrap")
    kp = noise * np.hypot(1, scatter / 0.3) * np.exp(0.2 * rng.standard_normal(sigma0.shape))
    sigma0 = sigma0 * (1 + noise * errors / errors.std())
    return replace(cells, sigma0=sigma0.astype("f4"), kp=kp.astype("f4"))


def with_gains(case, gains_db):
    """Of the six beams."""
    half = case.truth.shape[1] // 2
    gains = 10 ** (np.repeat(np.reshape(gains_db, (2, 3)), half, axis=0) / 10)
    triplets = replace(case.triplets, sigma0=(case.triplets.sigma0 * gains).astype("f4"))
    return case._replace(triplets=triplets, ambiguities=invert(triplets))


def real_with_gains(orbit, gains_db):
    """The winds of a real orbit, had its six beams these gains."""
    case = Case("real", orbit.triplets, orbit.ambiguities, None, orbit.speed_ms, None)
    return with_gains(case, gains_db).select()


def passes_with_a_gain(orbit):
    """Seven minutes each of a 25 km orbit, with no background and one side beam 0.5 dB off."""
    for beam, gain_db in product((0, 2, 3, 5), (0.5, -0.5)):
        spoilt = with_gains(orbit.alone(), gain_db * np.eye(6)[beam])
        passes = (spoilt.rows(slice(first, first + 112)) for first in range(0, 1500, 150))
        yield from (case for case in passes if case.judged.sum() > 1500)


def simulated_case(kind, seed, grid="5.6-opt", length_km=1000, gmf="cmod7"):
    """Either hemisphere and direction of flight, anywhere across the swath and along a block."""
    rng = np.random.default_rng([seed, len(kind)])
    lat_deg = int(rng.choice([-1, 1])) * rng.uniform(*_LATITUDES_DEG.get(kind, (25, 58)))
    lat_deg = -abs(lat_deg) if kind == "raining cyclone" else lat_deg
    cells = random_cells(rng, lat_deg, grid, length_km)
    at = len(cells.time_s) // 2, rng.integers(cells.lat_deg.shape[1])
    place = moved((cells.lat_deg[at], cells.lon_deg[at]), 2, 30)
    scene = Scene(seed, **random_weather(kind, rng, place))

    width_km = FOOTPRINTS[grid][0]
    around = replace(scene, features=()).mean_wind_ms(cells.lat_deg, cells.lon_deg, width_km)
    beams = [_beam_sigma0(scene, cells, view, width_km, around, gmf) for view in range(3)]
    sigma0, scatter = np.moveaxis(beams, 0, -1)
    triplets = with_noise(cells, sigma0, scatter, grid, rng)
    if kind == "raining cyclone":
        triplets.sigma0[...] *= 10 ** rng.uniform(-0.02, 0.02, 3)
    return _case(f"{kind} {seed} on {grid}", scene, triplets, width_km, gmf)


def through_the_chain(kind, seed, place):
    """From simulated measurements, with the real coasts."""
    weather = random_weather(kind, np.random.default_rng([seed, len(kind)]), place)
    simulated = Pass(place=place, duration_s=400, seed=seed, ascending=seed % 2 == 1, **weather)
    triplets = pyascat.aggregate_lines(simulated.lines)
    return _case(f"{kind} at {place}", simulated.scene, triplets, FOOTPRINTS["5.6-opt"][0])


def independent_case(data, kind):
    """The cyclone, the front or the showers from a simulator that shares no code with ours."""
    folder = data / "weather"
    winds = pyascat.process(
        folder / f"{kind}_triplets.nc", nwp=folder / f"{kind}_nwp.grib", gmf=SHARED_GMF
    )
    with netCDF4.Dataset(folder / f"{kind}_truth.nc") as file:
        truth = np.asarray(file["u"]) + 1j * np.asarray(file["v"])
        rain_mm_h = np.asarray(file["rain"]) if kind == "showers" else None
    model = vector(winds.model_speed_ms, winds.model_direction_deg)
    if kind == "cyclone":
        judged = judged_cells([Cyclone((22.7, -40.7))], winds, truth)
    elif kind == "showers":
        outflow = np.abs(truth - model) > 2.5
        judged = binary_fill_holes(outflow) & (np.abs(truth) > 5) & np.isfinite(winds.speed_ms)
    else:  # the strip is where the forecast is on the wrong side
        judged = np.abs(np.angle(model / truth)) > np.pi / 4
    background = Background(u_ms=model.real, v_ms=model.imag)
    records = winds.triplets, winds.ambiguities, background
    return Case(f"independent {kind}", *records, truth, judged, rain_mm_h)


def real_weather(data, moved_rows=0, gains_db=(0, 0, 0), seed=0, gmf="cmod7", folder="osisaf"):
    """The winds of a real AWDP orbit as triplets, judged above 4 m/s, with ECMWF's background.

    That may be moved along the track, and the fore, mid and aft beams may be miscalibrated.
    """
    awdp, triplets = awdp_orbit(data, seed, gmf, folder)
    triplets = replace(triplets, sigma0=triplets.sigma0 * 10 ** (np.array(gains_db) / 10))
    model = vector(awdp.model_speed_ms, awdp.model_direction_deg)
    moved = np.roll(model, moved_rows, axis=0)
    model = np.where(np.isnan(moved), model, moved)
    truth, background = (
        vector(awdp.speed_ms, awdp.direction_deg),
        Background(u_ms=model.real, v_ms=model.imag),
    )
    return Case(
        "real weather", triplets, invert(triplets, gmf), background, truth, np.abs(truth) > 4
    )


def satellite_pairs(*orbits):
    """Directions and their probabilities, (2, pairs) each, where the last orbit meets the others:
    within 18 km and an hour, over 5 m/s, and within 60 degrees of the equator."""

    def cells(winds):
        used = (np.abs(winds.lat_deg) < 60) & np.isfinite(winds.speed_ms)
        time_s = np.broadcast_to(winds.time_s[:, None], used.shape)
        values = (time_s, winds.speed_ms, winds.direction_deg, winds.direction_probability)
        return xyz_km(winds.lat_deg[used], winds.lon_deg[used]), np.array([v[used] for v in values])

    (points, last), pairs = cells(orbits[-1]), []
    for other_points, other in map(cells, orbits[:-1]):
        apart_km, nearest = cKDTree(other_points).query(points, distance_upper_bound=18)
        both = np.stack([other[:, nearest[apart_km < 18]], last[:, apart_km < 18]], axis=1)
        pairs.append(both[2:, :, (np.ptp(both[0], axis=0) < 3600) & (both[1].min(axis=0) > 5)])
    return np.concatenate(pairs, axis=-1)


def speed_pairs(first, second, other):
    """Metop-B less Metop-A in speed and in outwardness, by code that `validate` does not share."""

    def cells(winds):
        rows, columns = at = np.nonzero(passed(winds) & (np.abs(winds.lat_deg) < 58))
        values = winds.time_s[rows], winds.speed_ms[at], (np.abs(columns - 20.5) - 0.5) / 20
        return xyz_km(winds.lat_deg[at], winds.lon_deg[at]), np.array(values)

    (points, own), found = cells(other), []
    for their_points, theirs in map(cells, (first, second)):
        apart_km, nearest = cKDTree(their_points).query(points, distance_upper_bound=18)
        found.append(own[:, apart_km < 18] - theirs[:, nearest[apart_km < 18]])
    time_s, speed_ms, outward = np.hstack(found)
    return speed_ms[np.abs(time_s) < 3600], outward[np.abs(time_s) < 3600]


def residual_by_cell(*passes):
    sizes = [np.where(np.abs(w.lat_deg) < 55, np.abs(w.residual), np.nan) for w in passes]
    return np.nanmean(np.concatenate(sizes), axis=0)


def pack_ice(cells):
    """The Arctic sea that was surely frozen in February 2017, when the real orbits were flown."""
    far_side = (cells.lon_deg > 100) | (cells.lon_deg < -60)
    return (cells.flags & Flag.NOT_ENOUGH_SIGMA0 == 0) & (cells.lat_deg > 72) & far_side


def corrupted(case, size, change, seed=0):
    """With the wind multiplied by `change` in squares of `size` cells, which alone are judged."""
    patches, step = np.zeros(case.truth.shape, bool), size + 12
    for row, column in np.ndindex(size, size):
        patches[8 + row : -8 : step, 8 + column : -8 : step] = True
    odd = triplets_of_wind(case.triplets, case.truth * change, np.nanmedian(case.triplets.kp), seed)
    sigma0 = np.where(patches[..., None], odd.sigma0, case.triplets.sigma0)
    triplets = replace(case.triplets, sigma0=sigma0)
    judged = patches & case.judged & (np.abs(case.truth) > 5)
    return case._replace(triplets=triplets, ambiguities=invert(triplets), judged=judged)


def reliability(cases, edges=(0, 0.2, 0.4, 0.6, 0.75, 0.85, 0.95, 1.01), only_judged=False):
    """For each band of probability: the mean given, the share that is right, and the count."""
    given, right = [], []
    for case in cases:
        winds = case.select()
        has = np.isfinite(winds.speed_ms + case.truth) & (case.judged | (not only_judged))
        given.append(winds.direction_probability[has]), right.append(case.right(winds)[has])
    given, right = np.concatenate(given), np.concatenate(right)
    counts = np.histogram(given, edges)[0]
    means = [
        np.histogram(given, edges, weights=1.0 * w)[0] / np.maximum(counts, 1)
        for w in (given, right)
    ]
    return np.array([*means, counts])


def opposed_pairs(one, other):
    """Of real winds over 4 m/s within 18 km and two hours: the share to which both give 0.9, and
    the share of those that are opposed."""

    def cells(winds):
        used = winds.speed_ms > 4
        time_s = np.broadcast_to(winds.time_s[:, None], used.shape)
        values = (time_s, winds.direction_deg, winds.direction_probability, passed(winds))
        return xyz_km(winds.lat_deg[used], winds.lon_deg[used]), np.array([v[used] for v in values])

    (points, own), (their_points, theirs) = cells(one), cells(other)
    apart_km, nearest = cKDTree(their_points).query(points, distance_upper_bound=18)
    time_s, deg, given, accepted = np.stack(
        [own[:, apart_km < 18], theirs[:, nearest[apart_km < 18]]], axis=1
    )
    near = np.ptp(time_s, axis=0) < 7200
    sure = near & (given.min(axis=0) >= 0.9) & accepted.all(axis=0)
    return sure.sum(), near.sum(), (turn_deg(*deg[:, sure]) > 90).sum()


def averaged_pairs(first, second, size_km=50):
    """Of two satellites' averages that meet and are not opposed: the squared difference of a
    component, and the variance that their errors foretell."""
    one, other = (pyascat.export(winds, average_km=size_km) for winds in (first, second))
    points = [xyz_km(own["lat"], own["lon"]) for own in (one, other)]
    apart_km, nearest = cKDTree(points[1]).query(points[0], distance_upper_bound=size_km / 2)
    near = np.isfinite(apart_km)
    one, other = (
        {n: c[at] for n, c in own.items()} for own, at in ((one, near), (other, nearest[near]))
    )
    a, b = (own["eastward_wind"] + 1j * own["northward_wind"] for own in (one, other))
    used = (abs(one["time"] - other["time"]) < np.timedelta64(1, "h")) & ((a * b.conj()).real > 0)
    variance = one["eastward_wind_error"] ** 2 + other["eastward_wind_error"] ** 2
    return abs(a - b)[used] ** 2 / 2, variance[used]


def error_scores(square, variance):
    """The differences over their stated errors, and the worst tenth's over the better half's."""
    order = np.argsort(variance)
    worst, better = square[order[-len(order) // 10 :]], square[order[: len(order) // 2]]
    return np.sqrt(np.mean(square / variance)), np.sqrt(worst.mean() / better.mean())
