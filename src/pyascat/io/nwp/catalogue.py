"""The background as people have it: files and folders of many runs and steps."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from ...model.errors import blaming
from ...model.fields import Field
from ..base.source import Source, find_sources
from .entries import Entry
from .era5 import index_era5
from .grib import index_grib

_LARGEST_FILE_BYTES = 1 << 40  # only the messages that are needed are read
_KINDS = ("grib", "hdf5", "netcdf3")


def _sources(path: str, named: bool) -> list[Source]:
    """A folder may hold other things too, such as index files; a named file must be usable."""
    if not named and os.path.getsize(path) == 0:
        return []
    sources = find_sources(path, lambda _, kind: kind in _KINDS, largest_bytes=_LARGEST_FILE_BYTES)
    if named and not sources:
        raise ValueError("is not a GRIB or netCDF background")
    return sources


def list_files(paths: Iterable[str]) -> dict[str, bool]:
    """Each file, and whether the user named it."""
    files: dict[str, bool] = {}
    for path in paths:
        if os.path.isdir(path):
            inside = (each for each in sorted(Path(path).rglob("[!.]*")) if each.is_file())
            files |= dict.fromkeys(map(str, inside), False)
        else:
            files[path] = True
    return files


class Catalogue:
    """Knows which fields the files hold, and decodes them on request."""

    def __init__(self, paths: Sequence[str]) -> None:
        self.paths = paths
        self._indexed: dict[tuple[str, int, int], list[Entry]] = {}
        self._decoded: dict[Entry, Field] = {}

    def entries(self) -> list[Entry]:
        """Looks again each time, since new forecasts arrive while a stream runs."""
        indexed = {}
        for path, named in list_files(self.paths).items():
            with blaming(path):
                status = os.stat(path)
                key = (path, status.st_size, status.st_mtime_ns)
                indexed[key] = self._indexed[key] if key in self._indexed else _index(path, named)
        self._indexed = indexed
        return [entry for entries in indexed.values() for entry in entries]

    def fields(self, entries: Iterable[Entry]) -> dict[Entry, Field]:
        """Keeps them until the next request, which mostly wants the same."""
        decoded = {}
        # Files are opened again here, so that an archive of years holds none open.
        opened: dict[str, Source] = {}
        for entry in entries:
            with blaming(entry.path, KeyError):
                if entry not in self._decoded and entry.member not in opened:
                    opened |= {source.name: source for source in _sources(entry.path, True)}
                decoded[entry] = self._decoded.get(entry) or entry.decode(opened[entry.member])
        self._decoded = decoded
        return decoded


def _index(path: str, named: bool) -> list[Entry]:
    return [
        entry
        for source in _sources(path, named)
        for entry in (index_grib if source.kind == "grib" else index_era5)(source, path)
    ]
