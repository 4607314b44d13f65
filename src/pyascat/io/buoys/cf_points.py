"""Observations in CF or COARDS netCDF, as NDBC's and ERDDAP's servers give them."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base import netcdf_file
from ..base.labels import is_toward, metres_up, vertical_coordinate
from ..base.table import meanings
from ..base.units import unit_conversion
from .ndbc import station_of
from .plain_csv import MOORED_QUALITY, SPELLINGS, without_poor
from .series import COLUMN_RANGES, Series, by_station, wind_form

MOST_OBSERVATIONS = 10_000_000
_STATION_ATTRIBUTES = ("station", "wmo_platform_code", "platform_code")


def _variables(dataset: Any) -> dict[str, Any]:
    """By name, and failing that by standard name, which a gust shares with its wind."""
    found: dict[str, Any] = {}
    for attribute in ("name", "standard_name"):
        for variable in dataset.variables.values():
            (meaning,) = meanings([str(getattr(variable, attribute, ""))], SPELLINGS)
            if str(getattr(variable, "cf_role", "")) in ("timeseries_id", "trajectory_id"):
                found["station"] = variable
            elif meaning and "gust" not in variable.name.lower():
                if meaning in ("from_deg", "toward_deg"):
                    meaning = ("from_deg", "toward_deg")[
                        is_toward(variable, meaning == "toward_deg")
                    ]
                found.setdefault(meaning, variable)
    return found


def _names(variable: Any) -> NDArray[np.str_]:
    variable.set_auto_chartostring(False)
    stored = np.ma.getdata(variable[...])
    if stored.dtype != "S1":
        return np.asarray(stored, str)
    joined = np.ascontiguousarray(stored).view(f"S{stored.shape[-1]}")[..., 0]
    return np.char.strip(np.char.decode(joined, "utf-8", "replace"))


def _per_observation(dataset: Any, variable: Any, values: NDArray, wind: Any) -> NDArray | None:
    """None if the variable has an axis that the wind lacks, such as a depth."""
    axes = list(variable.dimensions[: values.ndim])
    for link in dataset.variables.values():  # CF's two ragged forms
        if list(link.dimensions) == axes and "sample_dimension" in link.ncattrs():
            counts = np.ma.filled(link[...], 0).astype(np.int64)
            if counts.sum() != wind.size:
                raise ValueError(f"'{link.name}' does not add up to the number of observations")
            values, axes = np.repeat(values, counts), [link.sample_dimension]
        elif [getattr(link, "instance_dimension", None)] == axes:
            values, axes = values[np.ma.filled(link[...], 0)], list(link.dimensions)
    sizes = dict(zip(axes, values.shape, strict=True))
    if any(size > 1 and name not in wind.dimensions for name, size in sizes.items()):
        return None
    order = sorted(range(len(axes)), key=lambda i: (*wind.dimensions, axes[i]).index(axes[i]))
    shape = [sizes.get(name, 1) for name in wind.dimensions]
    return np.broadcast_to(values.transpose(order).reshape(shape), wind.shape).ravel()


def _values(dataset: Any, field: str, variable: Any) -> NDArray:
    if np.prod(variable.shape, dtype=float) > MOST_OBSERVATIONS * (32 if field == "station" else 1):
        raise ValueError(f"holds more than the limit of {MOST_OBSERVATIONS:,} observations")
    if field == "time":
        return np.rint(netcdf_file.times_s(dataset, variable.name))
    if field == "station":
        return _names(variable)
    unit = str(getattr(variable, "units", ""))
    scale, offset = unit_conversion(field, unit) if field in COLUMN_RANGES else (1, 0)
    if field.endswith("height_m"):
        scale = metres_up(variable) or scale
    return netcdf_file.values(dataset, variable.name, float) * scale + offset


def read_points(dataset: Any, name: str) -> list[Series]:
    variables, columns = _variables(dataset), {}
    if "time" not in variables:
        raise ValueError("is not a buoy file: it has no time")
    if not (form := wind_form(variables)):
        return []
    wind = variables[form[0]]
    for height, measured in (("wind_height_m", wind), ("air_height_m", variables.get("air_c"))):
        if measured is not None and (axis := vertical_coordinate(dataset, measured)) is not None:
            variables[height] = axis
    for field in dict.fromkeys((*form, "time", "station", *COLUMN_RANGES, *MOORED_QUALITY)):
        if field in variables:
            values = np.asarray(_values(dataset, field, variables[field]))
            if (column := _per_observation(dataset, variables[field], values, wind)) is not None:
                columns[field] = column
    if not columns.keys() >= {"time", *form}:
        raise ValueError("the wind's speed, direction and time do not have the same axes")
    time_s = without_poor(columns).pop("time")
    if "station" in columns:
        return list(by_station(columns.pop("station").tolist(), time_s, columns))
    if sum(size > 1 for size in wind.shape) > 1:
        raise ValueError("holds winds of many places or heights, but names no stations")
    stated = (str(getattr(dataset, key, "")).strip() for key in _STATION_ATTRIBUTES)
    return [Series.of(next(filter(None, stated), station_of(Path(name).name)), time_s, columns)]
