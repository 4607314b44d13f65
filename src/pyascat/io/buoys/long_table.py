"""The tables of the Copernicus Marine Toolbox, with one row for each value."""

import numpy as np

from ..base.quality import condemned
from ..base.table import find_table
from .dates import parse_times_s
from .names import DEEPEST_SURFACE_M, HEIGHTS, INSITU_CODES
from .numbers import number_column
from .series import Series, by_station, screened
from .stations import station_names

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


def read_long_table(text: str) -> list[Series] | None:
    """None for another table."""
    if not (table := find_table(text, _LONG_SPELLINGS, ("station", "variable", "time", "value"))):
        return None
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
    is_bad, depth_m = condemned(numbers["quality"]), numbers["depth"]
    for row in np.lexsort((np.abs(depth_m), is_bad)):  # the sound value nearest to the surface
        field = INSITU_CODES.get(names[row][1].upper())
        if field and not depth_m[row] > DEEPEST_SURFACE_M:
            own = found.setdefault(keys[row], {n: numbers[n][row] for n in ("lat_deg", "lon_deg")})
            own.setdefault(field, numbers["value"][row])
            own.setdefault(f"{field} is bad", is_bad[row])
            own.setdefault(HEIGHTS.get(field, ""), -depth_m[row])
    held = {name for own in found.values() for name in own}
    columns = {name: np.array([own.get(name, np.nan) for own in found.values()]) for name in held}
    flagged = {name: columns[f"{name} is bad"] == 1 for name in held & {*INSITU_CODES.values()}}
    times_s = [key[1] for key in found]
    return list(by_station([key[0] for key in found], times_s, screened(columns, flagged)))
