"""An xarray Dataset, or a Zarr store through xarray, with netCDF4's interface."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...model.errors import import_extra
from ...model.held import HeldDataset
from .labelled import Labelled

_TIES = ("coordinates", "grid_mapping", "bounds")


class _Variable(Labelled):
    def __init__(self, name: str, stored: Any) -> None:
        # Decoding moves these out of the attributes.
        moved = {key: stored.encoding[key] for key in _TIES if key in stored.encoding}
        super().__init__(moved | stored.attrs)
        if stored.dtype.kind in "Mm":  # Zarr, unlike netCDF, has types for times
            since = " since 1970-01-01" * (stored.dtype.kind == "M")
            self._attributes = {
                **self._attributes,
                "units": f"seconds{since}",
                "_FillValue": np.nan,
            }
            elapsed = stored.values - np.zeros((), stored.dtype)
            stored = stored.copy(data=elapsed / np.timedelta64(1, "s"))
        self.name, self.dimensions, self._stored = name, stored.dims, stored
        self.shape, self.ndim, self.size, self.dtype = (
            stored.shape,
            stored.ndim,
            stored.size,
            stored.dtype,
        )

    def set_auto_maskandscale(self, _: bool) -> None:
        """The values always come as they are stored."""

    def __getitem__(self, index: Any) -> Any:
        try:
            return self._stored[index].values
        except (RuntimeError, EOFError, TypeError) as error:  # each codec has its own
            raise ValueError(f"a chunk of '{self.name}' is damaged ({error})") from error


class _Store(Labelled):
    def __init__(self, opened: Any) -> None:
        super().__init__(opened.attrs)
        self.variables = {name: _Variable(name, own) for name, own in opened.variables.items()}
        for name, own in self.variables.items():
            tied = (
                other
                for other in opened.coords
                if {*opened.variables[other].dims} <= {*own.dimensions}
            )
            if name not in opened.coords:
                own._attributes.setdefault("coordinates", " ".join(tied))
        self.dimensions = {name: range(size) for name, size in opened.sizes.items()}


@contextmanager
def open_zarr(path: str) -> Iterator[_Store]:
    if isinstance(path, HeldDataset):
        yield _Store(path.dataset)
        return
    _, xarray = (import_extra(name, "zarr") for name in ("zarr", "xarray"))
    with xarray.open_zarr(path, chunks=None, decode_cf=False, consolidated=False) as opened:
        yield _Store(opened)
