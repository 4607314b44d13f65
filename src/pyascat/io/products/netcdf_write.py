"""Writing netCDF-4. Chunks are packed and compressed on threads, and handed to HDF5 finished."""

import io
import math
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

import h5netcdf
import h5py
import numpy as np
from isal import isal_zlib
from numpy.typing import NDArray

from ...model.parallel import thread_map
from ...model.records import Floats, Triplets, Winds
from . import product
from .product import FILL, Variable

_CHUNK_VALUES = 1 << 16
Shape = tuple[int, ...]


def _packed(variable: Variable, values: NDArray) -> NDArray:
    stored, fill = np.dtype(variable.stored_as), FILL[variable.stored_as]
    if variable.valid is None:
        return np.where(np.isnan(values), stored.type(fill), values).astype(stored, copy=False)
    low, high = variable.valid
    if values.dtype.kind != "f":
        return np.where(values < low, stored.type(fill), values).astype(stored, copy=False)
    if variable is product.TIME:
        numbers = np.floor(values + product.TIME_OFFSET_S)
    else:
        work = np.float64 if stored.itemsize == 4 else np.float32
        numbers = np.multiply(values, 1 / (variable.scale or 1), dtype=work)
        np.rint(numbers, out=numbers)
    if variable.cyclic:
        numbers -= high * np.floor(numbers / high)
    np.clip(numbers, low, high, out=numbers)
    # NaN survives the clip, and then loses to the fill value, which is below every valid one.
    return np.fmax(numbers, fill, out=numbers).astype(stored)


def _compressed(variable: Variable, values: NDArray, chunk_rows: int) -> bytes:
    packed = _packed(variable, values)
    shuffled = np.zeros((packed.itemsize, chunk_rows * packed[0].size), np.uint8)
    value_bytes = np.ascontiguousarray(packed).reshape(-1, 1).view(np.uint8)
    for byte in range(packed.itemsize):
        shuffled[byte, : packed.size] = value_bytes[:, byte]
    return isal_zlib.compress(shuffled.data, 1)


def _set_attributes(owner: Any, attributes: Mapping[str, Any]) -> None:
    # Fixed-length text is the character type that older netCDF programs expect.
    for key, value in attributes.items():
        owner.attrs[key] = np.bytes_(value.encode() or b" ") if isinstance(value, str) else value


def _storage_attributes(variable: Variable) -> dict[str, Any]:
    stored = np.dtype(variable.stored_as).type
    attributes: dict[str, Any] = {"missing_value": stored(FILL[variable.stored_as])}
    if variable.valid:
        attributes |= {
            "valid_min": stored(variable.valid[0]),
            "valid_max": stored(variable.valid[1]),
        }
    if variable.scale:
        attributes |= {"scale_factor": variable.scale, "add_offset": 0.0}
    if variable.name not in ("lat", "lon"):
        attributes["coordinates"] = "lat lon"
    return attributes


def _chunk_rows(shape: Shape) -> int:
    return min(max(_CHUNK_VALUES // math.prod(shape[1:]), 1), shape[0])


@lru_cache(maxsize=8)
def _skeleton(
    shapes: tuple[tuple[Variable, Shape], ...], dimensions: tuple[str, ...], time_axes: int
) -> bytes:
    """A file without values. A stream's products reuse it, as it costs more than their data."""
    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        for variable, shape in shapes:
            names = (*dimensions, variable.last_dimension)[: len(shape)]
            for name, size in zip(names, shape, strict=True):
                if name not in file.dimensions:
                    file.dimensions[name] = size
            created = file.create_variable(
                variable.name,
                names,
                variable.stored_as,
                fillvalue=np.dtype(variable.stored_as).type(FILL[variable.stored_as]),
                chunks=(_chunk_rows(shape), *shape[1:]),
                compression="gzip",
                compression_opts=1,
                shuffle=True,
            )
            _set_attributes(created, variable.attributes() | _storage_attributes(variable))
        if time_axes:
            created = file.create_variable("row_time", dimensions[:time_axes], "f8")
            units = "seconds since 2000-01-01 00:00:00"
            _set_attributes(created, {"long_name": "time of the row, unrounded", "units": units})
    return buffer.getvalue()


def encode_variables(
    contents: Iterable[tuple[Variable, NDArray]],
    dimensions: tuple[str, ...],
    attributes: Mapping[str, Any],
    threads: int | None,
    row_time_s: Floats | None = None,
) -> memoryview:
    """A whole file. It is built in memory because HDF5 does not recover from a full disk."""
    arrays = dict(contents)
    shapes = tuple((variable, values.shape) for variable, values in arrays.items())
    chunks = [
        (variable, first)
        for variable, shape in shapes
        for first in range(0, shape[0], _chunk_rows(shape))
    ]

    def compress(chunk: tuple[Variable, int]) -> bytes:
        variable, first = chunk
        rows = _chunk_rows(arrays[variable].shape)
        return _compressed(variable, arrays[variable][first : first + rows], rows)

    buffer = io.BytesIO(_skeleton(shapes, dimensions, 0 if row_time_s is None else row_time_s.ndim))
    with h5py.File(buffer, "r+") as file:
        _set_attributes(file, attributes)
        if row_time_s is not None:
            file["row_time"][...] = row_time_s
        datasets = {variable: file[variable.name].id for variable in arrays}
        for (variable, first), data in zip(
            chunks, thread_map(compress, chunks, threads), strict=True
        ):
            datasets[variable].write_direct_chunk(
                (first,) + (0,) * (arrays[variable].ndim - 1), data
            )
    return buffer.getbuffer()


def encode_netcdf(
    record: Winds | Triplets, name: str, full: bool, threads: int | None
) -> memoryview:
    now = datetime.now(UTC)
    attributes = product.global_attributes(record) | {
        "granule_name": name.encode(errors="replace").decode(),
        "creation_date": f"{now:%Y-%m-%d}",
        "creation_time": f"{now:%H:%M:%S}",
    }
    # Whole seconds cannot tell rows apart, and triplets may be joined and processed again.
    row_time_s = record.time_s if full or isinstance(record, Triplets) else None
    return encode_variables(
        product.contents(record, full), product.CELLS, attributes, threads, row_time_s
    )
