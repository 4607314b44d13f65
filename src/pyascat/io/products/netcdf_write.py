"""Writing netCDF-4. Chunks are packed and compressed on threads, and handed to HDF5 finished."""

import io
import math
import os
import weakref
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from functools import lru_cache
from typing import IO, Any

import numpy as np
from isal import isal_zlib
from numpy.typing import NDArray

from ... import _core
from ...model.parallel import thread_map
from ...model.records import Floats, Origin, SwathGrid, Triplets, Winds, join_rows
from ..base.forgiving_file import ForgivingFile
from . import product
from .packing import as_column
from .product import FILL, Variable

_CHUNK_CELLS = 1 << 16
_HELD_BYTES = 16 << 20  # more than an orbit's winds; beyond it, chunks wait on disk
Shape = tuple[int, ...]


def _compressed(variable: Variable, parts: Sequence[NDArray], chunk_rows: int) -> bytes:
    stored, scaling = np.dtype(variable.stored_as), None
    if variable is product.TIME:
        seconds = (np.floor(part[:, :1] + product.TIME_OFFSET_S) for part in parts)
        whole = [np.nan_to_num(each, nan=-1).clip(-1, 2**31 - 1).astype("i4") for each in seconds]
        parts = [np.broadcast_to(own, part.shape) for own, part in zip(whole, parts, strict=True)]
    if variable.valid:
        low, high = variable.valid
        scaling = _core.Scaling(
            1 / (variable.scale or 1),
            0,
            high * variable.cyclic,
            low,
            high,
            stored.itemsize < 4,
            False,
        )
    missing_bits = int(np.array(FILL[variable.stored_as], stored).view(f"i{stored.itemsize}"))
    size = chunk_rows * math.prod(parts[0].shape[1:])
    columns = [as_column(part) for part in parts]
    shuffled = _core.shuffled_chunk(columns, scaling, missing_bits, stored.itemsize, size)
    return isal_zlib.compress(shuffled.data, 1)


@lru_cache(maxsize=512)
def _type_and_space(dtype: np.dtype, shape: Shape) -> tuple[Any, Any]:
    from h5py import h5s, h5t

    return h5t.py_create(dtype), h5s.create_simple(shape)


def _set_attributes(owner: Any, attributes: Mapping[str, Any]) -> None:
    """`owner.attrs` takes four times as long, which shows in the small files of a stream."""
    from h5py import h5a

    target = owner.id
    for key, value in attributes.items():
        # Fixed-length text is the character type that older netCDF programs expect.
        data = np.asarray(value.encode() or b" " if isinstance(value, str) else value, order="C")
        kind, space = _type_and_space(data.dtype, data.shape)
        h5a.create(target, key.encode(), kind, space).write(data, kind)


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


class _Dimensions:
    """netCDF-4's dimensions, as its file format specification lays them out in HDF5.

    h5netcdf does the same, but takes a twentieth of an orbit's time over it, on one core.
    """

    def __init__(self, file: Any) -> None:
        self._file, self._scales = file, dict[str, Any]()

    def attach(self, dataset: Any, names: Sequence[Any]) -> None:
        for axis, (name, size) in enumerate(zip(names, dataset.shape, strict=False)):
            if name not in self._scales:
                scale = self._file.create_dataset(name, (size,), ">f4", track_order=True)
                scale.make_scale(f"This is a netCDF dimension but not a netCDF variable.{size:10}")
                _set_attributes(scale, {"_Netcdf4Dimid": np.int32(len(self._scales))})
                self._scales[name] = scale
            dataset.dims[axis].attach_scale(self._scales[name])
        numbers = [list(self._scales).index(name) for name in names[: dataset.ndim]]
        _set_attributes(dataset, {"_Netcdf4Coordinates": np.array(numbers, np.int32)})


