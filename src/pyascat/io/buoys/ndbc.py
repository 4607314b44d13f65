"""NDBC text: real-time, historical, latest, drifting and continuous winds, of any year."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...model import clock
from ..base.table import TextTable, find_table, plain_heading
from .dates import full_year
from .names import STATION_SPELLINGS
from .numbers import number_column
from .series import VALID_RANGES, WIND, Series, by_station
from .stations import station_names

_SPELLINGS = STATION_SPELLINGS | {
    "year": "yy yyyy",
    "day": "dd",
    "hour": "hh hhmm",
    "from_deg": "wdir wd dir",
    "speed_ms": "wspd spd",
    "pressure_hpa": "pres bar baro",
    "air_c": "atmp",
    "sea_c": "wtmp",
    "dewpoint_c": "dewp",
}
_TIME_RANGES = {
    "year": (0, 2100),
    "month": (1, 12),
    "day": (1, 31),
    "hour": (0, 24),
    "minute": (0, 59),
}
_HEADER = re.compile(r"\byy(yy)?\W{1,9}mm\W{1,9}dd\W", re.IGNORECASE)


def station_of(file_name: str) -> str:
    """Most of NDBC's files name the station only in the file's name, as in 41002h2020.txt.gz."""
    found = re.match(r"\d{7}(?!\d)|[A-Za-z0-9]{4}\d|\d[A-Za-z0-9]{4}", file_name)
    return (found[0] if found else file_name.partition(".")[0]).upper()


def read_ndbc(text: str, file_name: str) -> list[Series] | None:
    """None if the text has no NDBC header. Joined years each bring their own columns."""
    starts = sorted({text.rfind("\n", 0, found.start()) + 1 for found in _HEADER.finditer(text)})
    series, line = [], 1
    for start, end in pairwise([0, *starts[1:], len(text)]):
        required = ("year", "day", "hour", *WIND)
        if table := find_table(text[start:end], _SPELLINGS, required, line):
            series += _read(table, file_name)
        elif start == 0:
            return None
        else:
            raise ValueError(f"the header in line {line} names no wind")
        line += text.count("\n", start, end)
    return series


def _read(table: TextTable, file_name: str) -> list[Series]:
    # Month and minute are both headed MM, give or take the case, so their places tell them apart.
    places = {"month": table.positions["year"] + 1}
    after_hour = table.positions["hour"] + 1
    if "".join(table.headings[after_hour : after_hour + 1]).lower() in ("mm", "mn"):
        places["minute"] = after_hour
    table = replace(table, positions=table.positions | places)
    for line, cells in table.rows:
        if len(cells) <= max(table.positions.values()):
            raise ValueError(f"line {line} is cut: it has only {len(cells)} values")
    when = {name: number_column(table, name) for name in _TIME_RANGES if name in table.positions}
    if plain_heading(table.headings[table.positions["hour"]]) == "hhmm":
        when["hour"], when["minute"] = np.divmod(when["hour"], 100)
    when.setdefault("minute", np.zeros(len(table.rows)))
    for name, (low, high) in _TIME_RANGES.items():
        if not (valid := (when[name] >= low) & (when[name] <= high)).all():
            raise ValueError(f"line {table.rows[valid.argmin()][0]} has an impossible {name}")
    parts = [when[name] for name in ("month", "day", "hour", "minute")]
    time_s = clock.from_parts([full_year(when["year"]), *parts, np.zeros(1)])
    values = {
        name: number_column(table, name, strict=False)
        for name in VALID_RANGES
        if name in table.positions
    }
    if "station" in table.positions:
        return list(by_station(station_names(table), time_s, values))
    return [Series.of(station_of(file_name), time_s, values)]
