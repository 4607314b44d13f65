"""Opening an input: unpack it, and tell its kind from its content."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from ...model.errors import PathLike, blaming
from ...model.held import HeldDataset
from ...model.notices import warn
from .atomic import PARTIAL_SUFFIX
from .mapped import LARGEST_FILE_BYTES, map_file, unchanged
from .sniff import HEAD_BYTES, Kind, seeming, sniff
from .unpack import PACKED, CutError, hold, members
from .unpack import Buffer as Buffer


@dataclass(frozen=True)
class Source:
    name: str
    kind: Kind
    data: Buffer

    @contextmanager
    def reading(self, *complaints: type[Exception]) -> Iterator[None]:
        """Names the file in any complaint, and fails if it has changed."""
        with blaming(self.name, *complaints), unchanged(self.data):
            yield


def is_store(path: PathLike) -> bool:
    marks = (os.path.join(path, name) for name in (".zgroup", "zarr.json"))
    return isinstance(path, HeldDataset) or any(map(os.path.isfile, marks))


def resemblance(path: PathLike) -> str:
    """The end of a refusal."""
    words = "a Zarr store" if is_store(path) else seeming(map_file(path)[:HEAD_BYTES])
    return words and f"; it seems to be {words}"


def _walk(folder: Path) -> Iterator[str]:
    for path in sorted(folder.glob("[!.]*")):
        if (path.is_file() and path.suffix != PARTIAL_SUFFIX) or is_store(path):
            yield str(path)
        elif path.is_dir() and not path.is_symlink():
            yield from _walk(path)


def files_under(paths: Iterable[str]) -> dict[str, bool]:
    """Each file or Zarr store, and whether the user named it. Hidden ones are passed over."""
    files: dict[str, bool] = {}
    for path in paths:
        if not os.path.isdir(path) or is_store(path):
            files[path] = True
        else:
            files |= {file: False for file in _walk(Path(path)) if file not in files}
    return files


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
    if is_store(path):
        return [Source(os.fspath(path), "zarr", b"")] * wanted(os.fspath(path), "zarr")
    with blaming(path), unchanged(data := map_file(path, largest_bytes)):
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
            warn(f"{path}: {error}; using the files before that")
        return sources


def open_sources(path: PathLike, salvage: bool = False) -> list[Source]:
    """The data files at `path`, which are one or more."""
    sources = find_sources(path, lambda _, kind: kind != "other", salvage)
    with blaming(path):
        if not sources:
            verb = "holds no" if sniff(map_file(path)[:HEAD_BYTES]) in PACKED else "is not a"
            raise ValueError(
                f"{verb} file in a known format (EPS native, HDF5, netCDF or BUFR)"
                + resemblance(path)
            )
    return sources


def source_heads(path: PathLike, size_bytes: int) -> list[Source]:
    """Like `open_sources`, with only the first bytes of each, and without unpacking the rest."""
    with blaming(path), unchanged(data := map_file(path)):
        found = _members(path, sniff(data[:HEAD_BYTES]))
        return [
            Source(name, kind, it.read(size_bytes)) for name, kind, it in found if kind != "other"
        ]
