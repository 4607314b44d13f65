"""NDBC text: real-time, historical and continuous winds, of any year."""

import re
from dataclasses import replace

import numpy as np

from ..products.bufr_read import times_s
from .dates import full_year
from .numbers import number_column
from .series import VALID_RANGES, Series
from .table import find_table

_SPELLINGS = {
    "year": "yy yyyy",
    "day": "dd",
    "hour": "hh",
    "from_deg": "wdir wd dir",
    "speed_ms": "wspd spd",
    "pressure_hpa": "pres bar baro",
    "air_c": "atmp",
    "sea_c": "wtmp",
    "dewpoint_c": "dewp",
}
_TIME_RANGES = {"year": (0, 2100), "month": (1, 12), "day": (1, 31), "hour": (0, 24)}


def station_of(file_name: str) -> str:
    """NDBC names the station only in the file's name, as in 41002h2020.txt.gz."""
    found = re.match(r"\d{7}(?!\d)|[A-Za-z0-9]{5}", file_name)
    return (found[0] if found else file_name.partition(".")[0]).upper()


def read_ndbc(text: str, file_name: str) -> list[Series] | None:
    """None if the text has no NDBC header."""
    table = find_table(text, _SPELLINGS, ("year", "day", "hour", "speed_ms", "from_deg"), "yr")
    if table is None:
        return None
    # Month and minute are both headed MM, give or take the case, so their places tell them apart.
    places = {"month": table.positions["year"] + 1}
    after_hour = table.positions["hour"] + 1
    if "".join(table.headings[after_hour : after_hour + 1]).lower() in ("mm", "mn"):
        places["minute"] = after_hour
    table = replace(table, positions=table.positions | places)
    for line, cells in table.rows:
        if len(cells) <= max(table.positions.values()):
            raise ValueError(f"line {line} is cut: it has only {len(cells)} values")
    when: dict[str, np.ndarray] = {"minute": np.zeros(len(table.rows))}
    for name, (low, high) in (_TIME_RANGES | {"minute": (0, 59)}).items():
        if name in table.positions:
            when[name] = number_column(table, name)
        if not (valid := (when[name] >= low) & (when[name] <= high)).all():
            raise ValueError(f"line {table.rows[valid.argmin()][0]} has an impossible {name}")
    parts = [when[name] for name in ("month", "day", "hour", "minute")]
    time_s = times_s([full_year(when["year"]), *parts, np.zeros(1)])
    values = {
        name: number_column(table, name, strict=False)
        for name in VALID_RANGES
        if name in table.positions
    }
    return [Series.of(station_of(file_name), time_s, values)]
