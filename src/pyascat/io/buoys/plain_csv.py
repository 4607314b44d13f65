"""Observations in a plain table: one row for each station and time."""

from .dates import parse_times_s
from .numbers import number_column
from .series import VALID_RANGES, Series, by_station
from .stations import STATION_SPELLINGS, station_names
from .table import find_table

_SPELLINGS = STATION_SPELLINGS | {
    "time": "time datetime timestamp timeutc utc",
    "date": "date",
    "speed_ms": "windspeed speed wspd speedms windspeedms",
    "from_deg": "winddirection direction winddir wdir windfrom windfromdirection directiondeg",
    "air_c": "airtemperature airtemp atmp",
    "sea_c": "seatemperature watertemperature seasurfacetemperature seatemp sst wtmp",
    "dewpoint_c": "dewpoint dewpointtemperature dewp",
    "humidity_percent": "humidity relativehumidity rh",
    "pressure_hpa": "pressure airpressure pres",
}


def read_csv(text: str, default_station: str) -> list[Series]:
    table = find_table(text, _SPELLINGS, ("speed_ms", "from_deg"))
    if table is None:
        raise ValueError(
            "is not a buoy file: no header names wind_speed and wind_direction, or NDBC's columns"
        )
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
