"""Metop's nominal orbit over the WGS 84 ellipsoid, in Earth-fixed kilometres."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from ..model.instrument import INCLINATION_DEG, ORBIT_PERIOD_S
from ..model.records import Floats
from .sphere import dot, lat_lon, normalised

AXES_KM = np.array(_core.ELLIPSOID_KM)
_INCLINATION = np.radians(INCLINATION_DEG)


def surface_point_km(up: Floats) -> Floats:
    """The point of the ellipsoid whose normal is `up`."""
    return AXES_KM**2 * up / np.sqrt(dot(AXES_KM * up, AXES_KM * up))[..., None]


def vertical(position_km: Floats) -> Floats:
    """The normal of the ellipsoid that passes through a position."""
    up = normalised(position_km)
    for _ in range(3):
        foot_km = surface_point_km(up)
        height_km = dot(position_km - foot_km, up)
        up = normalised((position_km - height_km[..., None] * up) / AXES_KM**2)
    return up


def orbit_radius_km(sine_of_argument: Floats) -> Floats:
    ripple_km = _core.ORBIT_RIPPLE_KM * (1 - 2 * sine_of_argument**2)
    return _core.ORBIT_RADIUS_KM * (1 - _core.ECCENTRICITY * sine_of_argument) + ripple_km


@dataclass(frozen=True)
class Orbit:
    """The orbit that crosses the equator northward at this time and longitude."""

    node_time_s: float = 0.0
    node_lon_deg: float = 0.0

    def position_km(self, time_s: ArrayLike) -> Floats:
        elapsed_s = np.asarray(time_s, float) - self.node_time_s
        mean = 2 * np.pi * elapsed_s / ORBIT_PERIOD_S
        argument = mean + 2 * _core.ECCENTRICITY * (1 - np.cos(mean))
        # The plane turns with the Sun, so the Earth turns under it once a solar day.
        node = np.radians(self.node_lon_deg) - 2 * np.pi * elapsed_s / 86400
        x, y = np.cos(argument), np.sin(argument) * np.cos(_INCLINATION)
        direction = [
            x * np.cos(node) - y * np.sin(node),
            x * np.sin(node) + y * np.cos(node),
            np.sin(argument) * np.sin(_INCLINATION),
        ]
        return np.stack(direction, axis=-1) * orbit_radius_km(np.sin(argument))[..., None]

    def velocity_km_s(self, time_s: ArrayLike) -> Floats:
        return self.position_km(np.add(time_s, 0.5)) - self.position_km(np.subtract(time_s, 0.5))

    @classmethod
    def over(cls, lat_deg: float, lon_deg: float, ascending: bool, time_s: float) -> "Orbit":
        """The orbit whose track passes a place, or comes nearest to it, at a time."""
        elapsed_s = float(time_from_node_s(lat_deg, ascending))
        reached_deg = lat_lon(cls().position_km(elapsed_s))[1]
        return cls(time_s - elapsed_s, lon_deg - float(reached_deg))


def time_from_node_s(nadir_lat_deg: ArrayLike, ascending: ArrayLike) -> Floats:
    """When the satellite is over a latitude, to within a few seconds."""
    geocentric = np.arctan(0.99407 * np.tan(np.radians(nadir_lat_deg)))
    argument = np.arcsin(np.clip(np.sin(geocentric) / np.sin(_INCLINATION), -1, 1))
    argument = np.where(ascending, argument, np.pi - argument)
    return (
        (argument - 2 * _core.ECCENTRICITY * (1 - np.cos(argument))) * ORBIT_PERIOD_S / (2 * np.pi)
    )


def altitude_km(nadir_lat_deg: ArrayLike) -> Floats:
    position_km = Orbit().position_km(time_from_node_s(nadir_lat_deg, True))
    up = vertical(position_km)
    return dot(position_km - surface_point_km(up), up)
