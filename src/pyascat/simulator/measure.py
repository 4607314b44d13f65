"""What the instrument would measure in a scene, through the reference SRF."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from .. import _core
from ..api.land import land_fraction
from ..footprint.fitting import principal_axes, rotated
from ..footprint.reference import ViewedPoints
from ..geometry.sphere import EARTH_RADIUS_KM, east_north, normalised, speed_direction, unit_vector
from ..io.tables.antenna_table import antenna_patterns
from ..io.tables.mask_cache import land_mask
from ..model.instrument import BEAMS, NODES, PULSE_WEIGHTS
from ..model.parallel import thread_map
from ..model.records import Floats, Lines
from .scene import Scene, spread_points

# Footprints change slowly, so one serves a block of lines and a group of nodes.
_BLOCK_LINES, _GROUP_NODES, _STRETCH_LINES = 96, 8, 8
_GROUP = np.arange(NODES) // _GROUP_NODES
_TARGET_REACH_KM = 50.0
# Points along the short and long axes, in standard deviations; staggered, so that a straight
# coast does not cross a whole row of them at once.
_X = np.linspace(-3, 3, 13)[:, None] + 0.5 * (np.arange(25) * 0.382 % 1 - 0.5)
_Y = np.linspace(-3.1, 3.1, 25) + 0.26 * (np.arange(13)[:, None] * 0.382 % 1 - 0.5)
_KM_PER_DEG = EARTH_RADIUS_KM * np.pi / 180


class Footprints:
    """The true footprints of one beam in a block of lines."""

    def __init__(self, lines: Lines, beam: int, block: slice, widening: float) -> None:
        self.lat_deg, self.lon_deg, self.incidence_deg, self.azimuth_deg = (
            a[beam, block]
            for a in (lines.lat_deg, lines.lon_deg, lines.incidence_deg, lines.azimuth_deg)
        )
        middle = (len(self.lat_deg) // 2, slice(_GROUP_NODES // 2, None, _GROUP_NODES))
        ascending = np.full(NODES // _GROUP_NODES, lines.ascending[beam, block][middle[0]])
        angles = (self.lat_deg, self.incidence_deg, self.azimuth_deg)
        self.beam, self._views = beam, (ascending, *(a[middle] for a in angles))
        self.pattern, self.widening = antenna_patterns(None)[beam % 3], widening
        self.psi, self.short_km, self.long_km = principal_axes(
            ViewedPoints(beam, *self._views), self.pattern
        )
        self.x_km = self.short_km[:, None] * _X.ravel()
        self.y_km = self.long_km[:, None] * _Y.ravel()
        self.turned = self.psi[_GROUP] + np.radians(
            self.azimuth_deg[middle][_GROUP] - self.azimuth_deg
        )
        self.up = unit_vector(self.lat_deg.astype(float), self.lon_deg.astype(float))
        self.east, self.north = east_north(self.up)
        sine, cosine = np.sin(self.turned)[..., None], np.cos(self.turned)[..., None]
        self.short_axis = cosine * self.north - sine * self.east
        self.long_axis = -sine * self.north - cosine * self.east

    def response(self, x_km: Floats, y_km: Floats, groups: Any = slice(None)) -> Floats:
        """Of the nominal footprint, at (group, point) along its short and long axes."""
        points = ViewedPoints(self.beam, *(a[groups] for a in self._views))
        return points.response(*rotated(self.psi[groups], x_km, y_km), self.pattern)


def _sea_sigma0(scene: Scene, seen: Footprints, gmf: _core.Model) -> Floats:
    def model(up: Floats, around: Iterable[Floats], where: Any) -> Floats:
        speed_ms, direction_deg = speed_direction(*scene.with_features(up, *around))
        relative_deg = direction_deg - seen.azimuth_deg[where]
        sea = gmf.sigma0(np.clip(speed_ms, 0.2, 50), relative_deg, seen.incidence_deg[where])
        return sea + scene.rain_sigma0(up, seen.incidence_deg[where])

    short_km = seen.short_axis * seen.widening * seen.short_km[_GROUP, None]
    long_km = seen.long_axis * seen.widening * seen.long_km[_GROUP, None]
    sigma0 = np.empty(seen.lat_deg.shape, "f4")
    for first in range(0, len(sigma0), _STRETCH_LINES):
        own = slice(first, first + _STRETCH_LINES)
        damping = scene.weather.damping(short_km[first], long_km[first])
        around = scene.surrounding_wind_ms(seen.up[own], damping)
        sigma0[own] = model(seen.up[own], around, own)
        line, node = np.nonzero(scene.is_sharp(seen.up[own]))
        if len(line):
            sharp = (first + line, node)
            spread = spread_points(seen.up[sharp], short_km[sharp], long_km[sharp])
            sigma0[sharp] = model(spread, (a[line, node] for a in around), sharp).mean(axis=0)
    return sigma0


def _add_land(scene: Scene, seen: Footprints, nominal: Floats, sigma0: Floats) -> None:
    # A wider footprint reaches coasts that the nominal one does not, so look at neighbours too.
    padded = np.pad(nominal, 1, "edge")
    around = np.lib.stride_tricks.sliding_window_view(padded, (3, 3))
    coastal = np.nonzero((around.max(axis=(2, 3)) > 0) & (around.min(axis=(2, 3)) < 1))
    share, land_up, rough = nominal.copy(), seen.up.copy(), scene.rough_land
    brightness = np.ones_like(share)
    if rough:
        brightness = rough.brightness(scene.seed, seen.lat_deg, seen.lon_deg, blurred=True)
    if len(coastal[0]):
        group = _GROUP[coastal[1]]
        weight = seen.response(seen.x_km, seen.y_km).astype("f4")
        weight = (weight / weight.sum(axis=1, keepdims=True))[group]
        own_km = [(seen.widening * km).astype("f4")[group] for km in (seen.x_km, seen.y_km)]
        east_km, north_km = rotated(seen.turned[coastal].astype("f4"), *own_km)
        if rough:
            east_km -= rough.shift_km * np.sin(np.radians(rough.shift_bearing_deg))
            north_km -= rough.shift_km * np.cos(np.radians(rough.shift_bearing_deg))
        lats = seen.lat_deg[coastal][:, None] + north_km / _KM_PER_DEG
        lons = seen.lon_deg[coastal][:, None] + east_km / (_KM_PER_DEG * np.cos(np.radians(lats)))
        weight *= land_mask().is_land(lats, lons)
        share[coastal] = weight.sum(axis=1)

        def over_land(values: Floats) -> Floats:
            return (weight * values).sum(axis=1) / (share[coastal] + 1e-9)

        if rough:
            brightness[coastal] = over_land(rough.brightness(scene.seed, lats, lons, blurred=False))
        # Smooth land's backscatter is taken where its part of the footprint is centred.
        moved = over_land(east_km)[:, None] * seen.east[coastal]
        moved += over_land(north_km)[:, None] * seen.north[coastal]
        land_up[coastal] = normalised(seen.up[coastal] + moved / EARTH_RADIUS_KM)
    touched = share > 0
    land = brightness[touched] * scene.land_sigma0(land_up[touched], seen.incidence_deg[touched])
    sigma0[touched] += share[touched] * (land - sigma0[touched])


def _add_targets(scene: Scene, seen: Footprints, sigma0: Floats) -> None:
    """A point adds its cross section times the response there, over the response's integral."""
    step_km2 = (_X[1, 0] - _X[0, 0]) * (_Y[0, 1] - _Y[0, 0]) * seen.short_km * seen.long_km
    area_km2 = seen.response(seen.x_km, seen.y_km).sum(axis=1) * step_km2 * seen.widening**2
    for number, target in enumerate(scene.targets):
        centre = unit_vector(*target.place)
        near = seen.up @ centre > np.cos((_TARGET_REACH_KM + target.size_km) / EARTH_RADIUS_KM)
        rows = np.flatnonzero(near.any(axis=1))
        if len(rows) == 0:
            continue
        glint = np.random.default_rng([scene.seed, 6, number, seen.beam]).standard_normal()
        cross_section_km2 = 1e-6 * 10 ** (
            (target.cross_section_db_m2 + target.glint_db * glint) / 10
        )
        parts_km = EARTH_RADIUS_KM * centre + target.parts_km().T @ np.stack(east_north(centre))
        groups = np.unique(_GROUP[near.any(axis=0)])
        own = np.ix_(rows, np.flatnonzero(np.isin(_GROUP, groups)))
        # As (group, line and node and part).
        x_km, y_km = (
            (axis[own] @ parts_km.T).transpose(1, 0, 2).reshape(len(groups), -1) / seen.widening
            for axis in (seen.short_axis, seen.long_axis)
        )
        response = seen.response(x_km, y_km, groups)
        density = (response / area_km2[groups, None]).reshape(-1, len(rows), len(parts_km))
        sigma0[own] += cross_section_km2 * density.mean(axis=2).T


