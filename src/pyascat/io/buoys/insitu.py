"""Time series in the netCDF of the Copernicus Marine In Situ centre."""

from pathlib import Path
from typing import Any

import numpy as np

from ...model.records import Floats
from ..base import netcdf_file
from ..base.units import unit_conversion
from .series import Series

_GOOD = (1, 2)  # good, and probably good
_USABLE_COORDINATE = (0, 1, 2, 5, 7, 8)  # also unchecked, changed, nominal and interpolated
_DEEPEST_SURFACE_M = 10
_VARIABLES = {
    "air_c": ("DRYT",),
    "dewpoint_c": ("DEWT",),
    "humidity_percent": ("RELH",),
    "pressure_hpa": ("ATMS", "ATMP"),
    "sea_c": ("TEMP", "SSJT"),
}


def _levels(dataset: Any, name: str, count: int) -> Floats:
    """A variable as (times, levels), whichever of the two dimensions it has."""
    values = netcdf_file.values(dataset, name, float)
    if values.ndim == 1 and len(values) == count and dataset[name].dimensions != ("DEPTH",):
        values = values[:, None]
    values = np.atleast_2d(values)
    if values.ndim > 2 or len(values) not in (1, count):
        raise ValueError(f"the variable '{name}' has the shape {values.shape}")
    return np.broadcast_to(values, (count, values.shape[1]))


def _passes(dataset: Any, flag: str, count: int, accepted: tuple[int, ...]) -> Any:
    if flag not in dataset.variables:
        return np.ones((count, 1), bool)
    return np.isin(_levels(dataset, flag, count), accepted)


def _measured(dataset: Any, name: str, count: int) -> Floats:
    good = _passes(dataset, f"{name}_QC", count, _GOOD)
    return np.where(good, _levels(dataset, name, count), np.nan)


def _nearest_surface(values: Floats, depth_m: Floats) -> tuple[Floats, Floats]:
    """Of each time, the value measured nearest the surface, and its height."""
    if depth_m.shape != values.shape:
        depth_m = np.full(values.shape, np.nan)
    usable = np.isfinite(values) & ~(depth_m > _DEEPEST_SURFACE_M)
    level = np.where(usable, np.nan_to_num(abs(depth_m), nan=1e6), np.inf).argmin(axis=1)
    at = np.arange(len(values)), level
    return np.where(usable[at], values[at], np.nan), -depth_m[at]


def is_insitu(dataset: Any) -> bool:
    return {"TIME", "LATITUDE"} <= dataset.variables.keys()


def read_insitu(dataset: Any, source_name: str) -> list[Series]:
    has = dataset.variables
    if "WSPD" not in has or "WDIR" not in has:
        return []
    time_s = np.rint(netcdf_file.times_s(dataset, "TIME")).ravel()
    count = len(time_s)
    depth_m = _levels(dataset, "DEPH", count) if "DEPH" in has else np.full((count, 1), np.nan)
    speed, from_deg = (_measured(dataset, name, count) for name in ("WSPD", "WDIR"))
    scale, _ = unit_conversion("speed_ms", getattr(has["WSPD"], "units", ""))
    values = {"from_deg": _nearest_surface(from_deg, depth_m)[0]}
    values["speed_ms"], values["wind_height_m"] = _nearest_surface(speed * scale, depth_m)
    for field, names in _VARIABLES.items():
        if name := next((name for name in names if name in has), None):
            values[field], height_m = _nearest_surface(_measured(dataset, name, count), depth_m)
            if field == "air_c":
                values["air_height_m"] = height_m
    for field, name in (("lat_deg", "LATITUDE"), ("lon_deg", "LONGITUDE")):
        values[field] = _levels(dataset, name, count)[:, 0]
    for flag in ("TIME_QC", "POSITION_QC"):
        time_s[~_passes(dataset, flag, count, _USABLE_COORDINATE)[:, 0]] = np.nan
    codes = (getattr(dataset, key, "") for key in ("wmo_platform_code", "platform_code"))
    station = next(filter(None, (str(code).strip() for code in codes)), Path(source_name).stem)
    return [Series.of(station, time_s, values)]
