"""The Copernicus Marine In Situ centre's netCDF and tables, and OceanSITES' netCDF."""

from pathlib import Path
from typing import Any

import numpy as np

from ...model.records import Floats
from ..base import netcdf_file
from ..base.labels import is_toward, metres_up, vertical_coordinate
from ..base.table import find_table
from ..base.units import unit_conversion
from .dates import parse_times_s
from .numbers import number_column
from .series import Series, by_station, wind_form
from .stations import station_names

_GOOD = (1, 2)  # good, and probably good
_USABLE_COORDINATE = (0, 1, 2, 5, 7, 8)  # also unchecked, changed, nominal and interpolated
_DEEPEST_SURFACE_M = 10
_VARIABLES = {
    "speed_ms": ("WSPD",),
    "from_deg": ("WDIR",),
    "east_ms": ("WSPE", "UWND"),
    "north_ms": ("WSPN", "VWND"),
    "air_c": ("DRYT", "AIRT"),
    "dewpoint_c": ("DEWT",),
    "humidity_percent": ("RELH",),
    "pressure_hpa": ("ATMS", "ATMP"),
    "sea_c": ("TEMP", "SSJT", "SST"),
}
_HEIGHTS = {"speed_ms": "wind_height_m", "east_ms": "wind_height_m", "air_c": "air_height_m"}
_LONG_SPELLINGS = {
    "station": "platformid platformcode",
    "variable": "variable",
    "time": "time",
    "lat_deg": "latitude",
    "lon_deg": "longitude",
    "depth": "depth",
    "value": "value",
    "quality": "valueqc",
}


def _levels(dataset: Any, name: str, count: int) -> Floats:
    """A variable as (times, levels), whichever of the two dimensions it has."""
    values = netcdf_file.values(dataset, name, float)
    if values.ndim == 1 and len(values) == count and not metres_up(dataset[name]):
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


def _depth_m(dataset: Any, name: str, count: int) -> Floats:
    if (axis := vertical_coordinate(dataset, dataset[name])) is None:
        return np.full((count, 1), np.nan)
    depth_m = -_levels(dataset, axis.name, count) * (metres_up(axis) or 0)
    return depth_m[:1].T if axis.dimensions == ("TIME",) else depth_m


def is_insitu(dataset: Any) -> bool:
    return {"TIME", "LATITUDE"} <= dataset.variables.keys()


def read_insitu(dataset: Any, source_name: str) -> list[Series]:
    has = dataset.variables
    names = {f: name for f, own in _VARIABLES.items() for name in own[::-1] if name in has}
    if not wind_form(names):
        return []
    time_s = np.rint(netcdf_file.times_s(dataset, "TIME")).ravel()
    count, values = len(time_s), dict[str, Floats]()
    for field, name in names.items():
        scale, offset = unit_conversion(field, str(getattr(has[name], "units", "")))
        measured = _measured(dataset, name, count) * scale + offset
        if field == "from_deg" and is_toward(has[name], False):
            field = "toward_deg"
        values[field], height_m = _nearest_surface(measured, _depth_m(dataset, name, count))
        if field in _HEIGHTS:
            values.setdefault(_HEIGHTS[field], height_m)
    for field, name in (("lat_deg", "LATITUDE"), ("lon_deg", "LONGITUDE")):
        values[field] = _levels(dataset, name, count)[:, 0]
    for flag in ("TIME_QC", "POSITION_QC"):
        time_s[~_passes(dataset, flag, count, _USABLE_COORDINATE)[:, 0]] = np.nan
    codes = (getattr(dataset, key, "") for key in ("wmo_platform_code", "platform_code"))
    station = next(filter(None, (str(code).strip() for code in codes)), Path(source_name).stem)
    return [Series.of(station, time_s, values)]


def read_long_table(text: str) -> list[Series] | None:
    """One row for each value, as the Copernicus Marine Toolbox writes. None for another table."""
    if not (table := find_table(text, _LONG_SPELLINGS, ("station", "variable", "time", "value"))):
        return None
    fields = {name: field for field, names in _VARIABLES.items() for name in names}
    numbers = {
        name: number_column(table, name)
        if name in table.positions
        else np.full(len(table.rows), usual)
        for name, usual in {
            "lat_deg": np.nan,
            "lon_deg": np.nan,
            "depth": np.nan,
            "value": 0,
            "quality": 1,
        }.items()
    }
    keys = list(zip(station_names(table), parse_times_s(table.cells("time")), strict=True))
    names, found = table.cells("variable"), dict[tuple[str, float], dict[str, float]]()
    is_good = np.isin(numbers["quality"], _GOOD) & ~(numbers["depth"] > _DEEPEST_SURFACE_M)
    for row in np.argsort(np.abs(numbers["depth"]), kind="stable"):  # the nearest to the surface
        if is_good[row] and (field := fields.get(names[row][1].upper())):
            own = found.setdefault(keys[row], {n: numbers[n][row] for n in ("lat_deg", "lon_deg")})
            own.setdefault(field, numbers["value"][row])
            own.setdefault(_HEIGHTS.get(field, ""), -numbers["depth"][row])
    held = {name for own in found.values() for name in own}
    columns = {name: [own.get(name, np.nan) for own in found.values()] for name in held}
    return list(by_station([key[0] for key in found], [key[1] for key in found], columns))
