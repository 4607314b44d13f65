"""Many orbits, each into its own product, with the help of its neighbours."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..engine.chain import Chain
from ..engine.delivery import Delivered, MissedError, NoRowsError, deliver
from ..engine.engine import Engine
from ..engine.sources import Measured, source_of
from ..io.base.atomic import PARTIAL_SUFFIX
from ..io.inputs import check_one_pass, read_pieces
from ..io.products.outputs import stores_backscatter
from ..model.errors import InputError
from ..model.instrument import ORBIT_PERIOD_S
from ..model.notices import collect_warnings, warn
from ..model.settings import Settings, nwp_paths
from ..model.spans import Span, merged, overlaps, widened, within
from . import receipts
from .companions import PATIENCE_S, Granule, measurements_of, own_share, reaching, read_granules
from .survey import Coverage, survey

_HEADER_SLACK_S = 4.0  # a header's times are whole seconds, and may be a little out
_Prepared = tuple[dict[str, list[Span]], Callable[[], Delivered]]  # what is there, and the work


class Job(NamedTuple):
    own: Coverage
    neighbours: tuple[Coverage, ...]
    receipt: receipts.Receipt

    def ingredients(self, engine: Engine, found: Mapping[str, list[Span]]) -> receipts.Ingredients:
        """`found` has the spans of the files that are used."""
        reach = widened([self.own.span], engine.context_s())
        covered = within(merged(span for spans in found.values() for span in spans), reach)
        chain = engine.chain.for_input(self.own.origin)
        return receipts.Ingredients([*found], covered or reach, chain)

    def is_settled(self, engine: Engine) -> bool:
        """As far as the files' headers tell."""
        found = {each.path: [each.span] for each in (self.own, *self.neighbours)}
        with collect_warnings():  # which a run that made the product has given
            return self.receipt.holds(self.ingredients(engine, found))

    def skipped(self) -> "Outcome":
        product = self.receipt.product()
        detail = f"{product.name} is there" if product else "has no rows to give"
        return Outcome(self.own.path, "skipped", detail, product=product)


class Run(NamedTuple):
    """Files that follow each other. One worker takes them, so what they share is computed once."""

    jobs: tuple[Job, ...]
    settings: Settings
    output: Path
    suffix: str


class Outcome(NamedTuple):
    """What `batch` did with the file `path`.

    `status` is "done", "skipped" or "failed", and `detail` says more. `product` is the path of its
    product, if it has one, whether made now or earlier.
    """

    path: str
    status: str
    detail: str
    summary: str = ""
    warnings: Sequence[str] = ()
    product: Path | None = None


def _with_neighbours(files: list[Coverage], context_s: float) -> Iterator[tuple[Coverage, tuple]]:
    """Of one satellite, in the order of time."""
    starts_s, spans = [each.start_s for each in files], [each.span for each in files]
    reach_s = max(end - start for start, end in spans) + context_s + 2 * PATIENCE_S
    for own in files:
        first, end = (
            bisect_left(starts_s, own.start_s - reach_s),
            bisect_right(starts_s, own.end_s + reach_s),
        )
        # Its rows go on through a gap, up to the next file.
        later_s = min(
            (s for s, e in spans[first:end] if e > own.end_s and s <= own.end_s + PATIENCE_S),
            default=0,
        )
        margin_s = context_s + _HEADER_SLACK_S
        wanted = own.start_s - margin_s, max(own.end_s, later_s) + margin_s
        near = (files[first + i] for i in reaching(spans[first:end], wanted))
        yield own, tuple(other for other in near if other is not own and own.is_szf)


def _in_runs(jobs: list[Job], workers: int) -> Iterator[tuple[Job, ...]]:
    """Long enough to share most of the work, and short enough to keep every worker busy."""
    longest_s = min(sum(np.ptp(job.own.span) for job in jobs) / (2 * workers), ORBIT_PERIOD_S / 2)
    run: list[Job] = []
    for job in jobs:
        if run and (
            job.own not in run[-1].neighbours or job.own.end_s - run[0].own.start_s > longest_s
        ):
            yield tuple(run)
            run = []
        run.append(job)
    yield from [tuple(run)] * bool(run)


def plan(
    paths: Sequence[str], chain: Chain, output: Path, suffix: str, workers: int
) -> tuple[list[Run], list[Outcome]]:
    """The work to do, and the files that need or allow none."""
    outcomes, files, jobs, engine = [], [], [], Engine(chain)
    for path in paths:
        try:
            with collect_warnings():  # its job will give them
                files.append(survey(path, chain.settings.salvage))
        except InputError as error:
            outcomes.append(Outcome(path, "failed", str(error)))
    files.sort(
        key=lambda each: (each.origin.satellite, each.is_szf, each.start_s, -each.end_s, each.path)
    )
    owners: dict[Path, Coverage] = {}
    for (satellite, _), alike in groupby(files, lambda each: (each.origin.satellite, each.is_szf)):
        for own, neighbours in _with_neighbours(list(alike), engine.context_s()):
            receipt = receipts.Receipt(
                output / receipts.FOLDER / f"{satellite}_{own.start_s:.0f}{suffix}.json"
            )
            job = Job(own, neighbours, receipt)
            if (owner := owners.setdefault(receipt.path, own)) is not own:
                outcomes.append(Outcome(own.path, "skipped", f"starts when {owner.path} does"))
            elif not overlaps(own.span, [chain.period], PATIENCE_S):
                outcomes.append(Outcome(own.path, "skipped", "lies outside the period"))
            elif job.is_settled(engine):
                outcomes.append(job.skipped())
            else:
                jobs.append(job)
    return [Run(run, chain.settings, output, suffix) for run in _in_runs(jobs, workers)], outcomes


