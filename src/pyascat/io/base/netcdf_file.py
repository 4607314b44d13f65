"""Reading netCDF of any generation, classic files included."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import zip_longest
from threading import RLock
from typing import Any

import numpy as np

from ...model.parallel import lots_of
from ...model.records import Floats
from .classic_header import check_classic_header
from .mapped import release_pages
from .source import Source
from .unpack import LARGEST_UNPACKED_BYTES, as_file

LIBRARY_LOCK = RLock()  # it is not made for threads


@contextmanager
def open_netcdf(source: Source) -> Iterator[Any]:
    """Yield a `netCDF4.Dataset`, or its like. Complaints in the block get the file's name."""
    if source.kind == "zarr":
        from .zarr_store import open_zarr

        with source.reading(KeyError), open_zarr(source.name) as store:
            yield store
        return
    import netCDF4

    with LIBRARY_LOCK, source.reading(KeyError):
        if source.kind == "netcdf3":
            check_classic_header(source.data)
        try:
            # From memory, a cut classic file is an error; from disk it would read as zeros.
            with netCDF4.Dataset("input", memory=source.data) as dataset:
                yield dataset
        except (
            OSError,
            RuntimeError,
            IndexError,
            AttributeError,
            TypeError,
            OverflowError,
        ) as error:
            cause = getattr(error, "strerror", None) or error
            raise ValueError(f"the netCDF file is cut or damaged ({cause})") from error
        release_pages(np.frombuffer(source.data, np.uint8))


@contextmanager
def open_hdf5(source: Source) -> Iterator[Any]:
    import h5py

    try:
        with h5py.File(as_file(source.data), "r") as file:
            yield file
    except (OSError, RuntimeError, TypeError, OverflowError) as error:
        raise ValueError(f"the HDF5 file is cut or damaged ({error})") from error


def _unpacked(variable: Any, index: Any, dtype: Any) -> Floats:
    import netCDF4

    variable.set_auto_maskandscale(False)
    stored = np.asarray(variable[index])
    fill: Any = getattr(variable, "_FillValue", netCDF4.default_fillvals.get(stored.dtype.str[1:]))
    missing = np.append(getattr(variable, "missing_value", fill), fill).astype(float)
    codes = np.unique(missing.astype(stored.dtype) if stored.dtype.kind == "f" else missing)
    is_missing = np.any([stored == code for code in codes[~np.isnan(codes)]], axis=0)
    if str(getattr(variable, "_Unsigned", "")).lower() == "true":
        stored = stored.view(stored.dtype.str.replace("i", "u"))
    scale, offset = (
        float(getattr(variable, "scale_factor", 1)),
        float(getattr(variable, "add_offset", 0)),
    )
    found = np.asarray(stored if (scale, offset) == (1, 0) else stored * scale + offset, dtype)
    return np.where(is_missing, np.nan, found) if is_missing.any() else found


def values(
    dataset: Any, name: str, dtype: Any = np.float32, index: Any = (), trust_range: bool = True
) -> Floats:
    """A variable, scaled, with NaN for fill values.

    Some archives give the valid range of packed values unpacked, which would mask nearly all.
    """
    if name not in dataset.variables:
        raise ValueError(f"the variable '{name}' is missing")
    variable = dataset.variables[name]
    places = zip_longest(variable.shape, index)
    sizes = [len(range(n)[at or slice(None)]) for n, at in places if not isinstance(at, int)]
    if np.prod(sizes, dtype=float) * 4 > LARGEST_UNPACKED_BYTES:
        raise ValueError(f"'{name}' is larger than the limit of {LARGEST_UNPACKED_BYTES >> 20} MiB")
    if hasattr(type(variable), "unpacked"):
        return variable.unpacked(index[0] if index else slice(None), dtype, trust_range)
    with np.errstate(all="ignore"):
        if not trust_range:
            return _unpacked(variable, index or ..., dtype)
        return np.ma.filled(np.ma.asarray(variable[index or ...]).astype(dtype), np.nan)


def has_values(dataset: Any, name: str) -> bool:
    """Whether any is not missing. It stops at the first."""
    if name not in dataset.variables:
        return False
    lots = lots_of(dataset[name].shape[0], 500)
    return any(np.isfinite(values(dataset, name, index=(rows,))).any() for rows in lots)
