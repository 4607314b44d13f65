"""Buoy reports in BUFR, of any template: elements are found by their names."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...model import clock
from ..base.source import Source
from ..base.units import ZERO_CELSIUS_K
from ..base.wmo import eccodes, find_messages, open_message
from .series import VALID_RANGES, Series, by_station

_TIME = ("year", "month", "day", "hour", "minute")
_NAMES = ("shipOrMobileLandStationIdentifier", "stationOrSiteName")
_FIELDS = {
    **{key: key for key in (*_TIME, *_NAMES)},
    "marineObservingPlatformIdentifier": "wmo_number",
    "regionNumber": "region",
    "wmoRegionSubArea": "area",
    "buoyOrPlatformIdentifier": "number",
    "latitude": "lat_deg",
    "longitude": "lon_deg",
    "windSpeed": "speed_ms",
    "windSpeedAt10M": "speed_ms",
    "windDirection": "from_deg",
    "windDirectionAt10M": "from_deg",
    "anemometerHeight": "wind_height_m",
    "airTemperature": "air_c",
    "airTemperatureAt2M": "air_c",
    "dewpointTemperature": "dewpoint_c",
    "dewpointTemperatureAt2M": "dewpoint_c",
    "relativeHumidity": "humidity_percent",
    "seaSurfaceTemperature": "sea_c",
    "oceanographicWaterTemperature": "sea_c",
    "pressureReducedToMeanSeaLevel": "pressure_hpa",
    "nonCoordinatePressure": "pressure_hpa",
    "heightOfSensorAboveWaterSurface": "sensor_height_m",
}
_HEIGHT_OF = {"speed_ms": "wind_height_m", "air_c": "air_height_m"}
Report = dict[str, Any]


def _keys(handle: Any) -> Iterator[str]:
    library = eccodes()
    keys = library.codes_bufr_keys_iterator_new(handle)
    try:
        while library.codes_bufr_keys_iterator_next(keys):
            yield library.codes_bufr_keys_iterator_get_name(keys)
    finally:
        library.codes_bufr_keys_iterator_delete(keys)


def _elements(handle: Any, key: str, field: str) -> list[Any]:
    """None stands for a missing value."""
    library = eccodes()
    if field in _NAMES:
        names = library.codes_get_string_array(handle, key)
        return [name.strip() if name.isascii() and name.strip() else None for name in names]
    missing = (library.CODES_MISSING_DOUBLE, library.CODES_MISSING_LONG)
    return [None if v in missing else v for v in library.codes_get_double_array(handle, key)]


def _note(report: Report, field: str, value: Any) -> None:
    if field == "sensor_height_m":  # holds for the elements after it, until another is given
        report[field] = value or report.get(field)
    elif field in _TIME:  # later times are those of position fixes
        report.setdefault(field, value)
    elif value is not None and field not in report:
        report[field] = value
        if field in _HEIGHT_OF and report.get("sensor_height_m"):
            report[_HEIGHT_OF[field]] = report["sensor_height_m"]


def _reports(handle: Any) -> list[Report]:
    library = eccodes()
    library.codes_set(handle, "skipExtraKeyAttributes", 1)
    library.codes_set(handle, "unpack", 1)
    reports: list[Report] = [{} for _ in range(library.codes_get(handle, "numberOfSubsets"))]
    current, following = reports, iter(reports)
    compressed = library.codes_get(handle, "compressedData")
    for key in list(_keys(handle)):
        if key == "subsetNumber" and not compressed:
            current = [next(following, {})]
        elif key.startswith("#") and (field := _FIELDS.get(key.rpartition("#")[2])):
            values = _elements(handle, key, field)
            for subset, report in enumerate(current):
                _note(report, field, values[subset % len(values)])
    return reports


def _station(report: Report) -> str:
    if "wmo_number" in report:
        return f"{report['wmo_number']:.0f}"
    if {"region", "area", "number"} <= report.keys() and report["number"] < 1000:
        return f"{report['region']:.0f}{report['area']:.0f}{report['number']:03.0f}"
    if "number" in report:
        return f"{report['number']:.0f}"
    return next((report[key] for key in _NAMES if key in report), "")


def read_buoy_bufr(source: Source) -> list[Series]:
    reports = []
    for place in find_messages(source.data, b"BUFR", source.name):
        with open_message(source.data[place]) as handle:
            reports += [report for report in _reports(handle) if _station(report)]
    if not reports:
        raise ValueError("holds no buoy reports")
    values = {f: np.array([r.get(f) for r in reports], float) for f in (*VALID_RANGES, *_TIME)}
    values["minute"] = np.nan_to_num(values["minute"])
    time_s = clock.from_parts([*(values.pop(key) for key in _TIME), np.zeros(1)])
    for field in ("air_c", "sea_c", "dewpoint_c"):
        values[field] -= ZERO_CELSIUS_K
    values["pressure_hpa"] /= 100
    return list(by_station([_station(report) for report in reports], time_s, values))
