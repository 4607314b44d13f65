"""A cyclone's peak wind and wind radii, read along rays from its centre."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..api.land import is_land
from ..api.products import has_wind
from ..geometry.region import Region
from ..geometry.sphere import (
    EARTH_RADIUS_KM,
    KM_PER_DEG,
    KNOT_MS,
    bearing_deg,
    distance_km,
    east_north,
    lat_lon,
    unit_vector,
    wrap_180,
)
from ..io.tables.mask_cache import land_mask
from ..model import clock
from ..model.flags import Flag
from ..model.records import Floats, Winds
from .regridding import empty_map
from .vortex import SATURATED_MS

_NAUTICAL_MILE_KM = 1.852
THRESHOLDS_KT = (34, 50, 64)
QUADRANTS = ("ne", "se", "sw", "nw")
FARTHEST_KM = 800.0
_CORE_KM = 250.0  # the peak is looked for this far out
_RADII_KM = np.arange(0, FARTHEST_KM, 2.0)
_BEARINGS_DEG = np.arange(1.5, 360, 3)
_SATURATED_KM2 = 150.0  # less is noise on a weaker storm
_LULL_KM = 30.0  # stronger winds beyond a lull this long are not the storm's


def points_around(centre: Floats, toward_deg: Floats, radius_km: Floats | float) -> Floats:
    east, north = east_north(centre)
    bearing, arc = (
        np.radians(toward_deg)[..., None],
        np.asarray(radius_km)[..., None] / EARTH_RADIUS_KM,
    )
    return np.cos(arc) * centre + np.sin(arc) * (np.sin(bearing) * east + np.cos(bearing) * north)


class _Rays:
    """Speeds by (bearing, radius), with NaN where there is none."""

    def __init__(
        self, winds: Winds, used: NDArray[np.bool_], lat_deg: float, lon_deg: float
    ) -> None:
        self.winds, self.centre = winds, unit_vector(lat_deg, lon_deg)
        self.cells = np.nan_to_num(unit_vector(winds.lat_deg.astype(float), winds.lon_deg))
        self.points = points_around(self.centre, _BEARINGS_DEG[:, None], _RADII_KM)
        self.slack_km = 2.5 * winds.origin.spacing_km  # a cell or two missing hide nothing
        region = Region(lon_deg, lon_deg, lat_deg, lat_deg).grown(FARTHEST_KM / KM_PER_DEG + 0.1)
        means = empty_map(region, step_deg := 0.03)
        means.add(replace(winds, speed_ms=np.where(used, winds.speed_ms, np.nan)))
        means.boxes.drop_land(land_mask())
        grid, (lat, lon) = means.read().speed_ms, lat_lon(self.points)
        rows = np.minimum((lat - region.south) // step_deg, grid.shape[0] - 1).astype(int)
        columns = np.minimum((lon - region.west) % 360 // step_deg, grid.shape[1] - 1).astype(int)
        speed_ms = grid[rows, columns]
        # The farthest of many noisy crossings would be too far, so each is a mean over 15°.
        turns = np.array([np.roll(speed_ms, turn, axis=0) for turn in range(-2, 3)])
        counts = np.maximum(np.isfinite(turns).sum(axis=0), 1)
        self.speed_ms = np.where(np.isnan(speed_ms), np.nan, np.nansum(turns, axis=0) / counts)

    def nearest_cell(self, point: Floats) -> tuple:
        return np.unravel_index((self.cells @ point).argmax(), self.cells.shape[:2])

    def obstacle(self, point: Floats) -> str:
        """Why there is no wind at a point."""
        cell = self.nearest_cell(point)
        flags = self.winds.flags[cell]
        if is_land(*lat_lon(point)):
            return "land"
        if distance_km(self.cells[cell], point) > 0.75 * self.winds.origin.spacing_km:
            return "swath"
        if flags & (Flag.LAND | Flag.ICE):
            return "land" if flags & Flag.LAND else "ice"
        return "quality" if has_wind(self.winds)[cell] else "swath"

    def commonest_obstacle(self, places: list[tuple[int, int]]) -> str | None:
        names = [self.obstacle(self.points[at]) for at in places[:: len(places) // 7 + 1]]
        return max(sorted(set(names)), key=names.count) if names else None

    def crest_km(self, toward_deg: Floats) -> float:
        """Where the mean speed over 90° is highest: steadier than the place of one noisy cell."""
        near = np.abs(wrap_180(_BEARINGS_DEG - toward_deg)) < 45
        sector_ms = self.speed_ms[np.ix_(near, _RADII_KM < _CORE_KM)]
        counts = np.isfinite(sector_ms).sum(axis=0)
        return float(_RADII_KM[(np.nansum(sector_ms, axis=0) / np.maximum(counts, 3)).argmax()])

    def extent(self, ray: int, threshold_ms: float, peak_km: float) -> tuple[float, float]:
        """How far out the wind is seen to reach a speed, and how far it might unseen."""
        speed_ms, reached_km = self.speed_ms[ray], 0.0
        weak = (speed_ms < threshold_ms) & (peak_km < _RADII_KM)
        weak_km = np.cumsum(weak) * _RADII_KM[1]
        lull_start_km = 0.0
        for at in np.flatnonzero(speed_ms >= threshold_ms):
            if weak_km[at] - lull_start_km > _LULL_KM:
                break
            reached_km, lull_start_km = _RADII_KM[at], weak_km[at]
        beyond_km = _RADII_KM[weak & (reached_km < _RADII_KM)]
        return reached_km, beyond_km[0] if len(beyond_km) else FARTHEST_KM

    def radius(self, quadrant: int, threshold_ms: float, peak_km: float) -> tuple:
        """The greatest extent in a quadrant, and what cuts it off."""
        rays = np.flatnonzero(quadrant == _BEARINGS_DEG // 90)
        reached_km, possible_km = np.transpose(
            [self.extent(ray, threshold_ms, peak_km) for ray in rays.tolist()]
        )
        radius_km = reached_km.max()
        hidden = possible_km > max(radius_km, peak_km) + self.slack_km
        # A little way into the unknown, clear of its rim.
        inside_km = np.maximum(reached_km, peak_km) + self.slack_km / 2
        at = np.searchsorted(_RADII_KM, inside_km).clip(max=len(_RADII_KM) - 1)
        cause = self.commonest_obstacle(list(zip(rays[hidden], at[hidden], strict=True)))
        return None if cause and not radius_km else round(radius_km), cause


def measure_winds(
    winds: Winds, used: NDArray[np.bool_], lat_deg: float, lon_deg: float
) -> dict[str, Any]:
    rays = _Rays(winds, used, lat_deg, lon_deg)
    apart_km = distance_km(rays.cells, rays.centre)
    peak = np.unravel_index(
        np.where(used & (apart_km < _CORE_KM), winds.speed_ms, 0).argmax(), used.shape
    )
    peak_ms = float(winds.speed_ms[peak])
    peak_km = rays.crest_km(bearing_deg(rays.centre, rays.cells[peak]))
    # A higher peak could hide anywhere from well inside this radius to a little beyond.
    ring = np.abs(_RADII_KM - 0.8 * peak_km) <= 0.4 * peak_km + 2
    unseen = np.isnan(rays.speed_ms) & ring
    hidden = unseen[:, ring].mean() > 0.1
    strong = np.count_nonzero((winds.speed_ms > SATURATED_MS) & (apart_km < _CORE_KM))
    saturation = "saturation" if strong * winds.origin.spacing_km**2 > _SATURATED_KM2 else None
    cut_off: dict[str, Any] = {
        "centre": rays.obstacle(rays.centre) if np.isnan(rays.speed_ms[0, 0]) else None,
        "max_wind": saturation
        or rays.commonest_obstacle(list(map(tuple, np.argwhere(unseen & hidden)))),
    }
    report: dict[str, Any] = {
        "time": clock.iso_text(winds.time_s[[rays.nearest_cell(rays.centre)[0]]])[0],
        "max_wind_ms": round(peak_ms, 1),
        "max_wind_kt": round(peak_ms / KNOT_MS),
        "radius_max_wind_km": round(peak_km),
        "radius_max_wind_nm": round(peak_km / _NAUTICAL_MILE_KM),
    }
    for knots in THRESHOLDS_KT:
        radii_km, causes = zip(
            *(rays.radius(quadrant, knots * KNOT_MS, peak_km) for quadrant in range(4)), strict=True
        )
        report[f"r{knots}_km"] = dict(zip(QUADRANTS, radii_km, strict=True))
        report[f"r{knots}_nm"] = {
            name: km and round(km / _NAUTICAL_MILE_KM)
            for name, km in report[f"r{knots}_km"].items()
        }
        cut_off[f"r{knots}"] = {q: c or saturation for q, c in zip(QUADRANTS, causes, strict=True)}
    return report | {"cut_off": cut_off}
