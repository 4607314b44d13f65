"""A netCDF-4 file that grows by finished chunks, laid out in HDF5 as its specification says."""

import io
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...model.records import Floats
from .product import FILL, Variable

# Without a limit, readers would call the first dimension unlimited, which the OSI SAF's is not.
_MOST_ROWS = 2**31 - 1
_ROW_TIME = "row_time"
Shape = tuple[int, ...]


class FileLayout(NamedTuple):
    """Shapes are those of one row."""

    shapes: tuple[tuple[Variable, Shape], ...]
    dimensions: tuple[str, ...]
    chunk_rows: int
    row_time_shape: Shape | None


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


def _new_dimension(group: Any, name: str, number: int, **extent: Shape) -> Any:
    scale = group.create_dataset(name, dtype=">f4", track_order=True, **extent)
    scale.make_scale(f"This is a netCDF dimension but not a netCDF variable.{len(scale):10}")
    _set_attributes(scale, {"_Netcdf4Dimid": np.int32(number)})
    return scale


@lru_cache(maxsize=4)
def _without_rows(layout: FileLayout) -> bytes:
    """Kept, since it would be most of the work on each small file of a stream."""
    import h5py

    scales, content = dict[str, Any](), io.BytesIO()

    def growing(shape: Shape) -> dict[str, Shape]:
        sizes = {"shape": 0, "maxshape": _MOST_ROWS, "chunks": layout.chunk_rows}
        return {key: (rows, *shape) for key, rows in sizes.items()}

    def add(name: str, shape: Shape, dimensions: Sequence[Any], **storage: Any) -> Any:
        dataset = file.create_dataset(name, track_order=True, **growing(shape), **storage)
        for axis, (own, size) in enumerate(zip(dimensions, dataset.shape, strict=False)):
            if own not in scales:
                extent = {"shape": (size,)} if axis else growing(())
                scales[own] = _new_dimension(file, own, len(scales), **extent)
            dataset.dims[axis].attach_scale(scales[own])
        numbers = [list(scales).index(own) for own in dimensions[: dataset.ndim]]
        _set_attributes(dataset, {"_Netcdf4Coordinates": np.array(numbers, np.int32)})
        return dataset

    with h5py.File(content, "w", track_order=True) as file:
        for variable, shape in layout.shapes:
            fill = np.dtype(variable.stored_as).type(FILL[variable.stored_as])
            storage = {"dtype": fill.dtype, "fillvalue": fill, "compression": 1, "shuffle": True}
            dimensions = *layout.dimensions, variable.last_dimension
            own = {"_FillValue": fill} | variable.attributes() | _storage_attributes(variable)
            _set_attributes(add(variable.name, shape, dimensions, **storage), own)
        if layout.row_time_shape is not None:
            dataset = add(_ROW_TIME, layout.row_time_shape, layout.dimensions, dtype="f8")
            units = "seconds since 2000-01-01 00:00:00"
            _set_attributes(dataset, {"long_name": "time of the row, unrounded", "units": units})
    return content.getvalue()


class GrowingFile:
    """It must be closed before the file that it writes to."""

    def __init__(self, target: Any, layout: FileLayout) -> None:
        import h5py

        target.write(_without_rows(layout))
        self._file, self._layout, self._row_count = h5py.File(target, "r+"), layout, 0
        lasts = {variable.last_dimension for variable, _ in layout.shapes} - {None}
        self._dimension_count = len(layout.dimensions) + len(lasts)
        self._datasets = [h5py.h5d.open(self._file.id, v.name.encode()) for v, _ in layout.shapes]

    def append(self, chunks: Sequence[bytes], row_count: int) -> None:
        """One chunk of each variable. Only the last may have fewer rows than the layout's."""
        first, self._row_count = self._row_count, self._row_count + row_count
        for dataset, (_, shape), data in zip(
            self._datasets, self._layout.shapes, chunks, strict=True
        ):
            dataset.set_extent((self._row_count, *shape))
            dataset.write_direct_chunk((first, *(0 for _ in shape)), data)

    def add_table(self, path: str, values: Floats) -> None:
        """In a group, since tools take every variable at the root for a part of the swath."""
        group = self._file.create_group(path.partition("/")[0], track_order=True)
        scale = _new_dimension(group, "entries", self._dimension_count, shape=values.shape)
        table = self._file.create_dataset(
            path, data=values, chunks=values.shape, compression=1, shuffle=True, track_order=True
        )
        table.dims[0].attach_scale(scale)
        _set_attributes(table, {"long_name": "sums for pyascat calibrate", "units": "1"})

    def finish(self, attributes: Mapping[str, Any], row_time_s: Floats | None) -> None:
        self._file[self._layout.dimensions[0]].resize((self._row_count,))
        if self._layout.row_time_shape is not None:
            self._file[_ROW_TIME].resize(self._row_count, axis=0)
            self._file[_ROW_TIME][...] = row_time_s
        _set_attributes(self._file["/"], attributes)
        self.close()

    def close(self) -> None:
        self._file.close()
