"""Triplets and winds as compressed BUFR sequence 3 12 061. See docs/product.md."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...geometry.sphere import bearing_deg, normalised, speed_direction, unit_vector
from ...model import clock
from ...model.instrument import SATELLITES
from ...model.parallel import thread_map
from ...model.records import Floats, Triplets, Winds, take_rows
from ..base.wmo import eccodes
from . import bufr_layout as layout
from .product import FORMAT_VERSION

_CELLS_IN_MESSAGE = 8192  # well under the 500 kB that the GTS carries
_ASCAT = 190
_HEADER = {
    "masterTablesVersionNumber": 13,
    "localTablesVersionNumber": 0,
    "bufrHeaderCentre": 65535,  # missing: we cannot know who runs this
    "bufrHeaderSubCentre": 0,
    "dataCategory": 12,
    "internationalDataSubCategory": 7,
    "dataSubCategory": FORMAT_VERSION,
    "observedData": 1,
    "compressedData": 1,
}
Columns = Iterator[tuple[str, Any]]


def _within_turn(angle_deg: Floats) -> Floats:
    return angle_deg - 360 * np.floor(angle_deg / 360)  # the remainder operator is slow on NaN


def _blown_from(direction_deg: Floats, decimals: int) -> Floats:
    return _within_turn(np.round(direction_deg.astype(float) + 180, decimals))


def _time_parts(time_s: Floats) -> Floats:
    return np.array([clock.to_datetime(each).timetuple()[:6] for each in time_s]).T


def _triplet_columns(cells: Triplets) -> Columns:
    count, origin = cells.lat_deg.shape[1], cells.origin
    if count > 2 * layout.MOST_CELLS:
        raise ValueError(f"BUFR holds at most {2 * layout.MOST_CELLS} cells in a row, not {count}")
    left, right = (unit_vector(cells.lat_deg[:, i], cells.lon_deg[:, i]) for i in (0, -1))
    heading_deg = bearing_deg(normalised(left + right), np.cross(left, right))
    known = SATELLITES.get(origin.satellite)
    yield "#1#satelliteIdentifier", known.wmo_id if known else np.nan
    yield "#1#satelliteInstruments", _ASCAT
    yield "#1#directionOfMotionOfMovingObservingPlatform", np.round(heading_deg)[:, None]
    for key, values in zip(layout.TIME_KEYS, _time_parts(cells.time_s), strict=True):
        yield f"#1#{key}", values[:, None]
    yield "#1#pixelSizeOnHorizontal1", origin.spacing_km * 1000
    yield "#1#orbitNumber", origin.orbit
    yield "lat", cells.lat_deg
    yield "lon", cells.lon_deg
    yield "cell", np.arange(count) % (count if count <= layout.MOST_CELLS else count // 2) + 1
    beams = {
        "incidence": cells.incidence_deg,
        "azimuth": _within_turn(np.round(cells.azimuth_deg.astype(float), 2)),
        "sigma0": 10 * np.log10(np.maximum(cells.sigma0, 1e-5)),
        "kp": 100 * cells.kp,
        "usability": 2 * np.isnan(cells.sigma0),
        "land": cells.land_fraction,
    }
    for view in range(3):
        yield f"#{view + 1}#beamIdentifier", view + 1
        for name, values in beams.items():
            yield f"#{view + 1}#{layout.BEAM_KEYS[name]}", values[..., view]


def _wind_columns(record: Winds | Triplets) -> Columns:
    yield "flags", record.flags
    if isinstance(record, Triplets):
        if record.background is not None:
            speed_ms, direction_deg = speed_direction(
                record.background.u_ms, record.background.v_ms
            )
            yield "model_speed", speed_ms
            yield "model_direction", _blown_from(direction_deg, 2)
        return
    assert record.ambiguities is not None and record.selected is not None
    yield "model_speed", record.model_speed_ms
    yield "model_direction", _blown_from(record.model_direction_deg, 2)
    yield "ice_probability", record.ice_probability
    yield "ice_age", record.ice_age_db
    yield "ambiguity_count", np.isfinite(record.ambiguities.speed_ms).sum(axis=-1)
    yield "selected", np.where(record.selected < 0, np.nan, record.selected + 1)
    ranks = {
        # Rounded as in netCDF, so that the two products hold the same winds.
        "speed": np.rint(record.ambiguities.speed_ms * np.float32(100)).astype(float) / 100,
        "direction": _blown_from(
            np.rint(record.ambiguities.direction_deg * np.float32(10)) / 10, 1
        ),
        "residual": record.ambiguities.residual,
        "likelihood": np.log10(np.maximum(record.ambiguities.probability, 1e-30)),
    }
    for name, values in ranks.items():
        for rank in range(values.shape[-1]):
            yield f"#{rank + 1}#{layout.AMBIGUITY_KEYS[name]}", values[..., rank]


def _set_column(handle: Any, key: str, values: Floats) -> None:
    library = eccodes()
    scale, reference, width = (
        library.codes_get(handle, f"{key}->{name}") for name in ("scale", "reference", "width")
    )
    values = np.clip(values, reference / 10**scale, (reference + 2**width - 2) / 10**scale)
    values = np.where(np.isnan(values), library.CODES_MISSING_DOUBLE, np.round(values, scale))
    library.codes_set_double_array(handle, key, values)


def _encode(record: Winds | Triplets) -> bytes:
    library, shape = eccodes(), record.lat_deg.shape
    triplets = record if isinstance(record, Triplets) else record.triplets
    assert triplets is not None
    handle = library.codes_bufr_new_from_samples("BUFR4")
    try:
        typical = (f"typical{key.title()}" for key in layout.TIME_KEYS)
        start = dict(zip(typical, _time_parts(record.time_s[:1])[:, 0].tolist(), strict=True))
        for key, value in (_HEADER | start | {"numberOfSubsets": record.lat_deg.size}).items():
            library.codes_set(handle, key, value)
        library.codes_set_array(handle, "inputDelayedDescriptorReplicationFactor", [4])
        library.codes_set(handle, "unexpandedDescriptors", layout.SEQUENCE)
        for name, values in (*_triplet_columns(triplets), *_wind_columns(record)):
            key = f"#1#{layout.CELL_KEYS[name]}" if name in layout.CELL_KEYS else name
            _set_column(handle, key, np.broadcast_to(np.asarray(values, float), shape).ravel())
        library.codes_set(handle, "pack", 1)
        return library.codes_get_message(handle)
    finally:
        library.codes_release(handle)


def encode_bufr(record: Winds | Triplets, threads: int | None) -> bytes:
    if isinstance(record, Winds) and (record.triplets is None or record.ambiguities is None):
        raise ValueError("BUFR needs the triplets and ambiguities, which these winds lack")
    rows, cells = record.lat_deg.shape
    step = max(_CELLS_IN_MESSAGE // cells, 1)
    pieces = (take_rows(record, slice(i, i + step)) for i in range(0, rows, step))  # type: ignore[type-var]
    first = _encode(next(pieces))  # alone, since it makes ecCodes load its tables
    threads = (
        threads
        if "ECCODES_THREADS" in eccodes().codes_get_features(eccodes().CODES_FEATURES_ENABLED)
        else 1
    )
    return b"".join([first, *thread_map(_encode, pieces, threads)])
