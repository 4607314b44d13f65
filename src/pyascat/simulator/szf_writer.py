"""Lines as an EPS native SZF file, format 12 or 13."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .. import _core
from ..grids.catalogue import swath_grid
from ..io.level1 import eps_layouts as layouts
from ..model import clock
from ..model.instrument import BEAMS, SATELLITES, SWATH_GRID_NODES, SWATH_GRID_PERIOD_S
from ..model.records import Floats, Lines

# The main header's keys, by the width of their values, in order.
_HEADER_KEYS = (
    (67, "PRODUCT_NAME " + " ".join(f"PARENT_PRODUCT_NAME_{n}" for n in range(1, 5))),
    (4, "INSTRUMENT_ID"),
    (3, "INSTRUMENT_MODEL PRODUCT_TYPE"),
    (2, "PROCESSING_LEVEL"),
    (3, "SPACECRAFT_ID"),
    (15, "SENSING_START SENSING_END SENSING_START_THEORETICAL SENSING_END_THEORETICAL"),
    (4, "PROCESSING_CENTRE"),
    (
        5,
        "PROCESSOR_MAJOR_VERSION PROCESSOR_MINOR_VERSION FORMAT_MAJOR_VERSION FORMAT_MINOR_VERSION",
    ),
    (15, "PROCESSING_TIME_START PROCESSING_TIME_END"),
    (1, "PROCESSING_MODE DISPOSITION_MODE"),
    (3, "RECEIVING_GROUND_STATION"),
    (15, "RECEIVE_TIME_START RECEIVE_TIME_END"),
    (5, "ORBIT_START ORBIT_END"),
    (11, "ACTUAL_PRODUCT_SIZE"),
    (18, "STATE_VECTOR_TIME"),
    (11, "SEMI_MAJOR_AXIS ECCENTRICITY INCLINATION PERIGEE_ARGUMENT RIGHT_ASCENSION MEAN_ANOMALY"),
    (11, "X_POSITION Y_POSITION Z_POSITION X_VELOCITY Y_VELOCITY Z_VELOCITY"),
    (11, "EARTH_SUN_DISTANCE_RATIO LOCATION_TOLERANCE_RADIAL LOCATION_TOLERANCE_CROSSTRACK"),
    (11, "LOCATION_TOLERANCE_ALONGTRACK YAW_ERROR ROLL_ERROR PITCH_ERROR"),
    (11, "SUBSAT_LATITUDE_START SUBSAT_LONGITUDE_START SUBSAT_LATITUDE_END SUBSAT_LONGITUDE_END"),
    (2, "LEAP_SECOND"),
    (15, "LEAP_SECOND_UTC"),
    (6, "TOTAL_RECORDS TOTAL_MPHR TOTAL_SPHR TOTAL_IPR TOTAL_GEADR TOTAL_GIADR TOTAL_VEADR"),
    (6, "TOTAL_VIADR TOTAL_MDR COUNT_DEGRADED_INST_MDR COUNT_DEGRADED_PROC_MDR"),
    (6, "COUNT_DEGRADED_INST_MDR_BLOCKS COUNT_DEGRADED_PROC_MDR_BLOCKS"),
    (8, "DURATION_OF_PRODUCT MILLISECONDS_OF_DATA_PRESENT MILLISECONDS_OF_DATA_MISSING"),
    (1, "SUBSETTED_PRODUCT"),
)
_MAIN_HEADER = np.dtype([("header", layouts.HEADER), ("text", "S3287")])
_DUMMY = np.dtype([("header", layouts.HEADER), ("status", "u1")])


def new_records(dtype: np.dtype, identity: tuple[int, int, int, int], time_s: Floats) -> NDArray:
    """Zeroed records with their headers. `identity` is class, group, subclass and version."""
    records = np.zeros(len(time_s), dtype)
    for name, value in zip(layouts.HEADER.names or (), (*identity, dtype.itemsize), strict=False):
        records["header"][name] = value
    stamp = records["header"]["start"]
    stamp["day"], stamp["millisecond"] = np.divmod(
        np.rint(time_s * 1000).astype(np.int64), 86_400_000
    )
    records["header"]["stop"] = stamp
    if "time" in (dtype.names or ()) and dtype["time"] == layouts.TIME:
        records["time"] = stamp
    return records


def main_header(
    product: str, version: int, satellite: str, orbit: int, span_s: Floats, body: Sequence[NDArray]
) -> bytes:
    start, end = (f"{clock.to_datetime(each):%Y%m%d%H%M%S}Z" for each in span_s)
    spacecraft = SATELLITES[satellite].eps_id
    classes = np.concatenate([part["header"]["record_class"] for part in body])
    values = {
        # Disposition T marks a test product.
        "PRODUCT_NAME": f"ASCA_{product}_1B_{spacecraft}_{start}_{end}_N_T_{end}",
        "INSTRUMENT_ID": "ASCA",
        "PRODUCT_TYPE": product,
        "PROCESSING_LEVEL": "1B",
        "SPACECRAFT_ID": spacecraft,
        "SENSING_START": start,
        "SENSING_END": end,
        "PROCESSING_CENTRE": "SIMU",
        "FORMAT_MAJOR_VERSION": version,
        "FORMAT_MINOR_VERSION": int(version == 13),
        "PROCESSING_MODE": "N",
        "DISPOSITION_MODE": "T",
        "ORBIT_START": orbit,
        "ORBIT_END": orbit,
        "ACTUAL_PRODUCT_SIZE": _MAIN_HEADER.itemsize + sum(part.nbytes for part in body),
        "STATE_VECTOR_TIME": f"{start[:-1]}000Z",
        "TOTAL_RECORDS": 1 + len(classes),
        "TOTAL_MPHR": 1,
        "TOTAL_VIADR": np.sum(classes == layouts.AUXILIARY),
        "TOTAL_MDR": np.sum(classes == layouts.MEASUREMENT),
        "DURATION_OF_PRODUCT": round(1000 * np.ptp(span_s)),
        "SUBSETTED_PRODUCT": "F",
    }
    blank = {67: "x" * 67, 15: "x" * 14 + "Z"}
    record = new_records(_MAIN_HEADER, (layouts.MAIN_HEADER, 0, 0, 2), span_s[:1])
    record["text"] = "".join(
        f"{key:<30}= {values.get(key, blank.get(width, 0)):>{width}}\n"
        for width, keys in _HEADER_KEYS
        for key in keys.split()
    )
    return record.tobytes()


def _micro_degrees(lat_deg: Floats, lon_deg: Floats) -> tuple[Floats, Floats]:
    return np.rint(lat_deg.astype(float) * 1e6), np.rint(lon_deg.astype(float) * 1e6) % 360e6


def measurement_records(lines: Lines, version: int) -> NDArray:
    """In the order of the pulses."""
    layout, time_s = layouts.SZF[version], lines.time_s.T.ravel()
    identity = (layouts.MEASUREMENT, layouts.ASCAT_GROUP, layouts.SZF_SUBCLASS, version - 8)
    records = new_records(layout, identity, time_s)
    records["track_azimuth"] = np.rint(100 * _core.track_bearing_deg(lines, time_s)) % 36000
    assert lines.land_fraction is not None
    for beam in range(BEAMS):
        own, sigma0, land = records[beam::BEAMS], lines.sigma0[beam], lines.land_fraction[beam]
        own["beam"], own["pass_direction"] = beam + 1, lines.ascending[beam]
        own["sigma0"] = np.rint(1e7 * np.log10(np.maximum(np.abs(sigma0), 1e-9), dtype=float))
        own["incidence"] = np.rint(100 * lines.incidence_deg[beam])
        own["azimuth"] = (np.rint(100 * lines.azimuth_deg[beam]) + 18000) % 36000 - 18000
        own["lat"], own["lon"] = _micro_degrees(lines.lat_deg[beam], lines.lon_deg[beam])
        negative_bit, land_bit = layouts.SZF_NEGATIVE_BIT[version], layouts.SZF_LAND_BIT[version]
        own["flags"] = (sigma0 < 0) * negative_bit | (land > 0.02) * land_bit
        if version == 13:
            own["lcr"] = np.rint(1e4 * land)
    return records


def grid_records(lines: Lines) -> NDArray:
    grid = swath_grid([replace(lines, swath_grid=None)])
    numbers = np.rint(grid.time_s / SWATH_GRID_PERIOD_S)
    identity = (layouts.AUXILIARY, layouts.ASCAT_GROUP, layouts.GRID_SUBCLASS, 1)
    records = new_records(layouts.GRID, identity, grid.time_s)
    records["line"] = numbers
    for axis, values in enumerate(_micro_degrees(grid.lat_deg, grid.lon_deg)):
        records["side_lat_lon"][:, :, axis] = values.reshape(-1, 2, SWATH_GRID_NODES)
    return records


def _times_s(records: NDArray) -> Floats:
    return clock.from_day_and_millisecond(records["time"]["day"], records["time"]["millisecond"])


def encode_szf(
    measurements: NDArray,
    grid: NDArray,
    satellite: str,
    orbit: int,
    span_s: tuple[float, float] = (-np.inf, np.inf),
    gaps_s: Sequence[tuple[float, float]] = (),
) -> bytes:
    """A file of the records within `span_s`. Only long gaps get a dummy record."""

    def kept(records: NDArray) -> NDArray:
        time_s = _times_s(records)
        inside = (time_s >= span_s[0]) & (time_s < span_s[1])
        for start_s, end_s in gaps_s:
            inside &= (time_s < start_s) | (time_s >= end_s)
        return records if inside.all() else records[inside]

    measurements, body = kept(measurements), [kept(grid)]
    if len(measurements) == 0:
        return b""
    time_s = _times_s(measurements)
    for number, stretch in enumerate(
        np.split(measurements, np.flatnonzero(np.diff(time_s) > 10) + 1)
    ):
        if number:
            identity = (layouts.MEASUREMENT, layouts.DUMMY_GROUP, 1, 2)
            body.append(new_records(_DUMMY, identity, _times_s(body[-1][-1:])))
        body.append(stretch)
    version = 13 if measurements.dtype == layouts.SZF[13] else 12
    header = main_header("SZF", version, satellite, orbit, time_s[[0, -1]], body)
    return b"".join([header, *(part.view(np.uint8).data for part in body)])
