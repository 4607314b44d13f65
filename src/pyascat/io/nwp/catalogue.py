"""The background as people have it: files and folders of many runs, steps, members and regions."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from threading import RLock
from typing import NoReturn, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...model.errors import InputError, PathLike, blaming
from ...model.fields import Field, FieldSeries, Layer
from ...model.notices import warn
from ...model.records import Floats
from ...model.spans import Span, merged, within
from ..base.identity import file_mark
from ..base.mapped import ChangedError
from ..base.source import Source, files_under, find_sources, is_store, resemblance
from ..base.unpack import CutError
from . import entries as known
from .choice import Chooser, Offer, Places, Step, Uses, offers
from .cleaning import cleaned
from .entries import Entry
from .grib import index_grib
from .netcdf import NEAR_S, index_netcdf
from .polar import Component, components

INDEXERS = {"grib": index_grib, "hdf5": index_netcdf, "netcdf3": index_netcdf, "zarr": index_netcdf}
_LARGEST_FILE_BYTES = 1 << 40  # only the messages that are needed are read
_REMEMBERED_BLOCKS = 32
_KEPT_BYTES = 64 << 20
_SAME_WIND_MS = 0.25  # the RMS difference that packing, or an analysis and its step 0, may leave
_Result = TypeVar("_Result")


class _StaleError(Exception):
    """The choice was made on facts that have proved untrue."""


def _sources(path: str) -> list[Source]:
    return find_sources(path, lambda _, kind: kind in INDEXERS, largest_bytes=_LARGEST_FILE_BYTES)


def _index(path: str, named: bool, span: Span | None) -> list[Entry]:
    """A folder may hold other things too, such as index files; a named file must be usable."""
    try:
        sources = _sources(path) if named or os.path.getsize(path) else []
    except InputError as error:
        if named or not isinstance(error.__cause__, CutError):
            raise
        warn(f"{error}; passing over it")
        return []
    if named and not sources:
        raise ValueError(f"is not a GRIB, netCDF or Zarr background{resemblance(path)}")
    entries: list[Entry] = []
    for source in sources:
        with source.reading():
            if source.kind != "zarr":
                entries += INDEXERS[source.kind](source)
            elif span:
                entries += index_netcdf(source, span)
    return entries


def _steps(uses: Uses) -> Iterator[Step]:
    return (step for own in uses.values() for use in own for step in use.steps)


def _rows_key(time_s: Floats, lat_deg: Floats) -> bytes:
    return time_s.tobytes() + lat_deg[:, :1].tobytes()


class Catalogue:
    """Knows which fields the files hold, and decodes those needed. Threads may share it."""

    def __init__(self, paths: Sequence[str], coastline: PathLike | None = None) -> None:
        self.paths, self._coastline = paths, coastline
        self._name = ", ".join(paths[:3]) + " and more" * (len(paths) > 3)
        self._lock = RLock()
        self._files: dict[str, tuple[str, list[Entry]]] = {}
        self._path_of: dict[Entry, str] = {}
        self._chooser: Chooser | None = None
        self._decoded: dict[Entry, Field] = {}  # in the order of their last use
        self._lately_used: dict[bytes, Uses] = {}
        self._digests: dict[Entry, str] = {}
        self._empty: set[Entry] = set()
        self._agreed: set[tuple[Entry, Entry]] = set()
        self._opened: dict[str, Source] = {}
        self._focus: Span | None = None  # a store may hold every hour of a century

    def refresh(self) -> None:
        """Look at the files again, and index those that are new or changed."""
        with self._lock:
            files = {}
            for path, named in files_under(self.paths).items():
                with blaming(path):
                    signature, before = file_mark(path), self._files.get(path)
                    is_known = before is not None and before[0] == signature
                    files[path] = (
                        before
                        if before and is_known
                        else (signature, _index(path, named, self._focus))
                    )
            if files != self._files or self._chooser is None:
                self._files = files
                self._path_of = {entry: path for path in files for entry in files[path][1]}
                for each in list(components(self._path_of)):
                    self._path_of[each] = self._path_of[each.parts[0]]
                self._empty &= self._path_of.keys()
                self._digests, self._agreed = {}, set()
                self._rank()

    def _look_at(self, time_s: Floats) -> None:
        span = float(time_s.min()), float(time_s.max())
        with self._lock:
            if self._focus and np.abs(np.clip(span, *self._focus) - span).max() < NEAR_S / 4:
                return
            self._focus = span
            if stores := [path for path in self._files if is_store(path)]:
                self._files = {path: own for path, own in self._files.items() if path not in stores}
                self.refresh()

    def entries(self) -> list[Entry]:
        with self._lock:
            return self._ranked().entries

    def series(self, time_s: Floats, lat_deg: Floats, lon_deg: Floats) -> FieldSeries:
        """The fields for cells that are (rows, cells), with a time for each row."""
        return self._settled(lambda: self._series(time_s, (lat_deg, lon_deg)))

    def used(self, time_s: Floats, lat_deg: Floats, lon_deg: Floats) -> tuple[set[Entry], bool]:
        """The entries of the fields that `series` gave, and whether winds were held in time."""
        uses = self._lately_used.pop(_rows_key(time_s, lat_deg), None)
        uses = uses or self._settled(lambda: self._choose(time_s, (lat_deg, lon_deg)))
        entries = {entry for step in _steps(uses) for entry in step.chosen}
        return entries, any(use.is_held for use in uses["u", "v"])

    def served(self, span: Span) -> list[Span]:
        """The parts of a span for which there are winds. Models' times are whole minutes."""
        time_s = np.arange(span[0] // 60, span[1] // 60 + 2) * 60
        self._look_at(time_s)
        timely = self._settled(lambda: self._ranked().timely(time_s))
        minutes = ((start_s, start_s + 60) for start_s in time_s[:-1][timely[:-1] & timely[1:]])
        return within(merged(minutes), [span])

    def ingredients(self, span: Span) -> tuple[list[str], list[Offer]]:
        """A digest of each field that can serve a span, whatever its file, and what they offer."""
        self._look_at(time_s := np.append(np.arange(*span, 60.0), span[1]))

        def work() -> tuple[list[str], list[Offer]]:
            uses = self._ranked().choose(time_s, None, None)
            digests = {self._digest(e) for step in _steps(uses) for e in step.chosen + step.others}
            return sorted(digests), sorted(set(offers(uses)))

        try:
            return self._settled(work)
        except ChangedError:
            self.refresh()
            return self._settled(work)

    def matches(self, offer: Offer) -> bool:
        return self._settled(lambda: self._ranked().matches(offer))

    def check(self, time_s: Floats) -> None:
        """Raise if no winds serve these times. Nothing is decoded."""
        self._settled(lambda: self._choose(time_s, None))

    def _settled(self, work: Callable[[], _Result]) -> _Result:
        with self._lock, blaming(self._name):
            try:
                while True:
                    with suppress(_StaleError):
                        return work()
            finally:
                self._opened = {}  # so that an archive of years holds no file open

    def _rank(self) -> None:
        self._chooser = Chooser(entry for entry in self._path_of if entry not in self._empty)

    def _ranked(self) -> Chooser:
        if self._chooser is None:
            self.refresh()
        assert self._chooser is not None
        return self._chooser

    def _choose(self, time_s: Floats, places: Places | None) -> Uses:
        self._look_at(time_s)
        uses = self._ranked().choose(time_s, places, self._agree if places else None)
        self._ranked().check_times(time_s, uses)
        return uses

    def _series(self, time_s: Floats, places: Places) -> FieldSeries:
        uses = self._choose(time_s, places)
        series: FieldSeries = {name: [] for names in uses for name in names}
        used: set[Entry] = set()
        for names, own in uses.items():
            for use in own:
                for position, name in enumerate(names):
                    entries = [step.chosen[position] for step in use.steps]
                    fields = [self._field(entry) for entry in entries]
                    series[name].append(Layer(fields, use.weights, use.cells, use.nest))
                    used.update(entries)
        if len(self._lately_used) > _REMEMBERED_BLOCKS:
            self._lately_used.clear()
        self._lately_used[_rows_key(time_s, places[0])] = uses
        spare = [entry for entry in self._decoded if entry not in used]
        while spare and sum(field.values.nbytes for field in self._decoded.values()) > _KEPT_BYTES:
            del self._decoded[spare.pop(0)]
        return series

    def _source(self, entry: Entry) -> Source:
        path = self._path_of[entry]
        if entry.source_name not in self._opened:
            sources = (
                _sources(path)
                if is_store(path) or (os.path.exists(path) and os.path.getsize(path))
                else []
            )
            if not sources or file_mark(path) != self._files[path][0]:
                # Going on with the new file would mix two forecasts in one product.
                raise ChangedError.of(path)
            self._opened |= {source.name: source for source in sources}
        return self._opened[entry.source_name]

    def _digest(self, entry: Entry) -> str:
        import hashlib

        if isinstance(entry, Component):
            return entry.quantity + "".join(map(self._digest, entry.parts))
        if entry not in self._digests:
            with (source := self._source(entry)).reading():
                digest = hashlib.sha256(entry.stored.content(source))
            digest.update(f"{entry.quantity} {entry.valid_s:.0f} {entry.unit.lower()}".encode())
            self._digests[entry] = digest.hexdigest()[:16]
        return self._digests[entry]

    def _field(self, entry: Entry) -> Field:
        field = self._decoded.pop(entry, None)
        if field is None and isinstance(entry, Component):
            if self._empty.intersection(entry.parts):
                self._drop(entry)
            field = entry.of(*map(self._field, entry.parts))
        elif field is None:
            with (source := self._source(entry)).reading():
                stored = entry.stored.read(source)
                # Files pad the combinations of run, step and version that they lack.
                if np.isnan(stored.values[0]) and np.isnan(stored.values).all():
                    self._drop(entry)
                stored = stored._replace(is_along_mesh=entry.model.is_along_mesh)
                land = self._land(entry, stored) if entry.quantity == known.SKIN else None
                field = cleaned(stored, entry.quantity, entry.unit, self._is_land, land)
                if entry.quantity in known.WINDS and np.isnan(np.fmax.reduce(field.values)):
                    raise ValueError(f"{known.describe([entry])} holds no possible wind")
        self._decoded[entry] = field
        return field

    def _drop(self, empty: Entry) -> NoReturn:
        self._empty.add(empty)
        self._rank()
        raise _StaleError

    def _land(self, entry: Entry, field: Field) -> Field | None:
        grid = (entry.model.centre, entry.model.extent, entry.point_count)
        for other in self._path_of:
            same = (other.model.centre, other.model.extent, other.point_count) == grid
            if other.quantity == known.LAND and same and other not in self._empty:
                return land if (land := self._field(other)).has_grid_of(field) else None
        return None

    def _is_land(self, lat_deg: Floats, lon_deg: Floats) -> NDArray[np.bool_]:
        from ..tables.mask_cache import land_mask

        return land_mask(self._coastline).is_land(lat_deg, lon_deg)

    def _agree(self, one: Entry, other: Entry) -> bool:
        if (one, other) not in self._agreed:
            first, second = self._field(one), self._field(other)
            if not first.has_grid_of(second):
                return False
            if np.mean(np.nan_to_num(first.values - second.values) ** 2) > _SAME_WIND_MS**2:
                return False
            self._agreed.add((one, other))
        return True
