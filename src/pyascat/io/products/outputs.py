"""From blocks of rows to a product file."""

import os
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import closing
from functools import partial
from importlib import import_module
from itertools import chain
from pathlib import Path
from typing import Any

from ...model.errors import InputError, PathLike, blaming
from ...model.records import Triplets, Winds, take_rows
from ...model.timing import timed
from ...model.workers import Task, Workers
from ..base.atomic import atomic_output, check_output
from . import product

SUFFIXES = (".nc", ".bufr")


def is_folder(output: PathLike) -> bool:
    return os.path.isdir(output) or os.fspath(output).endswith(os.sep)


def check_destination(output: PathLike, inputs: Iterable[PathLike | None]) -> None:
    if is_folder(output):
        return
    if Path(output).suffix.lower() not in SUFFIXES:
        raise InputError(f"{output}: the output must end in .nc or .bufr, or be a folder")
    check_output(output, inputs)


def product_path(output: PathLike, first: Winds | Triplets, suffix: str = SUFFIXES[0]) -> Path:
    """`output` itself, or a standard name in that folder."""
    if not is_folder(output):
        return Path(output)
    Path(output).mkdir(parents=True, exist_ok=True)
    return Path(output, product.file_name(first, suffix))


def _pieces(records: Iterable[Any], row_count: int) -> Iterator[list[Any]]:
    """The rows in lots of a fixed number, however they came."""
    parts, held = [], 0
    for record in records:
        first, end = 0, len(record.time_s)
        while first < end:
            taken = min(row_count - held, end - first)
            parts.append(record if taken == end else take_rows(record, slice(first, first + taken)))
            first, held = first + taken, held + taken
            if held == row_count:
                yield parts
                parts, held = [], 0
    if parts:
        yield parts


def write_rows(
    first: Winds | Triplets,
    later: Iterable[Winds | Triplets],
    path: Path,
    full: bool,
    workers: Workers,
    name: str | None = None,
    as_bufr: bool = False,
) -> None:
    """Write blocks of rows as they come, whole or not at all.

    `name` is the product's final one, if that differs. Its suffix gives the format.
    """
    name = name or path.name
    if as_bufr or name.lower().endswith(".bufr"):
        from .bufr_write import BufrEncoder as Encoder
    else:
        from .netcdf_write import NetcdfEncoder as Encoder  # type: ignore[assignment]

        workers.submit(partial(import_module, "h5py"), urgent=True)
    with atomic_output(path) as partial_path, open(partial_path, "w+b") as file:
        with blaming(path):
            encoder = Encoder(first, file, full)
        encode, pending = timed("write")(blaming(path)(encoder.encode)), deque[Task]()
        records, sums = chain([first], later), list[Any]()
        del first

        def summed() -> Iterator[Any]:
            for record in records:
                own = getattr(record, "sums", None)
                sums[:] = [sums[0] and own and sums[0] + own] if sums else [own]
                yield record

        with closing(encoder):
            for parts in _pieces(summed(), encoder.piece_rows):
                origin = parts[-1].origin
                pending.append(workers.submit(partial(encode, parts), urgent=True))
                while pending and (pending[0].is_done or len(pending) >= workers.threads + 1):
                    encoder.append(workers.wait(pending.popleft()))
            for task in pending:
                encoder.append(workers.wait(task))
            with timed("write"):
                encoder.finish(origin, name, sums[0])


def stores_backscatter(output: PathLike, full: bool, suffix: str = SUFFIXES[0]) -> bool:
    """Whether a wind product does, if `suffix` is that of the products in a folder."""
    return full or (suffix if is_folder(output) else Path(output).suffix.lower()) != SUFFIXES[0]