def _speckle(rng: np.random.Generator, line_count: int) -> Floats:
    """Unit noise. Each line averages eight pulses, of which it shares four with the next."""
    pulses = rng.standard_normal((4 * line_count + 4, NODES), "f4")
    weights = np.array(PULSE_WEIGHTS, "f4") / np.linalg.norm(PULSE_WEIGHTS).astype("f4")
    return sum(weight * pulses[k : k + 4 * line_count : 4] for k, weight in enumerate(weights))  # type: ignore[return-value]


def measure(
    scene: Scene, lines: Lines, noise: float, widening: float, with_land: bool, gmf: _core.Model
) -> Lines:
    """`widening` scales the true footprint. The land fractions stay those of the nominal one."""
    fraction = land_fraction(lines) if with_land else np.zeros_like(lines.sigma0)
    lines = replace(lines, land_fraction=fraction, sigma0=np.empty_like(lines.sigma0))
    count = lines.sigma0.shape[1]

    def measure_beam(beam: int) -> None:
        for first in range(0, count, _BLOCK_LINES):
            block = slice(first, first + _BLOCK_LINES)
            seen = Footprints(lines, beam, block, widening)
            sigma0 = _sea_sigma0(scene, seen, gmf)
            if with_land:
                _add_land(scene, seen, fraction[beam, block], sigma0)
            if scene.targets:
                _add_targets(scene, seen, sigma0)
            lines.sigma0[beam, block] = sigma0
        lines.sigma0[beam] *= 1 + noise * _speckle(
            np.random.default_rng([scene.seed, 4, beam]), count
        )

    thread_map(measure_beam, range(BEAMS), None)
    return lines
