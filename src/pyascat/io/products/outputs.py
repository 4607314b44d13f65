"""From a record to a product file."""

import os
from collections.abc import Iterable
from pathlib import Path

from ...model.errors import InputError, PathLike, blaming
from ...model.records import Triplets, Winds
from ..base.atomic import check_output, write_atomically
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


def encode(
    record: Winds | Triplets, name: str, full: bool, threads: int | None
) -> bytes | memoryview:
    if Path(name).suffix.lower() == ".bufr":
        from .bufr_write import encode_bufr

        return encode_bufr(record, threads)
    from .netcdf_write import encode_netcdf

    return encode_netcdf(record, name, full, threads)


def write_product(
    record: Winds | Triplets,
    output: PathLike,
    full: bool,
    threads: int | None,
    inputs: Iterable[PathLike | None] = (),
    suffix: str = SUFFIXES[0],
) -> Path:
    """`suffix` chooses the format when `output` is a folder."""
    path = Path(output)
    if is_folder(output):
        path.mkdir(parents=True, exist_ok=True)
        path /= product.file_name(record, suffix)
    check_destination(path, (*inputs, *record.origin.inputs))
    with blaming(path):
        content = encode(record, path.name, full, threads)
    write_atomically(path, content)
    return path
