"""Reading netCDF of any generation, classic files included."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...model import clock
from ...model.errors import blaming
from ...model.records import Floats
from .source import Source
from .unpack import LARGEST_UNPACKED_BYTES


@contextmanager
def open_netcdf(source: Source) -> Iterator[Any]:
    """Yield a `netCDF4.Dataset`. Complaints raised in the block are given the file's name."""
    import netCDF4

    with blaming(source.name, KeyError):
        try:
            # From memory, a cut classic file is an error; from disk it would read as zeros.
            with netCDF4.Dataset("input", memory=source.data) as dataset:
                yield dataset
        except (OSError, RuntimeError, IndexError, AttributeError, TypeError) as error:
            cause = getattr(error, "strerror", None) or error
            raise ValueError(f"the netCDF file is cut or damaged ({cause})") from error


def values(dataset: Any, name: str, dtype: Any = np.float32, index: Any = Ellipsis) -> Floats:
    """A variable, scaled, with NaN for fill values."""
    if name not in dataset.variables:
        raise ValueError(f"the variable '{name}' is missing")
    variable = dataset.variables[name]
    size = np.prod(variable.shape if index is Ellipsis else variable.shape[-2:], dtype=float)
    if size * 4 > LARGEST_UNPACKED_BYTES:
        raise ValueError(f"'{name}' is larger than the limit of {LARGEST_UNPACKED_BYTES >> 20} MiB")
    return np.ma.filled(np.ma.asarray(variable[index]).astype(dtype), np.nan)


def times_s(dataset: Any, name: str) -> Floats:
    """A CF time variable, as seconds since 2000."""
    import netCDF4

    numbers, units = values(dataset, name, float), getattr(dataset.variables[name], "units", "")
    days = [clock.to_datetime(seconds).replace(tzinfo=None) for seconds in (0, 86400)]
    zero, one = np.asarray(netCDF4.date2num(days, units), float)
    return (numbers - float(zero)) * (86400 / float(one - zero))
