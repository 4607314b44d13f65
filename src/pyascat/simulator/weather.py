"""Cyclones, fronts and showers as analytic winds, each with the way a forecast gets it wrong."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..geometry.sphere import (
    EARTH_RADIUS_KM,
    components,
    distance_km,
    dot,
    east_north,
    lat_lon,
    normalised,
    unit_vector,
)
from ..model.records import Floats

Place = tuple[float, float]
_INFLOW = np.radians(20.0)
_FOOTPRINT_REACH_KM = 35.0


def heading(place: Place, bearing_deg: float) -> Floats:
    """The horizontal unit vector at a place that points along a bearing."""
    east, north = east_north(unit_vector(*place))
    return np.sin(np.radians(bearing_deg)) * east + np.cos(np.radians(bearing_deg)) * north


def moved(place: Place, km: float, bearing_deg: float) -> Place:
    angle = km / EARTH_RADIUS_KM
    lat_deg, lon_deg = lat_lon(
        np.cos(angle) * unit_vector(*place) + np.sin(angle) * heading(place, bearing_deg)
    )
    return float(lat_deg), float(lon_deg)


@dataclass(frozen=True)
class Feature:
    """Weather that takes over from the surrounding wind near `place`."""

    place: Place

    def wind_ms(self, lat_deg: ArrayLike, lon_deg: ArrayLike) -> tuple[Floats, Floats]:
        """(u, v) of the feature alone."""
        return self.over(unit_vector(lat_deg, lon_deg), 0.0, 0.0)

    def over(self, up: Floats, u_ms: Floats | float, v_ms: Floats | float) -> tuple[Floats, Floats]:
        """(u, v) in a surrounding wind, of which a quarter is left where the feature rules."""
        rule, own_u_ms, own_v_ms = self._field(up)
        kept = 1 - 0.75 * rule
        return kept * u_ms + rule * own_u_ms, kept * v_ms + rule * own_v_ms

    def forecast(self) -> "Feature | None":
        """What a forecast makes of it."""
        return None

    def rain_mm_h(self, up: Floats) -> Floats | float:
        return 0.0

    def is_sharp(self, up: Floats) -> NDArray[np.bool_]:
        """Where the wind changes within a footprint."""
        raise NotImplementedError

    def _field(self, up: Floats) -> tuple[Floats, Floats, Floats]:
        """How far the feature rules, from 0 to 1, and its own u and v."""
        raise NotImplementedError


@dataclass(frozen=True)
class Cyclone(Feature):
    """A modified Rankine vortex with 20 degrees of inflow, turning as its hemisphere demands.

    The forecast's is `error_km` away toward `error_bearing_deg`, with `forecast_strength` of the
    peak at `forecast_breadth` times the radius; with no strength, it has none. Rain falls in
    the eyewall, and a third as hard in two spiral bands.
    """

    peak_ms: float = 36.0
    radius_km: float = 35.0
    error_km: float = 100.0
    error_bearing_deg: float = 45.0
    forecast_strength: float = 0.65
    forecast_breadth: float = 2.0
    eyewall_rain_mm_h: float = 0.0
    reach_km: float = 500.0  # beyond three radii; a polar low's is some 100 km

    def rain_mm_h(self, up: Floats) -> Floats | float:
        if not self.eyewall_rain_mm_h:
            return 0.0
        radii = self.distance_km(up) / self.radius_km + 1e-6
        bearing = np.arctan2(*(up @ axis for axis in east_north(unit_vector(*self.place))))
        bands = np.cos(bearing - np.copysign(2.5, self.place[0]) * np.log(radii)) ** 8
        share = np.exp(-(((radii - 1) / 0.35) ** 2)) + bands * np.exp(-((radii - 2.5) ** 2)) / 3
        return self.eyewall_rain_mm_h * share

    def forecast(self) -> "Cyclone | None":
        if not self.forecast_strength:
            return None
        return replace(
            self,
            place=moved(self.place, self.error_km, self.error_bearing_deg),
            peak_ms=self.peak_ms * self.forecast_strength,
            radius_km=self.radius_km * self.forecast_breadth,
        )

    def distance_km(self, up: Floats) -> Floats:
        return distance_km(up, unit_vector(*self.place))

    def is_sharp(self, up: Floats) -> NDArray[np.bool_]:
        return self.distance_km(up) < 3 * self.radius_km + _FOOTPRINT_REACH_KM

    def _field(self, up: Floats) -> tuple[Floats, Floats, Floats]:
        eye, away_km = unit_vector(*self.place), self.distance_km(up)
        radii = away_km / self.radius_km
        speed_ms = self.peak_ms * np.minimum(radii**1.5, np.maximum(radii, 1) ** -0.6)
        around = normalised(np.cross(eye, up))
        flow = np.copysign(np.cos(_INFLOW), self.place[0]) * around
        flow += np.sin(_INFLOW) * np.cross(up, around)
        east, north = east_north(up)
        rule = np.exp(-((away_km / (self.reach_km + 3 * self.radius_km)) ** 2))
        return rule, speed_ms * dot(flow, east), speed_ms * dot(flow, north)


@dataclass(frozen=True)
class Front(Feature):
    """A straight cold front through `place` that faces `bearing_deg`.

    Ahead the wind blows nearly along it. Behind, it has turned by `turn_deg`: clockwise in the
    northern hemisphere. The forecast's front is smooth, and `error_km` ahead (behind if negative).
    """

    bearing_deg: float = 120.0
    turn_deg: float = 110.0
    error_km: float = 100.0
    ahead_ms: float = 11.0
    behind_ms: float = 13.0
    width_km: float = 5.0
    offset_km: float = 0.0  # of the front itself, ahead of `place`

    def forecast(self) -> "Front":
        return replace(self, offset_km=self.offset_km + self.error_km, width_km=60.0)

    def ahead_km(self, up: Floats) -> Floats:
        return EARTH_RADIUS_KM * up @ heading(self.place, self.bearing_deg) - self.offset_km

    def is_sharp(self, up: Floats) -> NDArray[np.bool_]:
        return np.abs(self.ahead_km(up)) < self.width_km + _FOOTPRINT_REACH_KM

    def _field(self, up: Floats) -> tuple[Floats, Floats, Floats]:
        behind = 0.5 - 0.5 * np.tanh(2 * self.ahead_km(up) / self.width_km)
        sense = np.copysign(1, self.place[0])
        u_ms, v_ms = components(
            self.ahead_ms + behind * (self.behind_ms - self.ahead_ms),
            self.bearing_deg + sense * (behind * self.turn_deg - 80),
        )
        return np.exp(-((distance_km(up, unit_vector(*self.place)) / 1500) ** 4)), u_ms, v_ms


@dataclass(frozen=True)
class Gust(Feature):
    """A Gaussian patch of stronger wind that no forecast has. It is `width_km` wide at half its
    height, and `length_km` long toward `bearing_deg`."""

    increase_ms: float = 6.0
    width_km: float = 12.0
    length_km: float = 12.0
    bearing_deg: float = 0.0

    def over(self, up: Floats, u_ms: Floats | float, v_ms: Floats | float) -> tuple[Floats, Floats]:
        if not self.is_sharp(up).any():
            return u_ms, v_ms  # type: ignore[return-value]
        gain = 1 + self.increase_ms * self._height(up) / (np.hypot(u_ms, v_ms) + 1e-3)
        return gain * u_ms, gain * v_ms

    def is_sharp(self, up: Floats) -> NDArray[np.bool_]:
        reach_km = 1.3 * max(self.width_km, self.length_km) + _FOOTPRINT_REACH_KM
        return up @ unit_vector(*self.place) > np.cos(reach_km / EARTH_RADIUS_KM)

    def _height(self, up: Floats) -> Floats:
        spread = sum(
            (EARTH_RADIUS_KM * up @ heading(self.place, self.bearing_deg + turn) / km) ** 2
            for turn, km in ((0, self.length_km), (90, self.width_km))
        )
        return (up @ unit_vector(*self.place) > 0) * 0.5 ** np.minimum(4 * spread, 60)


@dataclass(frozen=True)
class ColdPool(Feature):
    """A shower's outflow, which no forecast has. It grows as the distance to the power `growth`,
    to `gust_ms` at the gust front, and adds to the surrounding wind. Rain falls on the middle."""

    radius_km: float = 40.0
    gust_ms: float = 9.0
    peak_rain_mm_h: float = 0.0
    growth: float = 1.0
    edge_km: float = 5.0

    def over(self, up: Floats, u_ms: Floats | float, v_ms: Floats | float) -> tuple[Floats, Floats]:
        near = self.is_sharp(up)
        if not near.any():
            return u_ms, v_ms  # type: ignore[return-value]
        centre, here = unit_vector(*self.place), up[near]
        away_km = distance_km(here, centre)
        inside = 0.5 - 0.5 * np.tanh(2 * (away_km - self.radius_km) / self.edge_km)
        speed_ms = self.gust_ms * np.minimum(away_km / self.radius_km, 1) ** self.growth * inside
        outflow_ms = np.zeros((2, *near.shape))
        for part, axis in enumerate(east_north(here)):
            outflow_ms[part, near] = (
                -speed_ms * (axis @ centre) * EARTH_RADIUS_KM / (away_km + 1e-6)
            )
        return u_ms + outflow_ms[0], v_ms + outflow_ms[1]

    def rain_mm_h(self, up: Floats) -> Floats | float:
        if not self.peak_rain_mm_h:
            return 0.0
        square_km2 = 2 * EARTH_RADIUS_KM**2 * (1 - up @ unit_vector(*self.place))
        return self.peak_rain_mm_h * np.exp(
            -np.minimum(square_km2 / (0.4 * self.radius_km) ** 2, 60)
        )

    def is_sharp(self, up: Floats) -> NDArray[np.bool_]:
        reach_km = self.radius_km + self.edge_km + _FOOTPRINT_REACH_KM
        return up @ unit_vector(*self.place) > np.cos(reach_km / EARTH_RADIUS_KM)
