"""Rows of cells that stay in their file until they are asked for."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from threading import Lock
from typing import Any

from ...model.errors import blaming
from ...model.parallel import lots_of
from ...model.records import Floats, Origin, Triplets, Winds, join_rows, take_rows

Read = Callable[[slice], Triplets | Winds]
Only = frozenset[str] | None  # the fields of `Winds` that are needed; the others may be None
_LOT_CELLS = 1 << 17  # two chunks of our products, and some 13 MB


def _lot_rows(cell_count: int) -> int:
    return max(_LOT_CELLS // max(cell_count, 1), 1)


@dataclass(frozen=True)
class StoredRows:
    """`reader` takes consecutive rows, and threads may share it."""

    origin: Origin
    time_s: Floats
    cell_count: int
    has_background: bool
    reader: Read
    narrowed: Callable[[slice, Only], Triplets | Winds] | None = None  # where that saves work

    @classmethod
    def held(cls, triplets: Triplets) -> "StoredRows":
        facts = triplets.origin, triplets.time_s, triplets.lat_deg.shape[1]
        return cls(*facts, bool(triplets.background), lambda rows: take_rows(triplets, rows))

    def read(self, rows: slice = slice(None)) -> Any:
        with blaming("".join(self.origin.inputs[:1]), KeyError):
            return self.reader(slice(*rows.indices(len(self.time_s))[:2]))

    def lots(self) -> Iterator[Any]:
        return map(self.read, lots_of(len(self.time_s), _lot_rows(self.cell_count)))

    def read_by_lots(self) -> "StoredRows":
        """For a file that may be compressed in pieces of any size, up to a whole variable."""
        step, lock = _lot_rows(self.cell_count), Lock()
        lot = lru_cache(2)(lambda first: self.read(slice(first, first + step)))

        def read(rows: slice) -> Any:
            if not 0 < rows.stop - rows.start <= step:
                return self.reader(rows)
            with lock:
                parts = [
                    take_rows(lot(first), slice(max(rows.start - first, 0), rows.stop - first))
                    for first in range(rows.start // step * step, rows.stop, step)
                ]
            return join_rows(parts)

        return replace(self, reader=read)
