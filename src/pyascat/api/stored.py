"""Reading and writing a product, which needs no engine."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..geometry.region import Region
from ..io.base.stored_rows import Only, StoredRows
from ..io.inputs import read_pieces
from ..io.products.outputs import check_destination, product_path, write_rows
from ..io.tables.gmf_table import Gmf, built_in_like
from ..model.errors import InputError, PathLike, wrong_kind
from ..model.parallel import thread_count
from ..model.records import Triplets, Winds, join_rows
from ..model.workers import Workers
from ..stages.sums import sum_up


class Needs(NamedTuple):
    """What a command uses of each product. A reader may give more."""

    fields: Only = None
    region: Region | None = None

    def read(self, stored: StoredRows) -> Winds | Triplets:
        if not stored.narrowed or not len(stored.time_s):
            return stored.read()
        rows = slice(0, len(stored.time_s))
        if self.region:
            places = stored.narrowed(rows, frozenset(("lat_deg", "lon_deg")))
            near = np.flatnonzero(self.region.contains(places.lat_deg, places.lon_deg).any(axis=1))
            rows = (
                slice(max(near[0] - 2, 0), min(near[-1] + 3, rows.stop))
                if len(near)
                else slice(0, 1)
            )
        return stored.narrowed(rows, self.fields)


VECTORS = frozenset(("lat_deg", "lon_deg", "flags", "speed_ms", "direction_deg"))
WITH_MODEL = VECTORS | {"model_speed_ms", "model_direction_deg"}
EVERYTHING = Needs()


def read_passes(path: PathLike, needs: Needs = EVERYTHING) -> list[Winds]:
    """The wind products in a file, which may be an archive or a stack."""
    records = [
        needs.read(own) if isinstance(own, StoredRows) else None for own in read_pieces(path)
    ]
    if len(passes := [own for own in records if isinstance(own, Winds)]) < len(records):
        raise InputError(f"{path}: holds backscatter but no winds; run 'pyascat process' on it")
    return passes


def read_winds(path: PathLike) -> Winds:
    """Read a wind product, netCDF or BUFR, made by pyascat or the OSI SAF."""
    return read_one(path, EVERYTHING)


def read_one(path: PathLike, needs: Needs) -> Winds:
    passes = read_passes(path, needs)
    if (count := len({winds.origin.inputs for winds in passes})) != 1:
        raise InputError(f"{path}: holds {count} files, not one product")
    return join_rows(passes)


def with_sums(winds: Winds, gmf: Gmf | None = None) -> Winds:
    """They are for `gmf`, or else for the winds' own model function if that is built in.

    Sums that the winds have are kept, unless the winds have since been edited.
    """
    label, kind = gmf.label if gmf else winds.origin.gmf, winds.origin.background_kind
    if winds.sums and winds.sums.is_like(
        sum_up(replace(winds, triplets=None), None, label, kind)[0]
    ):
        return winds
    return replace(winds, sums=sum_up(winds, (gmf or built_in_like(label)).model, label, kind)[0])


def write(
    record: Winds | Triplets, output: PathLike, *, full: bool = False, threads: int | None = None
) -> Path:
    """Write a product, whole or not at all, and return its path."""
    if not isinstance(record, Winds | Triplets):
        raise wrong_kind("the record", "pyascat.Winds or pyascat.Triplets", record)
    check_destination(output, record.origin.inputs)
    if not record.lat_deg.size:
        raise InputError(f"{output}: there are no cells to write")
    path = product_path(output, record)
    check_destination(path, record.origin.inputs)
    with Workers(thread_count(threads)) as workers:
        summed = with_sums(record) if isinstance(record, Winds) else record
        write_rows(summed, (), path, full, workers)
    return path
