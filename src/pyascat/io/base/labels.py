"""What a netCDF variable says about itself, which outranks its name and its producer's habits."""

import re
from typing import Any

from .units import unit_conversion

_VERTICAL = {"up": r"height.*|alt(itude)?|z|elevation|lv_htgl\d*", "down": r"depth.*|deph|zlev"}


def text(holder: Any, *names: str) -> str:
    """Those attributes that are present, joined and in lower case."""
    found = (str(holder.getncattr(name)) for name in names if name in holder.ncattrs())
    return " ".join(found).strip().lower()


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
        return unit_conversion("height_m", text(coordinate, "units"))[0] * (
            1 if way == "up" else -1
        )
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
