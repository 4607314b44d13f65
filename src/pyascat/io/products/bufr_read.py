"""Triplets and winds from BUFR sequence 3 12 061."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...geometry.sphere import components, distance_km, unit_vector
from ...model import clock
from ...model.flags import Flag
from ...model.instrument import satellite_name
from ...model.records import Ambiguities, Background, Floats, Origin, Triplets, Winds
from ..base.foreign_triplets import to_triplets
from ..base.source import Buffer, Source
from ..base.wmo import eccodes, find_messages, open_message
from . import bufr_layout as layout
from .bufr_note import with_notes

MOST_CELLS_IN_FILE = 25_000_000
_NADIR_GAP_KM = 300
_IDENTITY_KEYS = ("satelliteIdentifier", "orbitNumber", "pixelSizeOnHorizontal1")
Fields = dict[str, NDArray]


def column(handle: Any, key: str, rank: int = 1) -> Floats:
    """One value for each subset, NaN where missing, however the message stores them."""
    library = eccodes()
    count = library.codes_get(handle, "numberOfSubsets")
    if count > 1 and not library.codes_get(handle, "compressedData"):
        table = library.codes_get_double_array(handle, key).reshape(count, -1)
        values = table[:, rank - 1]
    else:
        values = library.codes_get_double_array(handle, f"#{rank}#{key}")
    missing = (values == library.CODES_MISSING_DOUBLE) | (values == library.CODES_MISSING_LONG)
    return np.broadcast_to(np.where(missing, np.nan, values), count)


def _decode(handle: Any) -> Fields | None:
    library = eccodes()
    if list(library.codes_get_array(handle, "unexpandedDescriptors")) != [layout.SEQUENCE]:
        return None
    count = library.codes_get(handle, "numberOfSubsets")
    if count == 0:
        return None
    library.codes_set(handle, "skipExtraKeyAttributes", 1)
    library.codes_set(handle, "unpack", 1)
    fields = {name: column(handle, key) for name, key in layout.CELL_KEYS.items()}
    fields |= {key: column(handle, key) for key in _IDENTITY_KEYS}
    fields["time"] = clock.from_parts([column(handle, key) for key in layout.TIME_KEYS])
    for name, key in layout.BEAM_KEYS.items():
        fields[name] = np.stack([column(handle, key, rank) for rank in (1, 2, 3)], -1, dtype="f4")
    ranks = 0
    if (fields["ambiguity_count"] > 0).any():
        ranks = min(int(column(handle, "delayedDescriptorReplicationFactor")[0]), 4)
    for name, key in layout.AMBIGUITY_KEYS.items():
        fields[name] = np.full((count, 4), np.nan, np.float32)
        for rank in range(ranks):
            fields[name][:, rank] = column(handle, key, rank + 1)
    return fields


def _into_rows(fields: Fields) -> Fields:
    cell = fields["cell"]
    if not (cell >= 1).all():
        raise ValueError("a cell has no cross-track number")
    row = np.cumsum(np.diff(cell, prepend=np.inf) <= 0) - 1
    shape = (row[-1] + 1, int(cell.max()))
    if shape[0] * shape[1] > 4 * len(cell) + 10_000:
        raise ValueError("the cell numbers do not form rows")
    rows = {}
    for name, values in fields.items():
        rows[name] = np.full(shape + values.shape[1:], np.nan, values.dtype)
        rows[name][row, cell.astype(int) - 1] = values
    # Rows too long for seven bits number each swath from 1: such a run never crosses the track.
    points = unit_vector(rows["lat"][:2], rows["lon"][:2])
    halves = shape[0] % 2 == 0 and 2 * shape[1] > layout.MOST_CELLS
    if halves and (distance_km(points[:, 1:], points[:, :-1]) < _NADIR_GAP_KM).all():
        rows = {n: v.reshape(shape[0] // 2, 2 * shape[1], *v.shape[2:]) for n, v in rows.items()}
    return rows


def _triplets(rows: Fields, name: str, notes: set[bytes]) -> Triplets:
    satellites, orbits, sizes_m = (np.unique(np.nan_to_num(rows[key])) for key in _IDENTITY_KEYS)
    if np.count_nonzero(satellites) > 1 or np.count_nonzero(sizes_m) > 1:
        raise ValueError("the file mixes satellites or grids")
    origin = Origin(
        satellite=satellite_name(int(satellites[-1])),
        orbit=int(orbits[np.argmax(orbits > 0)]),
        inputs=(name,),
        spacing_km=float(sizes_m[-1]) / 1000,
    )
    fields = {key: rows[key] for key in ("lat", "lon", *layout.BEAM_KEYS)}
    fields["kp"] = fields["kp"] / 100
    triplets = to_triplets(np.fmax.reduce(rows["time"], axis=1), fields, with_notes(origin, notes))
    # A quality flag that admits land, yet finds the beams enough, marks a land-corrected cell.
    flags, stated = triplets.flags, np.nan_to_num(rows["flags"]).astype(np.int32)
    corrected = stated & (Flag.LAND | Flag.NOT_ENOUGH_SIGMA0) == Flag.LAND
    flags[corrected & np.isfinite(triplets.sigma0).all(axis=-1)] = Flag.LAND
    flags |= stated & (Flag.LAND | Flag.NOISY_BEAM)
    flags |= np.where(stated & Flag.LAND, stated & Flag.NOT_ENOUGH_SIGMA0, 0)
    if np.isnan(rows["model_speed"]).all():
        return triplets
    u, v = components(rows["model_speed"].astype("f4"), rows["model_direction"].astype("f4") + 180)
    return replace(triplets, background=Background(u_ms=u, v_ms=v))


def _winds(rows: Fields, triplets: Triplets) -> Winds:
    ambiguities = Ambiguities(
        speed_ms=rows["speed"],
        direction_deg=(rows["direction"] + 180) % 360,
        residual=rows["residual"],
        probability=10 ** rows["likelihood"],
    )
    chosen = (rows["selected"] >= 1) & (rows["selected"] <= 4)
    index = np.where(chosen, rows["selected"] - 1, -1).astype(np.int8)

    def selected(values: Floats) -> Floats:
        return np.where(chosen, np.take_along_axis(values, index[..., None], -1)[..., 0], np.nan)

    return Winds(
        time_s=triplets.time_s,
        lat_deg=triplets.lat_deg,
        lon_deg=triplets.lon_deg,
        flags=np.nan_to_num(rows["flags"]).astype(np.int32),
        speed_ms=selected(ambiguities.speed_ms),
        direction_deg=selected(ambiguities.direction_deg),
        residual=selected(ambiguities.residual),
        model_speed_ms=rows["model_speed"].astype("f4"),
        model_direction_deg=(rows["model_direction"].astype("f4") + 180) % 360,
        ice_probability=rows["ice_probability"].astype("f4"),
        ice_age_db=rows["ice_age"].astype("f4"),
        selected=index,
        ambiguities=ambiguities,
        triplets=triplets,
        origin=triplets.origin,
    )


def _note_and_count(message: Buffer) -> tuple[bytes, int]:
    """Section 2, if section 1 says that there is one, and the number of subsets from section 3."""
    has_section_2 = int.from_bytes(message[17:18] if message[7] == 4 else message[15:16]) & 0x80
    second = third = 8 + int.from_bytes(message[8:11])
    if has_section_2:
        third += int.from_bytes(message[second : second + 3])
    return bytes(message[second + 3 : third]), int.from_bytes(message[third + 4 : third + 6])


def read_bufr(source: Source, salvage: bool) -> Winds | Triplets:
    """Winds if the file's wind section was filled in, else triplets."""
    places = list(find_messages(source.data, b"BUFR", source.name, salvage))
    # A compressed message of a few hundred bytes can hold 65,535 cells, so count before decoding.
    heads = [_note_and_count(source.data[place]) for place in places]
    if sum(count for _, count in heads) > MOST_CELLS_IN_FILE:
        raise ValueError(f"holds more than the limit of {MOST_CELLS_IN_FILE:,} cells")
    messages = []
    for place in places:
        with open_message(source.data[place]) as handle:
            if (fields := _decode(handle)) is not None:
                messages.append(fields)
    if not messages:
        raise ValueError("holds no ASCAT messages (BUFR sequence 3 12 061)")
    rows = _into_rows({name: np.concatenate([m[name] for m in messages]) for name in messages[0]})
    triplets = _triplets(rows, source.name, {note for note, _ in heads})
    return triplets if np.isnan(rows["ambiguity_count"]).all() else _winds(rows, triplets)
