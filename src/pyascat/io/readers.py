"""The table of readers. A new format is one file and one row."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from ..model.records import Triplets, Winds
from .base.netcdf_file import open_hdf5, open_netcdf
from .base.sniff import Kind
from .base.source import Source
from .base.stored_rows import Only, StoredRows
from .level1 import eps, szf
from .level1.szf import SzfRecords

Piece = SzfRecords | StoredRows
_PRODUCTS = "products.netcdf_read"


class Reader(NamedTuple):
    kinds: tuple[Kind, ...]
    recognises: Callable[[Source], bool]
    read: Callable[[Source, bool], Piece | list[Piece]]  # the flag asks to salvage a cut file


def _from(module: str, name: str) -> Callable[..., Any]:
    """A function whose module is imported only when a file needs it."""
    return lambda *given, **named: getattr(import_module(f".{module}", __package__), name)(
        *given, **named
    )


def _is_szf(source: Source) -> bool:
    return eps.parse_main_header(source.data).get("PRODUCT_TYPE") == "SZF"


def _native(read: Callable[[eps.EpsFile], Piece]) -> Callable[[Source, bool], Piece]:
    return lambda source, salvage: read(eps.EpsFile.open(source, salvage))


def _stored(module: str, source: Source, opened: Callable[[], Any], *layer: int) -> StoredRows:
    with opened() as dataset:
        origin, time_s, *facts = _from(module, "index_rows")(dataset, source.name, *layer)

    def read(rows: slice, only: Only = None) -> Triplets | Winds:
        with opened() as dataset:
            return _from(module, "read_rows")(
                dataset, rows, time_s[rows], origin, *layer, only=only
            )

    return StoredRows(origin, time_s, facts[0], facts[1], read, read)


def _read_own(source: Source, salvage: bool) -> Piece | list[Piece]:
    if not (own := _from("products.netcdf_chunks", "own_file")(source)):
        return READERS[-1].read(source, salvage)

    @contextmanager
    def opened() -> Iterator[Any]:
        with source.reading(KeyError):
            yield own

    return _stored(_PRODUCTS, source, opened)


def _is_ours(source: Source) -> bool:
    with open_hdf5(source) as file:
        return "pyascat_grid" in file.attrs and "wvc_quality_flag" in file


def _netcdf(marks: tuple[str, ...], module: str) -> Reader:
    """For files with one of the variables `marks`. `module` has `index_rows` and `read_rows`."""

    def recognises(source: Source) -> bool:
        with open_netcdf(source) as dataset:
            return any(name in dataset.variables for name in marks)

    def index(source: Source, salvage: bool) -> list[Piece]:
        with open_netcdf(source) as dataset:
            # A subsetter stacks the passes that it has cut, each padded to the largest.
            stack = dataset["lat"].shape[:-2] if "subset_index" in dataset.dimensions else ()
        opened = partial(open_netcdf, source)
        return [
            _stored(module, source, opened, *layer).read_by_lots() for layer in np.ndindex(stack)
        ]

    return Reader(("hdf5", "netcdf3"), recognises, index)


# The first row that recognises the content reads it.
READERS = (
    Reader(("eps",), _is_szf, _native(szf.read_native)),
    Reader(("eps",), lambda source: True, _native(_from("level1.szr", "read_native"))),
    Reader(("bufr",), lambda source: True, _from("products.bufr_read", "read_bufr")),
    Reader(("hdf5",), _is_ours, _read_own),
    Reader(("hdf5",), _from("level1.szf_hdf5", "is_szf"), _from("level1.szf_hdf5", "read_hdf5")),
    _netcdf(("sigma0_trip",), "level1.szr"),
    _netcdf(("wvc_quality_flag", "wind_speed"), _PRODUCTS),
)


def find_reader(source: Source) -> Reader | None:
    return next(
        (row for row in READERS if source.kind in row.kinds and row.recognises(source)), None
    )


def read_source(source: Source, salvage: bool) -> list[Piece]:
    if reader := find_reader(source):
        return found if isinstance(found := reader.read(source, salvage), list) else [found]
    if source.kind in ("grib", "zarr"):
        kind = "a GRIB file" if source.kind == "grib" else "a Zarr store"
        raise ValueError(f"is {kind}, not ASCAT data; a background goes after --nwp")
    with open_netcdf(source) as dataset:
        raise ValueError(
            "is netCDF or HDF5, but holds neither ASCAT backscatter nor ASCAT winds"
            + _from(_PRODUCTS, "resemblance")(dataset)
        )
