"""Opening an input: unpack it, and tell its kind from its content."""

import logging
import mmap
import os
import stat
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO

from ...model.errors import PathLike, blaming
from .sniff import HEAD_BYTES, Kind, sniff
from .unpack import PACKED, CutError, hold, members
from .unpack import Buffer as Buffer

log = logging.getLogger(__name__)
LARGEST_FILE_BYTES = 4 << 30


@dataclass(frozen=True)
class Source:
    name: str
    kind: Kind
    data: Buffer


def map_file(path: PathLike, largest_bytes: int = LARGEST_FILE_BYTES) -> mmap.mmap:
    status = os.stat(path)
    if not stat.S_ISREG(status.st_mode):
        raise ValueError("is a folder" if stat.S_ISDIR(status.st_mode) else "is not a regular file")
    if status.st_size == 0:
        raise ValueError("the file is empty")
    if status.st_size > largest_bytes:
        raise ValueError(f"the file is larger than the limit of {largest_bytes >> 20} MiB")
    with open(path, "rb") as file:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)


def _members(path: PathLike, kind: Kind) -> Iterator[tuple[str, Kind, IO[bytes]]]:
    with open(path, "rb") as file:
        yield from members(os.fspath(path), kind, file)


def find_sources(
    path: PathLike,
    wanted: Callable[[str, Kind], bool],
    salvage: bool = False,
    largest_bytes: int = LARGEST_FILE_BYTES,
) -> list[Source]:
    """The file itself, or the files packed in it, whose name and kind are `wanted`."""
    with blaming(path):
        data = map_file(path, largest_bytes)
        if (kind := sniff(data[:HEAD_BYTES])) not in PACKED:
            return [Source(os.fspath(path), kind, data)] if wanted(os.fspath(path), kind) else []
        sources = []
        try:
            for name, inner_kind, stream in _members(path, kind):
                if wanted(name, inner_kind):
                    sources.append(Source(name, inner_kind, hold(stream, salvage)))
                else:  # damage may have disguised it, which the first block's checksum shows
                    stream.read(1 << 20)
        except CutError as error:
            if not (salvage and sources and error.is_early_end):
                raise
            log.warning("%s: %s; using the files before that", path, error)
        return sources


def open_sources(path: PathLike, salvage: bool = False) -> list[Source]:
    """The data files at `path`, which are one or more."""
    sources = find_sources(path, lambda _, kind: kind != "other", salvage)
    with blaming(path):
        if not sources:
            verb = "holds no" if sniff(map_file(path)[:HEAD_BYTES]) in PACKED else "is not a"
            raise ValueError(f"{verb} file in a known format (EPS native, HDF5, netCDF or BUFR)")
    return sources


def source_heads(path: PathLike, size_bytes: int) -> list[Source]:
    """Like `open_sources`, with only the first bytes of each, and without unpacking the rest."""
    with blaming(path):
        found = _members(path, sniff(map_file(path)[:HEAD_BYTES]))
        return [
            Source(name, kind, it.read(size_bytes)) for name, kind, it in found if kind != "other"
        ]