@lru_cache(maxsize=1)
def _chain(settings: Settings, tables: str) -> Chain:
    """A worker indexes the background once, not for each orbit. A Dask worker outlives a table."""
    return Chain(settings)


class _Runner:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._winds_only = not stores_backscatter(run.output, run.settings.full, run.suffix)
        chain = _chain(run.settings, receipts.table_marks(run.settings))
        self._engine = Engine(chain, winds_only=self._winds_only)
        self._read: dict[str, tuple[list[Granule], list[str]]] = {}

    def _granules(self, path: str) -> list[Granule]:
        """A file's warnings wait for its own job."""
        if path not in self._read:
            with collect_warnings() as warnings:
                self._read[path] = read_granules(path, self._engine.chain), warnings
        return self._read[path][0]

    def _alone(self, job: Job) -> _Prepared:
        run = self._run
        source = source_of(read_pieces(job.own.path, run.settings.salvage), run.settings)
        engine = Engine(self._engine.chain, source, winds_only=self._winds_only)
        make = partial(deliver, engine, source, run.output, suffix=run.suffix)
        return {job.own.path: source.spans(None)}, make

    def _with_neighbours(self, job: Job, upcoming: Sequence[Span]) -> _Prepared:
        run, engine = self._run, self._engine
        found = {job.own.path: (own := self._granules(job.own.path))}
        warn(*self._read[job.own.path][1])
        check_one_pass([granule.records for granule in own])
        spans: dict[float, Span] = {}
        for other in job.neighbours:
            try:
                found[other.path] = near = self._granules(other.path)
            except InputError as error:
                warn(f"its product lacks a neighbour, until a later run can read that: {error}")
                continue
            if round(other.start_s) != round(job.own.start_s):
                spans[other.start_s] = max(
                    spans.get(other.start_s, (0, 0)), _span_of(near), key=np.ptp
                )

        def make() -> Delivered:
            if (share := own_share(_span_of(own), list(spans.values()))) is None:
                raise NoRowsError("lies within another file")
            granules = [granule for each in found.values() for granule in each]
            source = Measured(measurements_of(granules, engine.chain))
            options = {"span": share, "own": own[0].records.origin, "upcoming": upcoming}
            return deliver(engine, source, run.output, suffix=run.suffix, **options)  # type: ignore[arg-type]

        return {path: [_span_of(granules)] for path, granules in found.items()}, make

    def _work(self, job: Job, upcoming: Sequence[Span]) -> Outcome:
        path, receipt = job.own.path, job.receipt
        needed = {each.path for each in (job.own, *job.neighbours)}
        self._read = {name: held for name, held in self._read.items() if name in needed}
        found, make = self._with_neighbours(job, upcoming) if job.neighbours else self._alone(job)
        ingredients = job.ingredients(self._engine, found)
        if nwp_paths(self._run.settings):
            ingredients.chain.catalogue.refresh()
        if receipt.holds(ingredients):
            return job.skipped()
        if lacking := receipt.lacking(ingredients):
            warn(
                f"{receipt.product()} is kept as it is, since a new one would lack {lacking}; "
                "delete it to have it made from what is there"
            )
            return job.skipped()
        # Before the work, so that a file which changes meanwhile makes the product stale.
        facts = ingredients.facts()
        reasons = receipt.change_of_model(facts["gmf"])
        try:
            product, summary = make()
        except NoRowsError as cause:
            if not (job.neighbours or isinstance(cause, MissedError)):
                raise
            receipt.replace(None, facts)
            return Outcome(path, "skipped", str(cause).removeprefix(f"{path}: "))
        assert product is not None
        receipt.replace(product, facts)
        warn(*reasons, *summary.warnings())
        return Outcome(path, "done", product.name, summary.line_with_background(), product=product)

    def outcome(self, job: Job, upcoming: Sequence[Span]) -> Outcome:
        path = job.own.path
        with collect_warnings() as warnings:
            try:
                outcome = self._work(job, upcoming)
            except Exception as error:  # one orbit's failure must not stop the others
                self._read.clear()  # a file that has changed serves the next job as it is now
                text = str(error) if isinstance(error, ValueError | OSError) else repr(error)
                outcome = Outcome(path, "failed", text if path in text else f"{path}: {text}")
        return outcome._replace(warnings=[each.removeprefix(f"{path}: ") for each in warnings])


def _span_of(granules: Sequence[Granule]) -> Span:
    return min(each.span[0] for each in granules), max(each.span[1] for each in granules)


def work_through(run: Run) -> list[Outcome]:
    runner, spans = _Runner(run), [job.own.span for job in run.jobs]
    with np.errstate(all="ignore"):
        return [runner.outcome(job, spans[i + 1 : i + 2]) for i, job in enumerate(run.jobs)]


def remove_abandoned(output: Path, products: Sequence[str]) -> None:
    """Delete what killed workers left of products that have since been made."""
    made = {name[:100] for name in products}
    for left in output.glob(f".*{PARTIAL_SUFFIX}"):
        if left.name[1:].rsplit(".", 2)[0] in made:
            left.unlink(missing_ok=True)
