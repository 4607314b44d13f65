"""The one way from a pass to its rows: input, triplets, cells, and the steps to winds."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from .. import _core
from ..io.inputs import names_of
from ..model.errors import blaming
from ..model.records import Triplets, Winds, take_rows
from ..model.settings import nwp_paths
from ..model.spans import ALWAYS, Span, block_span, blocks_in, merged, within
from ..model.timing import timed
from ..model.workers import Task, Workers
from ..stages.calibration import rows_served
from ..stages.steps import CELLS, Block, Cells, Step
from ..stages.sums import sum_up
from .blocks import Blocks, Recipe, Round
from .chain import Chain
from .ledger import Ledger
from .provenance import with_background_named
from .sources import RowSource, Work
from .subset import rows_wanted
from .summary import Summary

_INPUT, _TRIPLETS, _INVERTED = "input", "triplets", "inverted"
_OWN_SPAN = (0.0, 0.0)
# Enough work in hand that no thread waits for a slow block, and little enough to bound memory.
_BLOCKS_AHEAD, _MOST_BLOCKS_AHEAD = 3, 24


class _Job(NamedTuple):
    """One call's part in the recipes."""

    chain: Chain
    source: RowSource
    work: Work
    summary: Summary

    def read(self, block: Block) -> Any:
        return self.source.read(self.work, block)

    def triplets(self, block: Block) -> Triplets | None:
        if triplets := self.source.triplets(self.work, block, block.parts[_INPUT]):
            with blaming(names_of([self.source.origin]) or "the triplets"):
                _core.require_linear_sigma0(triplets.sigma0)
                _core.require_azimuths_to_satellite(triplets)
        return triplets

    def inverted(self, block: Block) -> Cells:
        (triplets,) = block.parts[_TRIPLETS]
        return Cells(triplets, self.source.ambiguities(self.chain, triplets, block), None)

    def cells(self, block: Block) -> Cells:
        (cells,) = block.parts[_INVERTED]
        if not self.source.reads_nwp(self.chain):
            return cells._replace(background=cells.triplets.background)
        return cells._replace(background=self.chain.background(cells.triplets, block.threads))

    def check_background(self, spans: list[Span]) -> None:
        if spans and self.source.reads_nwp(self.chain):
            time_s = self.source.background_times_s(self.chain, spans)
            if len(time_s):
                self.chain.check_background(time_s)

    def _summed(self, winds: Winds, fields: set[Any]) -> Winds:
        """Adds to `fields` those of the background that were used."""
        chain, origin = self.chain, winds.origin
        if self.source.reads_nwp(chain):
            own, is_held = chain.catalogue.used(winds.time_s, winds.lat_deg, winds.lon_deg)
            fields |= own
            origin = with_background_named(origin, own)
            self.summary.count(beyond_forecast=is_held)
        sums, by_cell = sum_up(winds, chain.gmf.model, origin.gmf, origin.background_kind)
        self.summary.add(winds, by_cell)
        if self.work.winds_only and not chain.settings.land_fit:
            return replace(winds, sums=sums, triplets=None, ambiguities=None)
        return replace(winds, sums=sums)

    def finish(
        self, span: Span, fields: set[Any], record: Triplets | Winds | None
    ) -> Triplets | Winds | None:
        if record is None:
            return None
        wanted = rows_wanted(record, self.chain.region, span).nonzero()[0]
        if not len(wanted):
            return None
        run = slice(wanted[0], wanted[-1] + 1)  # which needs no copy
        record = take_rows(record, run if run.stop - run.start == len(wanted) else wanted)  # type: ignore[type-var]
        if table := self.chain.calibration:
            served = rows_served(table, record.origin.satellite, record.time_s)
            self.summary.count(uncalibrated=int((served < 0).sum()))
        with timed("quality control"):
            if isinstance(record, Winds):
                label = self.source.gmf or self.chain.gmf.label
                return self._summed(self.chain.provenance.stamped(record, label), fields)
            self.summary.add(record)
        return record


def _as_recipe(step: Step) -> Recipe:
    run = timed(step.stage)(step.run)
    return Recipe(lambda _, block: run(block), step.needs)


