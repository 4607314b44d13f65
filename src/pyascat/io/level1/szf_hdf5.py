"""SZF as the EUMETSAT Data Centre converts it to HDF5."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.flags import DEGRADATION_FLAGS
from ..base.mapped import release_pages
from ..base.netcdf_file import open_hdf5
from ..base.source import Source
from ..base.unpack import LARGEST_UNPACKED_BYTES
from . import eps
from . import eps_layouts as layouts
from .szf import SzfRecords

_RECORDS_AT_ONCE = 2400
_ROOT = "U-MARF/EPS/ASCA_SZF_1B"
_RECORDS = "DATA/MDR_1B_FULL_ASCA_Level_1"
# The native field, its name in HDF5, and the power of ten that the native format stores it with.
_FIELDS = (
    ("beam", "BEAM_NUMBER", 0),
    ("track_azimuth", "SAT_TRACK_AZI", 2),
    ("sigma0", "SIGMA0_FULL", 6),
    ("incidence", "INC_ANGLE_FULL", 2),
    ("azimuth", "AZI_ANGLE_FULL", 2),
    ("lat", "LATITUDE_FULL", 6),
    ("lon", "LONGITUDE_FULL", 6),
)
_FIELDS_OF_VERSION = {
    12: (
        *((name, f"FLAGFIELD_{name.upper()}", 0) for name in ("rf1", "rf2", "pl", "gen1")),
        ("flags", "FLAGFIELD_GEN2", 0),
    ),
    13: (("lcr", "LCR", 4), ("flags", "FLAGFIELD", 0)),
}


def is_szf(source: Source) -> bool:
    with open_hdf5(source) as file:
        return _ROOT in file


def read_hdf5(source: Source, salvage: bool) -> SzfRecords:
    with open_hdf5(source) as file:
        return _read(file[_ROOT], source)


def _text(value: Any) -> str:
    return (value.decode("latin-1") if isinstance(value, bytes) else str(value)).strip(" =\0")


def _dataset(root: Any, path: str) -> Any:
    if path not in root:
        raise ValueError(f"the dataset {path} is missing")
    if root[path].size * root[path].dtype.itemsize > LARGEST_UNPACKED_BYTES:
        raise ValueError(f"{path} is larger than the limit of {LARGEST_UNPACKED_BYTES >> 20} MiB")
    return root[path]


def _pairs(table: Any, column: str) -> dict[str, str]:
    return {_text(row["EntryName"]).upper(): _text(row[column]) for row in table[...].ravel()}


def _read(root: Any, source: Source) -> SzfRecords:
    header = _pairs(_dataset(root, "METADATA/MPHR/MPHR_TABLE"), "EntryValue")
    if (version := eps.header_integer(header, "FORMAT_MAJOR_VERSION")) not in _FIELDS_OF_VERSION:
        raise ValueError(f"format version {version} is not supported in HDF5, only 12 and 13")
    powers = _pairs(_dataset(root, f"{_RECORDS}_DESCR"), "Scale Factor")
    stored = _dataset(root, f"{_RECORDS}_ARRAY_000001")
    if stored.size == 0 or not stored.ndim:
        raise ValueError("the file holds no measurements")

    def lots() -> Iterator[NDArray]:
        axis = int(np.argmax(stored.shape))
        for first in range(0, stored.shape[axis], _RECORDS_AT_ONCE):
            lot = stored[(slice(None),) * axis + (slice(first, first + _RECORDS_AT_ONCE),)]
            release_pages(np.frombuffer(source.data, np.uint8))
            yield _native(lot.reshape(-1), version, powers)

    return SzfRecords.of(lots(), version, eps.header_origin(header, source.name))


def _native(stored: NDArray, version: int, powers: dict[str, str]) -> NDArray:
    columns = {column.upper(): stored[column] for column in stored.dtype.names or ()}

    records = np.zeros(len(stored), layouts.SZF[version])
    records["time"]["day"] = columns["UTC_LOCALISATION-DAYS"]
    records["time"]["millisecond"] = columns["UTC_LOCALISATION-MILLISECONDS"]
    for flag, column in zip(
        DEGRADATION_FLAGS, ("DEGRADED_INST_MDR", "DEGRADED_PROC_MDR"), strict=True
    ):
        records[flag] = columns.get(column, 0)
    for field, column, native_power in (*_FIELDS, *_FIELDS_OF_VERSION[version]):
        values, power = columns[column], powers.get(column, "n/a")
        if native_power:
            stored_power = 0.0 if power.lower() in ("n/a", "") else float(power)
            values = _rescaled(values, native_power - stored_power, records[field].dtype)
        records[field] = values
    return records


def _rescaled(values: NDArray, power: float, native: np.dtype) -> NDArray:
    if power == 0 and values.dtype.str[1:] == native.str[1:]:
        return values
    numbers = np.rint(values * 10.0**power)
    if values.dtype.kind in "iu":
        numbers[np.isnan(eps.scaled(values, 1))] = np.nan
    if native == ">i2":
        numbers = (numbers + 18000) % 36000 - 18000
    limits = np.iinfo(native)
    fits = (numbers >= limits.min) & (numbers <= limits.max)
    return np.where(fits, numbers, limits.min or limits.max)
