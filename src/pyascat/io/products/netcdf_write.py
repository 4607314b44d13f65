"""Writing netCDF-4. Chunks are packed and compressed on threads, and handed to HDF5 finished."""

import io
import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from datetime import UTC, datetime
from typing import IO, Any

import numpy as np
from isal import isal_zlib
from numpy.typing import NDArray

from ... import _core
from ...model.parallel import thread_map
from ...model.records import Floats, Origin, SwathGrid, Triplets, Winds, join_rows
from ...model.sums import PassSums
from ..base.forgiving_file import ForgivingFile
from . import product
from .netcdf_rows import FileLayout, GrowingFile
from .packing import as_column
from .product import FILL, Variable

_CHUNK_CELLS = 1 << 16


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


def encode_variables(
    contents: Iterable[tuple[Variable, NDArray]],
    dimensions: tuple[str, ...],
    attributes: Mapping[str, Any],
    threads: int | None,
    row_time_s: Floats | None = None,
) -> memoryview:
    """A whole file, from arrays that share their first axis."""
    arrays, buffer = dict(contents), io.BytesIO()
    row_count, *shape = next(iter(arrays.values())).shape
    rows = min(max(_CHUNK_CELLS // math.prod(shape), 1), row_count)
    shapes = tuple((variable, values.shape[1:]) for variable, values in arrays.items())
    layout = FileLayout(
        shapes, dimensions, rows, None if row_time_s is None else row_time_s.shape[1:]
    )

    def encode(first: int) -> tuple[list[bytes], int]:
        chunks = [_compressed(v, [values[first:][:rows]], rows) for v, values in arrays.items()]
        return chunks, min(rows, row_count - first)

    with closing(GrowingFile(buffer, layout)) as file:
        for encoded in thread_map(encode, range(0, row_count, rows), threads):
            file.append(*encoded)
        file.finish(attributes, row_time_s)
    return buffer.getbuffer()


class NetcdfEncoder:
    def __init__(self, first: Winds | Triplets, file: IO[bytes], full: bool) -> None:
        self._full, self._has_winds = full, isinstance(first, Winds)
        shapes = tuple((variable, a.shape[1:]) for variable, a in product.contents(first, full))
        self.piece_rows = max(_CHUNK_CELLS // first.lat_deg.shape[1], 1)
        # Whole seconds cannot tell rows apart, and triplets may be joined and processed again.
        row_time_shape = () if full or not self._has_winds else None
        self._layout = FileLayout(shapes, product.CELLS, self.piece_rows, row_time_shape)
        self._target, self._outlines = ForgivingFile(file), list[SwathGrid]()
        self._file: GrowingFile | None = None

    def encode(self, parts: Sequence[Winds | Triplets]) -> Any:
        contents = [dict(product.contents(part, self._full)) for part in parts]
        chunks = [
            _compressed(variable, [each[variable] for each in contents], self.piece_rows)
            for variable, _ in self._layout.shapes
        ]
        return chunks, join_rows([product.outline(part) for part in parts])

    def append(self, encoded: Any) -> None:
        chunks, outline = encoded
        self._outlines.append(outline)
        with self._target.confessing():
            self._file = self._file or GrowingFile(self._target, self._layout)
            self._file.append(chunks, len(outline.time_s))

    def finish(self, origin: Origin, name: str, sums: PassSums | None) -> None:
        rows, now = join_rows(self._outlines), datetime.now(UTC)
        attributes = product.global_attributes(rows, origin, self._has_winds) | {
            "granule_name": name.encode(errors="replace").decode(),
            "creation_date": f"{now:%Y-%m-%d}",
            "creation_time": f"{now:%H:%M:%S}",
        }
        assert self._file is not None
        with self._target.confessing():
            if sums:
                attributes[product.SUMS] = product.sums_text(sums, self._layout.shapes[0][1][0])
            if sums and sums.ocean is not None and sums.ocean.any():
                self._file.add_table(product.OCEAN_SUMS, sums.ocean.ravel())
            self._file.finish(attributes, rows.time_s)

    def close(self) -> None:
        if self._file:
            with self._target.confessing():
                self._file.close()
