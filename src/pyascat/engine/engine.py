"""The one way from a pass to its rows: lines, triplets, cells, and the steps to winds."""

import logging
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..io.inputs import Piece, check_one_pass, join_triplets
from ..io.level1.szf import SzfRecords
from ..model.records import Ambiguities, Lines, Origin, Triplets, Winds, join_rows, take_rows
from ..model.settings import Settings, nwp_paths
from ..model.spans import (
    ALWAYS,
    Span,
    block_numbers,
    block_span,
    blocks_in,
    merged,
    widened,
    within,
    without,
)
from ..model.timing import timed
from ..model.workers import Task, Workers
from ..stages.steps import CELLS, Block, Cells
from .blocks import Blocks, Recipe
from .chain import Chain
from .measurements import Measurements, dropping_flags
from .subset import rows_wanted, spans_over
from .summary import Summary

log = logging.getLogger(__name__)
_LINES, _TRIPLETS, _INVERTED = "lines", "triplets", "inverted"
_OWN_SPAN = (0.0, 0.0)
# Enough work in hand that no thread waits for a slow block, and little enough to bound memory.
_BLOCKS_AHEAD, _MOST_BLOCKS_AHEAD = 3, 24


class Given(NamedTuple):
    """Ready-made rows. With `ambiguities` they are taken as they are, background included."""

    triplets: Triplets
    ambiguities: Ambiguities | None = None
    overrides_nwp: bool = False

    @property
    def origin(self) -> Origin:
        return self.triplets.origin


Source = Measurements | Given


def source_of(pieces: list[Piece], settings: Settings) -> Source:
    """From the pieces of one pass."""
    check_one_pass(pieces)
    if records := [piece for piece in pieces if isinstance(piece, SzfRecords)]:
        with timed("read"):
            measurements = Measurements(records, dropping_flags(settings))
        measurements.warn_of_wild_records()
        return measurements
    triplets = join_triplets([piece for piece in pieces if not isinstance(piece, SzfRecords)])
    if settings.grid not in (Settings.grid, triplets.origin.grid):
        log.warning("the input is triplets, so it keeps its own grid (%s)", triplets.origin.grid)
    return Given(triplets)


def joined_blocks(blocks: list[Any]) -> Any:
    """The last block's origin knows all that was used."""
    return replace(join_rows(blocks), origin=blocks[-1].origin)


