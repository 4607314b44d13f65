"""Positions and winds as vectors. Angles are degrees clockwise from north."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from ..model.records import Floats

EARTH_RADIUS_KM = _core.EARTH_RADIUS_KM
KNOT_MS = 1852 / 3600
KM_PER_DEG = EARTH_RADIUS_KM * np.pi / 180


def dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("...i,...i->...", a, b)


def normalised(vector: Floats) -> Floats:
    return vector / np.sqrt(dot(vector, vector) + 1e-30)[..., None]


def unit_vector(lat_deg: ArrayLike, lon_deg: ArrayLike) -> Floats:
    lat, lon = np.radians(lat_deg), np.radians(lon_deg)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def lat_lon(vector: Floats) -> tuple[Floats, Floats]:
    x, y, z = np.moveaxis(vector, -1, 0)
    return np.degrees(np.arctan2(z, np.sqrt(x * x + y * y))), np.degrees(np.arctan2(y, x))


def east_north(up: Floats) -> tuple[Floats, Floats]:
    """The unit vectors that point east and north at unit vectors."""
    east = normalised(np.stack([-up[..., 1], up[..., 0], np.zeros_like(up[..., 0])], axis=-1))
    return east, np.cross(up, east)


def bearing_deg(up: Floats, vector: Floats) -> Floats:
    east, north = east_north(up)
    return np.degrees(np.arctan2(dot(vector, east), dot(vector, north))) % 360


def distance_km(a: Floats, b: Floats) -> Floats:
    """The great-circle distance between unit vectors."""
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(np.sqrt(dot(a - b, a - b)) / 2, 1))


def wrap_180(angle_deg: Floats) -> Floats:
    return angle_deg - 360 * np.floor(angle_deg / 360 + 0.5)


def wrap_360(angle_deg: Floats) -> Floats:
    return angle_deg - 360 * np.floor(angle_deg / 360)


def components(speed: Floats, direction_deg: Floats) -> tuple[Floats, Floats]:
    direction = direction_deg * (np.pi / 180)
    return speed * np.sin(direction), speed * np.cos(direction)


def speed_direction(u: Floats, v: Floats) -> tuple[Floats, Floats]:
    return np.sqrt(u * u + v * v), 180 + np.arctan2(-u, -v) * (180 / np.pi)
