"""Running the engine for one product."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..io.base.atomic import check_output
from ..io.inputs import names_of
from ..io.products.outputs import SUFFIXES, product_path, write_rows
from ..model import clock
from ..model.errors import InputError, PathLike
from ..model.instrument import GROUND_SPEED_KM_S
from ..model.records import Origin, Winds, join_rows, take_rows
from ..model.spans import ALWAYS, Span
from ..model.workers import Workers
from .chain import Chain
from .engine import Engine
from .sources import RowSource
from .summary import Summary

log = logging.getLogger(__name__)
_SHARED = ("lat_deg", "lon_deg", "coast_distance_km", "coast_direction_deg")  # with the triplets


class NoRowsError(InputError):
    """The pass has no row in the region or period, or is too short to have any."""


class MissedError(NoRowsError):
    """It is the region or the period that leaves none."""


class Delivered(NamedTuple):
    path: Path | None
    summary: Summary


class Collected:
    """Blocks of rows, copied as they come, so that no row is held twice."""

    def __init__(self, spans: Iterable[Span]) -> None:
        self._track_km = GROUND_SPEED_KM_S * sum(end_s - start_s for start_s, end_s in spans)
        self.record: Any = None

    def add(self, block: Any) -> None:
        def extended(arrays: list[NDArray]) -> NDArray:
            held, more = arrays
            room, count = held.base, len(held) + len(more)
            if not len(held) or room is None or len(room) < count:
                # Rows that are never filled take no memory.
                expected = int(1.1 * self._track_km / max(block.origin.spacing_km, 1))
                room = np.empty((max(expected, 2 * count), *more.shape[1:]), more.dtype)
                room[: len(held)] = held
            room[len(held) : count] = more
            return room[:count]

        if triplets := getattr(block, "triplets", None):
            block = replace(block, triplets=replace(triplets, **dict.fromkeys(_SHARED)))
        so_far = self.record or take_rows(block, slice(0))
        # The last block's origin knows all that was used.
        joined = replace(join_rows([so_far, block], extended), origin=block.origin)
        if triplets := getattr(joined, "triplets", None):
            shared = {name: getattr(joined, name) for name in _SHARED}
            joined = replace(joined, triplets=replace(triplets, **shared))
        is_first_winds = not self.record and isinstance(block, Winds)
        self.record = replace(joined, sums=block.sums) if is_first_winds else joined


def no_rows(chain: Chain, origin: Origin) -> NoRowsError:
    name = names_of([origin]) or "the pass"
    limits = [f"the region {chain.region}"] * (chain.region is not None)
    if chain.period != ALWAYS:
        limits.append(f"the period{clock.describe_span(chain.period)}")
    if limits:
        return MissedError(f"{name}: misses {' in '.join(limits)}, so nothing is written")
    return NoRowsError(f"{name}: is too short to hold a row of the grid {chain.grid.name}")


def deliver(
    engine: Engine,
    source: RowSource,
    output: PathLike | None,
    *,
    span: Span = ALWAYS,
    own: Origin | None = None,
    upcoming: Sequence[Span] = (),
    suffix: str = SUFFIXES[0],
    protected: Iterable[PathLike | None] = (),
    collect: Callable[[Any], None] | None = None,
    workers: Workers | None = None,
) -> Delivered:
    """Make the rows within a span, hand each block to `collect`, and write them to `output`.

    `own` is the file that the product stands for, where the source holds its neighbours too.
    `workers` may already be busy with preparations.
    """
    own, summary = own or source.origin, Summary(engine.chain.settings)

    def watched(records: Iterable[Any]) -> Iterator[Any]:
        for made in records:
            record = replace(made, origin=replace(made.origin, orbit=own.orbit))
            if collect:
                collect(record)
            yield record

    with nullcontext(workers) if workers else Workers(engine.chain.threads) as workers:
        records = watched(engine.rows(source, workers, summary, [span], upcoming))
        if (first := next(records, None)) is None:
            raise no_rows(engine.chain, own)
        if output is None:
            for _ in records:
                pass
            return Delivered(None, summary)
        path = product_path(output, first, suffix)
        check_output(path, (*protected, *source.origin.inputs))
        write_rows(
            first, records, path, engine.chain.settings.full, workers, as_bufr=suffix == "_bufr"
        )
    log.info("wrote %s: %d rows of %d cells", path, summary.counts["rows"], first.flags.shape[1])
    return Delivered(path, summary)
