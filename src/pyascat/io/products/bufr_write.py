"""Triplets and winds as compressed BUFR, edition 4, sequence 3 12 061. See docs/product.md."""

import struct
from collections.abc import Sequence
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ...geometry.sphere import bearing_deg, normalised, speed_direction, unit_vector
from ...model import clock
from ...model.instrument import SATELLITES
from ...model.records import Origin, Triplets, Winds, join_rows
from . import bufr_layout as layout
from .bufr_note import note_of
from .packing import as_column
from .product import FORMAT_VERSION, software_number

# The GTS carries 500,000 bytes. At worst nothing compresses, and the note is at its longest.
_MOST_DATA_BYTES = 500_000 - 2_000
_CELLS_IN_MESSAGE = 8 * _MOST_DATA_BYTES // sum(each.width_bits for each in layout.ELEMENTS)
_MESSAGES_IN_PIECE = 5
_ASCAT, _TABLES_VERSION, _SURFACE_FROM_SATELLITE, _ASCAT_SUBCATEGORY = 190, 13, 12, 7
_COLLOCATED, _WITH_MODEL_WINDS = 1, 91  # as in KNMI's messages
_OBSERVED_AND_COMPRESSED, _HAS_SECTION_2, _UNKNOWN_CENTRE = 0xC0, 0x80, 65535


class Values(NamedTuple):
    """An element holds `factor` times the values, or their logarithm, plus `offset`."""

    array: Any
    factor: float = 1
    offset: int = 0
    is_angle: bool = False
    is_logarithm: bool = False


def _blown_from(direction_deg: NDArray) -> Values:
    return Values(direction_deg, offset=180, is_angle=True)