class Engine:
    """Follows one pass. Between calls of `rows` it keeps what the upcoming ones will need."""

    def __init__(self, chain: Chain, to_winds: bool = True, gmf: str = "") -> None:
        """`gmf` labels the model function of given ambiguities."""
        self.chain, self.to_winds, self._gmf = chain, to_winds, gmf
        self._summary = Summary(chain.settings)
        self._blocks = Blocks()
        self._glimpsed: list[Span] = []

    def context_s(self) -> float:
        """How far from a row the measurements can lie that shape it."""
        output = self._write_recipes(None)
        start_s, end_s = block_span(0)
        first_s, last_s = self._blocks.reach(output, (start_s, end_s), _LINES)
        return max(end_s - first_s, last_s - start_s)

    def rows(
        self,
        source: Source,
        workers: Workers,
        summary: Summary,
        spans: Sequence[Span] = (ALWAYS,),
        upcoming: Sequence[Span] = (),
        complete: Sequence[Span] = (ALWAYS,),
        glimpse_s: float = 0.0,
    ) -> Iterator[Any]:
        """Finished rows within `spans` and the settings' subset, a block at a time.

        The source holds all measurements within `complete`, and may get others later. Beyond the
        rows that this settles, `glimpse_s` of rows are made for the time being, as context.
        """
        self.chain = self.chain.for_input(source.origin)
        chain, blocks = self.chain, self._blocks
        self._summary = summary
        output, spans = self._write_recipes(source), within(spans, [chain.period])
        spans = within(spans, self._spans_of(source))
        self._set_extents(source, spans, output, list(complete), glimpse_s)
        self._prepare(source, spans, workers)
        wanted = [
            part
            for span in spans
            for n in blocks_in(span)
            for part in within([span], [block_span(n)])
        ]
        pending: deque[Task] = deque()
        ahead = min(workers.threads + _BLOCKS_AHEAD * (workers.threads > 1), _MOST_BLOCKS_AHEAD)
        is_given = isinstance(source, Given) and source.overrides_nwp
        reads_nwp, fields = self.to_winds and nwp_paths(chain.settings) and not is_given, set[Any]()
        try:
            for number, span in enumerate(wanted):
                for task in blocks.tasks(output, span, workers):
                    pending.append(workers.submit(partial(self._finish, span), [task]))
                blocks.keep_for(output, [*wanted[number + 1 : number + 2], *upcoming], span[1])
                while len(pending) > (ahead if number < len(wanted) - 1 else 0):
                    if (record := workers.wait(pending.popleft())) is not None:
                        if reads_nwp:
                            record = chain.with_background_named(record, fields)
                            summary.background = record.origin.background
                        yield record
        finally:
            blocks.drop_provisional()
            blocks.keep_for(output, upcoming)

    def _has_background(self, source: Source | None) -> bool:
        given = (
            source.triplets
            if isinstance(source, Given)
            else getattr(self.chain.grid, "cells", None)
        )
        return bool(nwp_paths(self.chain.settings) or (given and given.background))

    def _write_recipes(self, source: Source | None) -> str:
        """Returns the name of the last."""
        recipes, reach_s = dict[str, Recipe](), self.chain.grid.reach_s
        self._blocks.recipes = recipes
        if isinstance(source, Given):
            recipes[_TRIPLETS] = Recipe(
                partial(self._given_triplets, source), {}, True, is_exact=True
            )
        else:
            recipes[_LINES] = Recipe(partial(self._lines, source), {}, True, ("mask",))
            recipes[_TRIPLETS] = Recipe(
                self._triplets, {_LINES: (reach_s, reach_s)}, True, is_exact=True
            )
        if not self.to_winds:
            return _TRIPLETS
        recipes[_INVERTED] = Recipe(
            partial(self._inverted, source), {_TRIPLETS: _OWN_SPAN}, True, ("model",), is_exact=True
        )
        recipes[CELLS] = Recipe(
            partial(self._cells, source), {_INVERTED: _OWN_SPAN}, True, ("background",)
        )
        steps = self.chain.wind_steps(self._has_background(source))
        recipes |= {step.name: Recipe(timed(step.stage)(step.run), step.needs) for step in steps}
        return steps[-1].name

    def _spans_of(self, source: Source) -> list[Span]:
        """Where it has rows that may lie in the region."""
        if isinstance(source, Measurements):
            return spans_over(source, self.chain.region)
        wanted = rows_wanted(source.triplets, self.chain.region, ALWAYS)
        return merged(
            map(block_span, np.unique(block_numbers(_row_times_s(source)[wanted])).tolist())
        )

    def _set_extents(
        self,
        source: Source,
        spans: list[Span],
        output: str,
        complete: list[Span],
        glimpse_s: float,
    ) -> None:
        blocks, reach_s = self._blocks, self.chain.grid.reach_s
        context = merged(blocks.reach(output, span, _TRIPLETS) for span in spans)
        blocks.complete = complete
        if isinstance(source, Given):
            rows = context
        else:
            settled = widened(complete, -reach_s - 1e-3)
            due = without(spans, settled)
            self._glimpsed = within(
                context, without(widened(spans, glimpse_s), merged(settled + due))
            )
            rows = within(context, settled) + due + self._glimpsed
            lines = widened(rows, reach_s)
            blocks.extents[_LINES] = within(lines, complete) + without(lines, complete)
        blocks.extents |= dict.fromkeys((_TRIPLETS, _INVERTED, CELLS), rows)

    def _prepare(self, source: Source, spans: list[Span], workers: Workers) -> None:
        """Each uses one core, so they run beside each other and the first kernels."""
        chain, steps = self.chain, dict[str, Callable[[], object]]()
        takes_all = isinstance(source, Given) and source.ambiguities is not None
        if self.to_winds and spans:
            time_s = np.concatenate([np.append(np.arange(*span, 600.0), span[1]) for span in spans])
            if isinstance(source, Given):
                time_s = source.triplets.time_s[
                    rows_wanted(source.triplets, chain.region, chain.period)
                ]
            is_given = not len(time_s) or (isinstance(source, Given) and source.overrides_nwp)
            steps["background"] = lambda: None if is_given else chain.check_background(time_s)
            steps["model"] = lambda: takes_all or chain.gmf
        if isinstance(source, Measurements) and spans:
            steps["mask"] = lambda: chain.mask
        self._blocks.preparations = {name: workers.submit(step) for name, step in steps.items()}

    def _lines(self, source: Any, block: Block) -> Lines | None:
        with timed("decode"):
            lines, counts = source.lines(
                block.span_s, block.threads, self.chain.grid.needs_swath_grid
            )
        self._summary.count(**counts)
        return self.chain.with_land(lines, block.threads) if lines.time_s.size else None

    def _triplets(self, block: Block) -> Triplets | None:
        if sum(lines.time_s.shape[1] for lines in block.parts[_LINES]) < 2:
            return None
        is_glimpse = not without([block.span_s], self._glimpsed)
        parts = block.parts[_LINES]
        made = self.chain.average(parts, block.span_s, block.threads, self._summary, is_glimpse)
        return made if made and len(made.time_s) else None

    def _given_triplets(self, source: Given, block: Block) -> Triplets | None:
        triplets = take_rows(source.triplets, _rows_in(source, block.span_s))
        if not len(triplets.time_s):
            return None
        return triplets if source.ambiguities else self.chain.adopt(triplets)

    def _inverted(self, source: Source | None, block: Block) -> Cells:
        (triplets,) = block.parts[_TRIPLETS]
        if isinstance(source, Given) and source.ambiguities:
            return Cells(
                triplets, take_rows(source.ambiguities, _rows_in(source, block.span_s)), None
            )
        return Cells(triplets, self.chain.ambiguities(triplets, block.threads), None)

    def _cells(self, source: Source | None, block: Block) -> Cells:
        (cells,) = block.parts[_INVERTED]
        if isinstance(source, Given) and source.overrides_nwp:
            return cells._replace(background=cells.triplets.background)
        return cells._replace(background=self.chain.background(cells.triplets, block.threads))

    def _finish(self, span: Span, record: Triplets | Winds | None) -> Triplets | Winds | None:
        if record is None:
            return None
        wanted = rows_wanted(record, self.chain.region, within([span], [self.chain.period])[0])
        if not wanted.any():
            return None
        if not wanted.all():
            record = take_rows(record, wanted)  # type: ignore[type-var]
        if isinstance(record, Winds):
            record = self.chain.stamped_winds(record, self._gmf or self.chain.gmf.label)
        with timed("quality control"):
            self._summary.add(record)
        return record


def _row_times_s(source: Given) -> np.ndarray:
    return np.maximum.accumulate(source.triplets.time_s)


def _rows_in(source: Given, span: Span) -> slice:
    return slice(*np.searchsorted(_row_times_s(source), span))
