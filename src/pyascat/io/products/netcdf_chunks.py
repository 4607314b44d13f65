"""Our own netCDF files, read as they were written: by chunks of rows, on any number of threads.

This offers as much of netCDF4's interface as `netcdf_read` uses. That library holds one lock for
all its work, and reads every other file.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from isal import isal_zlib
from isal.igzip_lib import IsalError
from numpy.typing import NDArray

from ... import _core
from ...model.parallel import thread_map
from ...model.records import Floats
from ..base.labelled import Labelled
from ..base.mapped import release_pages
from ..base.netcdf_file import open_hdf5
from ..base.source import Source
from .product import FILL, OCEAN_SUMS

_SHUFFLE, _DEFLATE = 2, 1


def _attributes(owner: Any) -> dict[str, Any]:
    names = (name for name in owner.attrs if not name.startswith(("_N", "DIMENSION_")))
    return {name: _plain(owner.attrs[name]) for name in names}


def _plain(value: Any) -> Any:
    value = value[0] if np.shape(value) == (1,) else value
    return value.decode(errors="replace") if isinstance(value, bytes) else value


class _Variable(Labelled):
    def __init__(self, name: str, stored: Any, source: Source) -> None:
        super().__init__(_attributes(stored))
        self.name, self.shape, self.ndim, self.size = name, stored.shape, stored.ndim, stored.size
        self._stored_as, self._source = stored.dtype.str[1:], source
        if name == "row_time":
            self._whole = stored[()]
            return
        self._chunk_rows, chunks = stored.chunks[0], dict[int, Any]()
        stored.id.chunk_iter(lambda own: chunks.update({own.chunk_offset[0]: own}))
        size_bytes = math.prod(stored.chunks) * stored.dtype.itemsize

        @lru_cache(2)  # the engine's blocks share chunks
        def inflated(start: int) -> NDArray[np.uint8]:
            try:
                chunk = chunks[start]
                packed = source.data[chunk.byte_offset : chunk.byte_offset + chunk.size]
                return np.frombuffer(isal_zlib.decompress(packed, bufsize=size_bytes), np.uint8)
            except (KeyError, IsalError) as error:  # type: ignore[misc]
                raise ValueError(f"the netCDF file is cut or damaged ({error})") from error

        self._inflated = inflated

    def unpacked(self, rows: slice, dtype: Any, trust_range: bool) -> Floats:
        if self.name == "row_time":
            return self._whole[rows]
        first, end, _ = rows.indices(self.shape[0])
        out, step = np.empty((max(end - first, 0), *self.shape[1:]), dtype), self._chunk_rows
        said = self._attributes.get
        limits = said("valid_min", -np.inf), said("valid_max", np.inf)
        unscaling = (
            said("scale_factor", 1),
            said("add_offset", 0),
            FILL[self._stored_as],
            *(limits if trust_range else (-np.inf, np.inf)),
        )
        row_size = out[:1].size

        def unpack(start: int) -> None:
            planes = self._inflated(start)
            own = out[max(start - first, 0) : start + step - first]
            _core.unshuffle_chunk(
                planes, self._stored_as, unscaling, max(first - start, 0) * row_size, own
            )

        starts = range(first // step * step, end, step)
        # The engine asks for a few chunks at a time, on threads of its own.
        thread_map(unpack, starts, None) if len(starts) > 3 else list(map(unpack, starts))
        release_pages(np.frombuffer(self._source.data, np.uint8))
        return out


def _is_as_written(name: str, stored: Any) -> bool:
    if name == "row_time":
        return stored.dtype == "f8"
    filters = stored.id.get_create_plist()
    return (
        [filters.get_filter(n)[0] for n in range(filters.get_nfilters())] == [_SHUFFLE, _DEFLATE]
        and stored.chunks[1:] == stored.shape[1:]
        and stored.dtype.isnative
        and stored.attrs.get("_FillValue") == FILL.get(stored.dtype.str[1:], np.nan)
    )


class OwnFile(Labelled):
    def __init__(self, file: Any, source: Source) -> None:
        super().__init__(_attributes(file))
        own = {
            name: item
            for name, item in file.items()
            if hasattr(item, "dtype") and not item.is_scale
        }
        self.is_as_written = all(map(_is_as_written, own, own.values()))
        self.variables = {
            name: _Variable(name, item, source) for name, item in own.items() if self.is_as_written
        }
        self.dimensions, self._source = (), source
        self.groups = [OCEAN_SUMS.partition("/")[0]] * (OCEAN_SUMS in file)

    def __getitem__(self, name: str) -> Any:
        if name in self.variables:
            return self.variables[name]
        with open_hdf5(self._source) as file:
            return file[name][()]


def own_file(source: Source) -> OwnFile | None:
    """None once a tool has stored it otherwise."""
    with open_hdf5(source) as file:
        return found if (found := OwnFile(file, source)).is_as_written else None