class Engine:
    """Follows one pass. Between calls of `rows` it keeps what the upcoming ones will need.

    It serves sources of the same kind as `like`, and without that, measurements.
    `winds_only` promises that the backscatter is of no interest, which saves work over land.
    """

    def __init__(
        self,
        chain: Chain,
        like: RowSource | None = None,
        to_winds: bool = True,
        winds_only: bool = False,
    ) -> None:
        self.chain = chain = chain.for_input(like.origin) if like else chain
        self.to_winds, self._winds_only = to_winds, to_winds and winds_only
        reach_s = like.reach_s(chain) if like else chain.grid.reach_s
        recipes = {
            _INPUT: Recipe(_Job.read, {}, True, ("source",)),
            _TRIPLETS: Recipe(_Job.triplets, {_INPUT: (reach_s, reach_s)}, True, is_exact=True),
        }
        if to_winds:
            recipes[_INVERTED] = Recipe(_Job.inverted, {_TRIPLETS: _OWN_SPAN}, True, is_exact=True)
            recipes[CELLS] = Recipe(_Job.cells, {_INVERTED: _OWN_SPAN}, True, ("background",))
            has_background = nwp_paths(chain.settings) or (like and like.has_own_background(chain))
            recipes |= {s.name: _as_recipe(s) for s in chain.wind_steps(bool(has_background))}
        self._blocks, self._output = Blocks(recipes), list(recipes)[-1]
        self._ledger = Ledger()

    def context_s(self) -> float:
        """How far from a row the input can lie that shapes it."""
        start_s, end_s = block_span(0)
        first_s, last_s = self._blocks.reach(self._output, (start_s, end_s), _INPUT)
        return max(end_s - first_s, last_s - start_s)

    def rows(
        self,
        source: RowSource,
        workers: Workers,
        summary: Summary,
        spans: Sequence[Span] = (ALWAYS,),
        upcoming: Sequence[Span] = (),
    ) -> Iterator[Any]:
        """Finished rows within `spans` and the settings' subset, a block at a time."""
        chain, blocks, fields = self.chain, self._blocks, set[Any]()
        job = _Job(chain, source, Work(chain, self._ledger, self._winds_only), summary)
        spans = within(within(spans, [chain.period]), source.spans(chain.region))
        this_round = self._round(job, spans, workers)
        wanted = [
            part
            for span in spans
            for n in blocks_in(span)
            for part in within([span], [block_span(n)])
        ]
        pending = deque[tuple[Task, set[Any]]]()
        ahead = min(workers.threads + _BLOCKS_AHEAD * (workers.threads > 1), _MOST_BLOCKS_AHEAD)
        try:
            for number, span in enumerate(wanted):
                for task in blocks.tasks(self._output, span, this_round):
                    own = set[Any]()
                    pending.append((workers.submit(partial(job.finish, span, own), [task]), own))
                blocks.keep_for(
                    self._output, [*wanted[number + 1 : number + 2], *upcoming], span[1]
                )
                while len(pending) > (ahead if number < len(wanted) - 1 else 0):
                    task, own = pending.popleft()
                    if (record := workers.wait(task)) is not None:
                        if fields := fields | own:  # of these rows and all before them
                            origin = with_background_named(record.origin, fields)
                            record = replace(record, origin=origin)
                            summary.background = origin.background
                        yield record
            for span in spans:
                summary.count(**self._ledger.take(span))
        finally:
            blocks.drop_provisional()
            blocks.keep_for(self._output, upcoming)
            self._ledger.keep_near(upcoming, self.context_s())

    def _round(self, job: _Job, spans: list[Span], workers: Workers) -> Round:
        context = merged(self._blocks.reach(self._output, span, _TRIPLETS) for span in spans)
        rows, read = job.source.extents(self.chain, spans, context)
        extents = {_INPUT: read} | dict.fromkeys((_TRIPLETS, _INVERTED, CELLS), rows)
        # Each uses one core, so they run beside each other and the first kernels.
        steps: dict[str, Callable[[], object]] = {
            "source": lambda: spans and job.source.prepare(self.chain),
            "background": partial(job.check_background, spans if self.to_winds else []),
        }
        preparations = {name: workers.submit(step) for name, step in steps.items()}
        return Round(job, workers, extents, preparations, list(job.source.complete))
