"""What a netCDF variable says about itself by CF, which outranks its name and any habit."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model import clock
from ...model.records import Floats
from . import netcdf_file
from .units import unit_conversion

_REAL_CALENDARS = ("", "standard", "gregorian", "proleptic_gregorian", "utc")
_CALENDARS_OF_ORDINARY_DATES = ("julian", "noleap", "365_day")
_VERTICAL = {"up": r"height.*|alt(itude)?|z|elevation|lv_htgl\d*", "down": r"depth.*|deph|zlev"}


def text(holder: Any, *names: str) -> str:
    """Those attributes that are present, joined and in lower case."""
    found = (str(holder.getncattr(name)) for name in names if name in holder.ncattrs())
    return " ".join(found).strip().lower()


def unit_of(variable: Any) -> str:
    return str(getattr(variable, "units", "")).strip()


def conversion(variable: Any, field: str) -> tuple[float, float]:
    return unit_conversion(field, unit_of(variable))


def spread(values: NDArray, own_axes: Sequence[str], axes: Mapping[str, int]) -> NDArray:
    """Along `axes`, with their sizes, among which its own must be."""
    values = values.transpose([own_axes.index(name) for name in axes if name in own_axes])
    shape = [size if name in own_axes else 1 for name, size in axes.items()]
    return np.broadcast_to(values.reshape(shape), tuple(axes.values()))


def seconds_of(numbers: Floats, unit: str, calendar: str = "") -> Floats:
    """Times in CF's form, or in cdo's absolute one, as seconds since 2000."""
    import cftime

    if unit.startswith("day as %Y%m%d"):
        parts = [numbers // 10000, numbers // 100 % 100, numbers % 100]
        return clock.from_parts([*parts, *np.zeros(3)])
    if len(words := re.split(r"(?i)\s(?:since|after|from|ref)\s|@", unit)) != 2:
        raise ValueError(
            f"times have the unit '{unit[:40]}', not one such as 'hours since 2000-1-1'"
        )
    elapsed_s = np.asarray(numbers * unit_conversion("time_s", words[0])[0])
    since = f"seconds since {words[1].strip()}"
    if calendar in _REAL_CALENDARS:
        own = calendar if calendar == "proleptic_gregorian" else "standard"
        return elapsed_s - float(cftime.date2num(cftime.datetime(2000, 1, 1, calendar=own), since))
    if calendar not in _CALENDARS_OF_ORDINARY_DATES:
        raise ValueError(f"the calendar '{calendar[:40]}' has dates that the real one lacks")
    is_dated, time_s = np.abs(elapsed_s) < 1e11, np.full(elapsed_s.shape, np.nan)
    if dates := [
        date.timetuple()[:6] for date in cftime.num2date(elapsed_s[is_dated], since, calendar)
    ]:
        time_s[is_dated] = clock.from_parts(list(np.array(dates, float).T))
    return time_s


def times_s(dataset: Any, name: str, labelled: Any = None, index: Any = ()) -> Floats:
    """`labelled` is the variable that gives the unit, if another does."""
    # A subsetter that changes the unit often leaves the valid range as it was.
    numbers = netcdf_file.values(dataset, name, float, index, trust_range=False)
    labelled = dataset.variables[name] if labelled is None else labelled
    return seconds_of(numbers, unit_of(labelled), text(labelled, "calendar"))


def time_method(variable: Any, time: Any) -> str:
    """Such as point, mean or maximum. Nothing if it is not stated."""
    names = "|".join(re.escape(name.lower()) for name in ("time", time.name, *time.dimensions))
    stated = re.search(rf"\b(?:{names}): *(?:\w+: *)*(\w+)", text(variable, "cell_methods"))
    return stated[1] if stated else ""


def averaging_period_s(dataset: Any, variable: Any, time: Any) -> Floats | None:
    """The bounds of each time, as (..., 2), unless it has none or the values are instants."""
    name = str(getattr(time, "bounds", getattr(time, "climatology", "")))
    if name not in dataset.variables or time_method(variable, time) == "point":
        return None
    bounds = dataset.variables[name]
    period_s = times_s(dataset, name, bounds if "since" in unit_of(bounds) else time)
    return period_s if period_s.shape == (*time.shape, 2) else None


def is_toward(variable: Any, habit: bool) -> bool:
    """Whether a direction is the one that the wind blows toward, and not the one it comes from."""
    for words in (text(variable, "standard_name"), text(variable, "long_name"), variable.name):
        words = words.lower().replace("_", " ")
        toward = re.search(
            r"\bto dir|towards? which|blow\w* to|oceanographic|\(to(ward)?s?\)", words
        )
        origin = re.search(
            r"\bfrom dir|from which|(blow|com)\w* from|meteorological c|\(from\)", words
        )
        if bool(toward) != bool(origin):
            return bool(toward)
    return habit


def metres_up(coordinate: Any) -> float | None:
    """What turns a vertical coordinate's values into heights. None for any other variable."""
    names = text(coordinate, "standard_name"), coordinate.name.lower()
    ways = [way for name in names for way, own in _VERTICAL.items() if re.fullmatch(own, name)]
    if (way := text(coordinate, "positive") or "".join(ways[:1])) not in _VERTICAL:
        return None
    try:
        return conversion(coordinate, "height_m")[0] * (1 if way == "up" else -1)
    except ValueError:  # a pressure
        return None


def vertical_coordinate(dataset: Any, variable: Any) -> Any:
    """The height or depth along a variable's own axes, or that it lists. None if it has none."""
    listed = text(variable, "coordinates").split()
    for other in dataset.variables.values():
        is_tied = other.name in variable.dimensions or other.name.lower() in (*listed, "deph")
        if is_tied and set(other.dimensions) <= set(variable.dimensions) and metres_up(other):
            return other
    return None