def _time_parts(time_s: NDArray) -> NDArray:
    moments = clock.to_datetime64(np.floor(time_s))
    years, months, days = (moments.astype(f"datetime64[{unit}]") for unit in "YMD")
    seconds = (moments - days).astype(int) // 1000
    date = years.astype(int) + 1970, months.astype(int) % 12 + 1, (days - months).astype(int) + 1
    return np.array([*date, seconds // 3600, seconds // 60 % 60, seconds % 60], np.int32)


def _triplet_values(cells: Triplets, origin: Origin) -> dict[str, Any]:
    count = cells.lat_deg.shape[1]
    left, right = (unit_vector(cells.lat_deg[:, i], cells.lon_deg[:, i]) for i in (0, -1))
    known = SATELLITES.get(origin.satellite)
    values = {
        "centre": origin.settings.get("centre"),
        "sub_centre": origin.settings.get("sub_centre"),
        "software": software_number(),
        "satellite": known and known.wmo_id,
        "instrument": _ASCAT,
        "heading": bearing_deg(normalised(left + right), np.cross(left, right))[:, None],
        **dict(zip(layout.TIME_KEYS, _time_parts(cells.time_s)[..., None], strict=True)),
        "lat": cells.lat_deg,
        "lon": cells.lon_deg,
        "spacing": origin.spacing_km * 1000.0,
        "orbit": min(origin.orbit, 2**31 - 1),
        "cell": np.arange(count) % (count if count <= layout.MOST_CELLS else count // 2) + 1,
        "collocation": _COLLOCATED,
        "replication": 4,
    }
    lacking = np.isnan(cells.sigma0)
    # With fewer than three measurements, Kp is the nominal noise and no estimate.
    guessed = np.isnan(cells.kp) | ((cells.count > 0) & (cells.count < 3))
    beams = {
        "beam": Values(np.arange(1, 4, dtype=np.int8)),
        "incidence": Values(cells.incidence_deg),
        "azimuth": Values(cells.azimuth_deg, is_angle=True),
        "sigma0": Values(cells.sigma0, 10, is_logarithm=True),
        "kp": Values(cells.kp, 100),
        "kp_quality": Values(guessed.view(np.int8)),
        "usability": Values(lacking.view(np.int8) * np.int8(2)),
        "land": Values(cells.land_fraction),
    }
    return values | _by_last_axis(beams)


def _by_last_axis(named: dict[str, Values]) -> dict[str, Values]:
    return {
        f"{name} {i}": values._replace(array=values.array[..., i])
        for name, values in named.items()
        for i in range(values.array.shape[-1])
    }


def _wind_values(record: Winds | Triplets) -> dict[str, Any]:
    values: dict[str, Any] = {"flags": record.flags}
    if isinstance(record, Triplets):
        if record.background is not None:
            speed_ms, direction_deg = speed_direction(
                record.background.u_ms, record.background.v_ms
            )
            values |= {"model_speed": speed_ms, "model_direction": _blown_from(direction_deg)}
        return values
    assert record.ambiguities is not None and record.selected is not None
    found = np.isfinite(record.ambiguities.speed_ms).view(np.int8)
    ranks = {
        "speed": Values(record.ambiguities.speed_ms),
        "direction": _blown_from(record.ambiguities.direction_deg),
        "residual": Values(record.ambiguities.residual),
        "likelihood": Values(record.ambiguities.probability, is_logarithm=True),
    }
    return (
        values
        | _by_last_axis(ranks)
        | {
            "application": np.isfinite(record.model_speed_ms).view(np.int8)
            * np.int8(_WITH_MODEL_WINDS),
            "model_speed": record.model_speed_ms,
            "model_direction": _blown_from(record.model_direction_deg),
            "ice_probability": record.ice_probability,
            "ice_age": record.ice_age_db,
            "ambiguity_count": found[..., 0] + found[..., 1] + found[..., 2] + found[..., 3],
            "selected": np.where(record.selected < 0, -1, record.selected + 1),
        }
    )


def element_values(record: Winds | Triplets) -> dict[str, Values]:
    """What each element of the sequence holds, as (rows, cells). The others are missing."""
    triplets = record if isinstance(record, Triplets) else record.triplets
    assert triplets is not None
    found = {}
    for name, given in (_triplet_values(triplets, record.origin) | _wind_values(record)).items():
        values = given if isinstance(given, Values) else Values(given)
        if values.array is not None:
            array = np.broadcast_to(as_column(np.atleast_2d(values.array)), record.lat_deg.shape)
            found[name] = values._replace(array=array)
    return found


def _packable(element: layout.Element, values: Values) -> tuple[int, _core.Scaling, Any]:
    unit = 10**element.scale
    scaling = _core.Scaling(
        factor=values.factor * unit,
        offset=round(values.offset * unit),
        turn=round(360 * unit) * values.is_angle,
        low=element.reference,
        high=element.reference + 2**element.width_bits - 2,
        # Rounded as in netCDF, so that the two products hold the same winds.
        single=element.name.startswith(("speed", "direction")),
        logarithm=values.is_logarithm,
    )
    return element.width_bits, scaling, values.array


def _section(content: bytes) -> bytes:
    return (len(content) + 3).to_bytes(3) + content


def _message_start(origin: Origin, time_parts: NDArray, subsets: int, data_bytes: int) -> bytes:
    """Sections 0 to 3, and the start of section 4."""
    local = (note := note_of(origin)) and _section(note)
    identity = struct.pack(
        ">BHHBBBBBBBHBBBBB",
        0,  # the master table of meteorology
        origin.settings.get("centre", _UNKNOWN_CENTRE),
        origin.settings.get("sub_centre", 0),
        0,  # not an update
        _HAS_SECTION_2 * bool(local),
        _SURFACE_FROM_SATELLITE,
        _ASCAT_SUBCATEGORY,
        FORMAT_VERSION,
        _TABLES_VERSION,
        0,  # no local tables
        *time_parts.tolist(),
    )
    description = struct.pack(">BHBH", 0, subsets, _OBSERVED_AND_COMPRESSED, layout.DESCRIPTOR)
    start = (
        _section(identity) + local + _section(description) + (data_bytes + 4).to_bytes(3) + b"\0"
    )
    return b"BUFR" + (8 + len(start) + data_bytes + 4).to_bytes(3) + b"\4" + start


class BufrEncoder:
    def __init__(self, first: Winds | Triplets, file: IO[bytes], full: bool) -> None:
        count = first.lat_deg.shape[1]
        if isinstance(first, Winds) and (first.triplets is None or first.ambiguities is None):
            raise ValueError("BUFR needs the triplets and ambiguities, which these winds lack")
        if count > 2 * layout.MOST_CELLS:
            raise ValueError(
                f"BUFR holds at most {2 * layout.MOST_CELLS} cells in a row, not {count}"
            )
        self._file, self._message_rows = file, max(_CELLS_IN_MESSAGE // count, 1)
        self.piece_rows = _MESSAGES_IN_PIECE * self._message_rows

    def encode(self, parts: Sequence[Winds | Triplets]) -> Any:
        record = join_rows(parts)  # type: ignore[type-var]
        (rows, cells), values = record.lat_deg.shape, element_values(record)
        elements = [
            _packable(each, values.get(each.name, Values(None))) for each in layout.ELEMENTS
        ]
        packed = _core.pack_bufr_data(elements, rows, cells, self._message_rows)
        times, content = _time_parts(record.time_s), []
        for first, data in zip(range(0, rows, self._message_rows), packed, strict=True):
            subsets = min(self._message_rows, rows - first) * cells
            content += [
                _message_start(record.origin, times[:, first], subsets, len(data)),
                data.data,
                b"7777",
            ]
        return content

    def append(self, encoded: Any) -> None:
        self._file.writelines(encoded)

    def finish(self, origin: Origin, name: str, sums: object) -> None:
        """Each message stands alone, and holds the backscatter that gives the sums."""

    def close(self) -> None:
        """It holds nothing open."""
