"""A box of longitudes and latitudes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.degrees import LATITUDE, LONGITUDE, degrees, fields_of
from ..model.errors import InputError
from ..model.records import Floats
from .sphere import lat_lon, unit_vector, wrap_180

RegionLike = str | Sequence[float]


class Region(NamedTuple):
    """In degrees. `east` exceeds `west`, so across the date line it exceeds 180."""

    west: float
    east: float
    south: float
    north: float

    @classmethod
    def parse(cls, value: RegionLike) -> "Region":
        """From W,E,S,N as numbers or text. The box runs eastwards from W to E."""
        try:
            parts: Sequence[str | float] = fields_of(value) if isinstance(value, str) else value
            axes = (LONGITUDE, LONGITUDE, LATITUDE, LATITUDE)
            west, east, south, north = (
                degrees(p, axis) for p, axis in zip(parts, axes, strict=True)
            )
        except (TypeError, ValueError):
            raise InputError(f"a region is four numbers, W,E,S,N, not {value!r}") from None
        if not -90 <= south < north <= 90:
            raise InputError(f"region {value!r}: W,E,S,N needs S below N, both within ±90")
        if not (abs(west) <= 360 and abs(east) <= 360 and west != east):
            raise InputError(f"region {value!r}: W,E,S,N needs W and E to differ, within ±360")
        if not 0 < east - west <= 360:
            east = west + ((east - west) % 360 or 360)
        return cls(west, east, south, north)

    @classmethod
    def around(cls, lat_deg: Floats, lon_deg: Floats, margin_deg: float = 0.3) -> "Region":
        some = (np.ravel(own)[:: np.size(own) // 9973 + 1] for own in (lat_deg, lon_deg))
        middle = float(lat_lon(np.nanmean(unit_vector(*some), axis=0))[1])
        off = wrap_180(lon_deg - middle)
        south = max(float(np.nanmin(lat_deg)) - margin_deg, -90)
        north = min(float(np.nanmax(lat_deg)) + margin_deg, 90)
        left, right = float(np.nanmin(off)), float(np.nanmax(off))
        if right - left > 270:
            return cls(-180, 180, south, north)
        return cls(middle + left - margin_deg, middle + right + margin_deg, south, north)

    def __str__(self) -> str:
        """As `parse` reads it."""
        east = self.east - 360 if self.east > 360 else self.east
        return ",".join(f"{edge:.10g}" for edge in (self.west, east, self.south, self.north))

    @property
    def aspect(self) -> float:
        """How much longer a degree of latitude is than one of longitude, in the middle."""
        return 1 / max(np.cos(np.radians((self.south + self.north) / 2)), 0.1)

    def unwrap(self, lon_deg: Floats) -> Floats:
        """Longitudes within half a turn of the middle."""
        middle = (self.west + self.east) / 2
        return middle + wrap_180(lon_deg - middle)

    def grown(self, margin_deg: float) -> "Region":
        """A box with every point that is within this arc of a great circle of ours."""
        south, north = max(self.south - margin_deg, -90), min(self.north + margin_deg, 90)
        spare_deg = (360 - (self.east - self.west)) / 2
        if max(-south, north) < 90:
            # A circle of radius r about latitude φ reaches asin(sin r / cos φ) east and west.
            radius, lat = np.radians([margin_deg, max(-self.south, self.north)])
            spare_deg = min(spare_deg, float(np.degrees(np.arcsin(np.sin(radius) / np.cos(lat)))))
        return Region(self.west - spare_deg, self.east + spare_deg, south, north)

    def contains(self, lat_deg: Floats, lon_deg: Floats) -> NDArray[np.bool_]:
        """Edges count as inside, and a pole has every longitude."""
        lat_deg, lon_deg = np.broadcast_arrays(lat_deg, lon_deg)
        inside = np.array((lat_deg >= self.south) & (lat_deg <= self.north))
        along = (lon_deg[inside].astype(float) - self.west) % 360 <= self.east - self.west
        inside[inside] = along | (np.abs(lat_deg[inside]) == 90)
        return inside
