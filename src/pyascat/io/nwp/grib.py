"""Model fields in GRIB 1 and 2."""

from collections.abc import Iterator
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np

from ...model import clock
from ...model.fields import Field
from ...model.records import Floats
from ..base.source import Source
from ..base.wmo import eccodes, find_messages, open_message
from .entries import Entry
from .grib_checks import check_grid, check_packing, check_times

_SHORT_NAMES = {
    "10u": "u",
    "10v": "v",
    "u10n": "neutral u",
    "v10n": "neutral v",
    "sst": "sst",
    "ci": "ice",
    "siconc": "ice",
    "icec": "ice",
}


def _quantity(handle: Any) -> str | None:
    get = partial(eccodes().codes_get, handle)
    name = get("shortName")
    if name in ("u", "v") and (get("typeOfLevel"), get("level")) == ("heightAboveGround", 10):
        return name
    return _SHORT_NAMES.get(name)


def _time_s(handle: Any, date_key: str, time_key: str) -> float:
    date, time = (eccodes().codes_get_long(handle, key) for key in (date_key, time_key))
    return clock.from_datetime(
        datetime(date // 10000, date // 100 % 100, date % 100, *divmod(time, 100))
    )


def index_grib(source: Source, path: str) -> Iterator[Entry]:
    """List the fields we use, from their headers alone."""
    for place in find_messages(source.data, b"GRIB", source.name):
        with open_message(source.data[place]) as handle:
            if (quantity := _quantity(handle)) is not None:
                check_times(handle)
                valid_s = _time_s(handle, "validityDate", "validityTime")
                run_s = _time_s(handle, "dataDate", "dataTime")
                yield Entry(quantity, valid_s, run_s, path, source.name, partial(decode, place))


def _latitudes_deg(handle: Any, count: int) -> Floats:
    get = partial(eccodes().codes_get, handle)
    first, last = (get(f"latitudeOf{end}GridPointInDegrees") for end in ("First", "Last"))
    if not get("gridType").endswith("_gg"):
        return np.linspace(first, last, count)
    gaussian = np.array(list(eccodes().codes_get_gaussian_latitudes(get("N"))))
    start, step = np.abs(gaussian - first).argmin(), 1 if first > last else -1
    return gaussian[start::step][:count]


def _regular(handle: Any, values: Floats) -> Field:
    get = partial(eccodes().codes_get, handle)
    columns, rows = get("Ni"), get("Nj")
    # The corners are trusted over the stored increments, which are rounded and sometimes wrong.
    first, last = (get(f"longitudeOf{end}GridPointInDegrees") for end in ("First", "Last"))
    sense = -1 if get("iScansNegatively") else 1
    span_deg = (sense * (last - first)) % 360 or 360
    by_column = get("jPointsAreConsecutive")
    table = values.reshape((columns, rows) if by_column else (rows, columns))
    if get("edition") == 2 and get("alternativeRowScanning"):
        table[1::2] = table[1::2, ::-1]
    lon_deg = first + sense * np.linspace(0, span_deg, columns)
    return Field.regular(_latitudes_deg(handle, rows), lon_deg, table.T if by_column else table)


def _reduced(handle: Any, values: Floats) -> Field:
    counts = eccodes().codes_get_array(handle, "pl")
    if counts.sum() == len(values) and len(counts) == 2 * eccodes().codes_get(handle, "N"):
        west_deg = eccodes().codes_get(handle, "longitudeOfFirstGridPointInDegrees")
        east_deg = eccodes().codes_get(handle, "longitudeOfLastGridPointInDegrees")
        is_global = (east_deg - west_deg) % 360 > 360 - 1.5 * 360 / counts.max()
    else:
        is_global = False
    if is_global:
        lat_deg, first_deg = _latitudes_deg(handle, len(counts)), np.full(len(counts), west_deg)
        step_deg = 360 / counts
    else:  # which points of a parallel fall inside a region is best left to ecCodes
        lats, lons = (eccodes().codes_get_array(handle, key) for key in ("latitudes", "longitudes"))
        starts = np.flatnonzero(np.diff(lats, prepend=np.inf))
        counts = np.diff(starts, append=len(lats))
        lat_deg, first_deg = lats[starts], lons[starts]
        span_deg = (lons[starts + counts - 1] - first_deg) % 360
        step_deg = np.maximum(span_deg / np.maximum(counts - 1, 1), 1e-3)
    rows = np.split(values, np.cumsum(counts)[:-1])
    order = np.argsort(lat_deg)
    first_point = np.concatenate([[0], np.cumsum(counts[order])])
    flat = np.concatenate([rows[i] for i in order])
    return Field(lat_deg[order], first_deg[order], step_deg[order], first_point, flat)


def decode(place: slice, source: Source) -> Field:
    library = eccodes()
    with open_message(source.data[place]) as handle:
        grid = library.codes_get(handle, "gridType")
        if grid not in ("regular_ll", "regular_gg", "reduced_gg"):
            raise ValueError(f"the grid type {grid} is not regular, Gaussian or reduced Gaussian")
        check_grid(handle, grid)
        check_packing(handle)
        library.codes_set(handle, "missingValue", 1e30)
        values = library.codes_get_values(handle).astype(np.float32)
        values[values > 1e29] = np.nan
        return _reduced(handle, values) if grid == "reduced_gg" else _regular(handle, values)