def _write_file(
    file: Any,
    shapes: Mapping[Variable, Shape],
    dimensions: tuple[str, ...],
    attributes: Mapping[str, Any],
    row_time_s: Floats | None,
    chunk_rows: int,
    chunks: Iterable[bytes],
) -> None:
    """`chunks` holds the first of each variable, then the second of each, and so on."""
    import h5py

    with h5py.File(file, "w", track_order=True) as stored:
        scales = _Dimensions(stored)
        datasets = []
        for variable, shape in shapes.items():
            fill = np.dtype(variable.stored_as).type(FILL[variable.stored_as])
            layout = {"chunks": (chunk_rows, *shape[1:]), "compression": 1, "shuffle": True}
            dataset = stored.create_dataset(
                variable.name, shape, variable.stored_as, fillvalue=fill, track_order=True, **layout
            )
            scales.attach(dataset, (*dimensions, variable.last_dimension))
            own = variable.attributes() | _storage_attributes(variable)
            _set_attributes(dataset, {"_FillValue": fill} | own)
            datasets.append(dataset)
        if row_time_s is not None:
            dataset = stored.create_dataset(
                "row_time", data=row_time_s, dtype="f8", track_order=True
            )
            scales.attach(dataset, dimensions)
            units = "seconds since 2000-01-01 00:00:00"
            _set_attributes(dataset, {"long_name": "time of the row, unrounded", "units": units})
        _set_attributes(stored["/"], attributes)
        targets = [(each.id, (0,) * (each.ndim - 1)) for each in datasets]
        for number, data in enumerate(chunks):
            target, corner = targets[number % len(targets)]
            target.write_direct_chunk((number // len(targets) * chunk_rows, *corner), data)


def encode_variables(
    contents: Iterable[tuple[Variable, NDArray]],
    dimensions: tuple[str, ...],
    attributes: Mapping[str, Any],
    threads: int | None,
    row_time_s: Floats | None = None,
) -> memoryview:
    """A whole file, from arrays that share their first axis."""
    arrays, buffer = dict(contents), io.BytesIO()
    shapes = {variable: values.shape for variable, values in arrays.items()}
    shape = next(iter(shapes.values()))
    rows = min(max(_CHUNK_CELLS // math.prod(shape[1:]), 1), shape[0])
    chunks = thread_map(
        lambda chunk: _compressed(chunk[0], [arrays[chunk[0]][chunk[1] :][:rows]], rows),
        [(variable, first) for first in range(0, shape[0], rows) for variable in arrays],
        threads,
    )
    _write_file(buffer, shapes, dimensions, attributes, row_time_s, rows, chunks)
    return buffer.getbuffer()


class _Waiting:
    """Chunks in their order: the first in memory, and the rest in a file without a name."""

    def __init__(self, folder: str) -> None:
        self._folder, self._held, self._sizes = folder, list[bytes](), list[int]()
        self._spill: IO[bytes] | None = None

    def extend(self, chunks: list[bytes]) -> None:
        if self._spill is None and sum(map(len, self._held)) > _HELD_BYTES:
            import tempfile

            self._spill = tempfile.TemporaryFile(dir=self._folder)  # noqa: SIM115
            weakref.finalize(self, self._spill.close)
        if self._spill is None:
            self._held += chunks
        else:
            self._spill.writelines(chunks)
            self._sizes += map(len, chunks)

    def __iter__(self) -> Iterator[bytes]:
        yield from self._held
        if self._spill is not None:
            self._spill.seek(0)
            yield from map(self._spill.read, self._sizes)


class NetcdfEncoder:
    """HDF5 must know the number of rows first, so the chunks wait, compressed, for the last."""

    def __init__(self, first: Winds | Triplets, file: IO[bytes], full: bool) -> None:
        self._file, self._full, self._has_winds = file, full, isinstance(first, Winds)
        self._shapes = {variable: a.shape[1:] for variable, a in product.contents(first, full)}
        self.piece_rows = max(_CHUNK_CELLS // first.lat_deg.shape[1], 1)
        self._chunks = _Waiting(os.path.dirname(file.name))
        self._outlines: list[SwathGrid] = []

    def encode(self, parts: Sequence[Winds | Triplets], is_all: bool) -> Any:
        rows = sum(len(part.time_s) for part in parts) if is_all else self.piece_rows
        contents = [dict(product.contents(part, self._full)) for part in parts]
        chunks = [_compressed(v, [each[v] for each in contents], rows) for v in self._shapes]
        return chunks, [product.outline(part) for part in parts]

    def append(self, encoded: Any) -> None:
        self._chunks.extend(encoded[0])
        self._outlines += encoded[1]

    def finish(self, origin: Origin, name: str) -> None:
        rows, now = join_rows(self._outlines), datetime.now(UTC)
        attributes = product.global_attributes(rows, origin, self._has_winds) | {
            "granule_name": name.encode(errors="replace").decode(),
            "creation_date": f"{now:%Y-%m-%d}",
            "creation_time": f"{now:%H:%M:%S}",
        }
        shapes = {variable: (len(rows.time_s), *rest) for variable, rest in self._shapes.items()}
        # Whole seconds cannot tell rows apart, and triplets may be joined and processed again.
        row_time_s = rows.time_s if self._full or not self._has_winds else None
        chunk_rows, file = min(self.piece_rows, len(rows.time_s)), ForgivingFile(self._file)
        _write_file(file, shapes, product.CELLS, attributes, row_time_s, chunk_rows, self._chunks)
        if file.error:
            raise file.error
