"""Observations in a plain table: one row for each station and time. ERDDAP's are such."""

import json

from ..base.table import Table, checked_table, find_table
from .dates import parse_times_s
from .numbers import number_column
from .series import VALID_RANGES, WIND, Series, by_station
from .stations import STATION_SPELLINGS, station_names

SPELLINGS = STATION_SPELLINGS | {
    "time": "time datetime timestamp timeutc utc",
    "date": "date",
    "speed_ms": "windspeed speed wspd windspd speedms windspeedms",
    "from_deg": "winddirection direction winddir wdir wd windfrom windfromdirection directiondeg",
    "air_c": "airtemperature airtemp atmp",
    "sea_c": "seatemperature watertemperature seasurfacetemperature seatemp sst wtmp",
    "dewpoint_c": "dewpoint dewpointtemperature dewp dewpttemperature",
    "humidity_percent": "humidity relativehumidity rh",
    "pressure_hpa": "pressure airpressure pres bar",
}


def _json_table(text: str) -> Table | None:
    try:
        table = json.loads(text)["table"]
        lines = [table["columnNames"], table["columnUnits"], *table["rows"]]
        headings, *rows = (["" if c is None else str(c) for c in line] or [""] for line in lines)
    except (KeyError, TypeError, RecursionError):
        return None
    found = checked_table(headings, SPELLINGS, list(enumerate(rows))) if any(headings) else None
    return found if found and found.positions.keys() >= set(WIND) else None


def read_csv(text: str, default_station: str) -> list[Series] | None:
    """None if no header names a wind."""
    # ERDDAP's NCCSV puts its table between two such marks.
    before, _, text = text.partition("*END_DATA*")[0].rpartition("*END_METADATA*")
    if text.lstrip().startswith("{"):
        table = _json_table(text)
    else:
        table = find_table(text, SPELLINGS, WIND, before.count("\n") + 1)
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
    if len(cells) <= max(table.positions["speed_ms"], table.positions["from_deg"]):
        raise ValueError(f"line {line} is cut: it has only {len(cells)} values")
    times = [
        (parts[0][0], " ".join(cell for _, cell in parts))
        for parts in zip(*map(table.cells, when), strict=True)
    ]
    values = {name: number_column(table, name) for name in VALID_RANGES if name in table.positions}
    named = "station" in table.positions
    stations = station_names(table) if named else [default_station] * len(times)
    return list(by_station(stations, parse_times_s(times), values))
