"""Observations in a plain table: one row for each station and time. ERDDAP's are such."""

import json

import numpy as np

from ...model.records import Floats
from ..base.table import Table, checked_table, find_table
from .dates import parse_times_s
from .numbers import number_column
from .series import COLUMN_RANGES, WIND_FORMS, Series, by_station, wind_form
from .stations import STATION_SPELLINGS, station_names

SPELLINGS = STATION_SPELLINGS | {
    "time": "time datetime timestamp timeutc utc",
    "date": "date",
    "speed_ms": "windspeed speed wspd windspd speedms windspeedms ws401",
    "from_deg": "winddirection direction winddir wdir wd windfrom windfromdirection directiondeg",
    "toward_deg": "windtodirection windtodir windtoward wd410",
    "east_ms": "eastwardwind uwnd wspu wu422",
    "north_ms": "northwardwind vwnd wspv wv423",
    "depth_m": "depth",
    "air_c": "airtemperature airtemp atmp at21 airt",
    "sea_c": "seatemperature watertemperature seasurfacetemperature seatemp sst wtmp t25",
    "dewpoint_c": "dewpoint dewpointtemperature dewp dewpttemperature",
    "humidity_percent": "humidity relativehumidity rh rh910 relh",
    "pressure_hpa": "pressure airpressure pres bar bp915",
}
# The tropical moored arrays' quality codes: 1 is highest, 2 default, 3 adjusted; 4 and 5 are poor.
MOORED_QUALITY = {
    "qws5401": ("speed_ms", "east_ms", "north_ms"),
    "qwd5410": ("toward_deg", "east_ms", "north_ms"),
    "qat5021": ("air_c",),
    "qt5025": ("sea_c",),
    "qrh5910": ("humidity_percent",),
    "qbp5915": ("pressure_hpa",),
}
SPELLINGS |= {name: name for name in MOORED_QUALITY}


def without_poor(values: dict[str, Floats]) -> dict[str, Floats]:
    for flag in MOORED_QUALITY.keys() & values.keys():
        is_good = np.isin(values.pop(flag), (1, 2, 3))
        for name in values.keys() & MOORED_QUALITY[flag]:
            values[name] = np.where(is_good, values[name], np.nan)
    return values


def _json_table(text: str) -> Table | None:
    try:
        table = json.loads(text)["table"]
        lines = [table["columnNames"], table["columnUnits"], *table["rows"]]
        headings, *rows = (["" if c is None else str(c) for c in line] or [""] for line in lines)
    except (KeyError, TypeError, RecursionError):
        return None
    found = checked_table(headings, SPELLINGS, list(enumerate(rows))) if any(headings) else None
    return found if found and wind_form(found.positions) else None


def read_csv(text: str, default_station: str) -> list[Series] | None:
    """None if no header names a wind."""
    # ERDDAP's NCCSV puts its table between two such marks.
    before, _, text = text.partition("*END_DATA*")[0].rpartition("*END_METADATA*")
    if text.lstrip().startswith("{"):
        table = _json_table(text)
    else:
        tables = (find_table(text, SPELLINGS, form, before.count("\n") + 1) for form in WIND_FORMS)
        table = next(filter(None, tables), None)
    if table is None:
        return None
    when = [name for name in ("date", "time") if name in table.positions]
    if not when:
        raise ValueError("the table has no column named time")
    if (zone := table.unit(when[-1])).upper() not in ("", "UTC", "GMT", "Z"):
        raise ValueError(f"the times are headed '{zone}'; give UTC, or an offset with each time")
    if not table.rows:
        return []
    # Rows may leave out their empty last cells, but a file that ends inside the wind is cut.
    line, cells = table.rows[-1]
    if len(cells) <= max(table.positions[name] for name in wind_form(table.positions)):
        raise ValueError(f"line {line} is cut: it has only {len(cells)} values")
    times = [
        (parts[0][0], " ".join(cell for _, cell in parts))
        for parts in zip(*map(table.cells, when), strict=True)
    ]
    names = [name for name in (*COLUMN_RANGES, *MOORED_QUALITY) if name in table.positions]
    values = without_poor({name: number_column(table, name) for name in names})
    if "depth_m" in table.positions:  # negative above the sea; the water's depth is out of range
        values.setdefault("wind_height_m", -number_column(table, "depth_m"))
    named = "station" in table.positions
    stations = station_names(table) if named else [default_station] * len(times)
    return list(by_station(stations, parse_times_s(times), values))
