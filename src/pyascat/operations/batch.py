"""Many orbits, each into its own product, on local processes or a Dask cluster."""

import json
import logging
import multiprocessing
import time
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..engine.chain import Chain
from ..io.base.atomic import PARTIAL_SUFFIX, write_atomically
from ..io.inputs import read_pieces
from ..io.level1.szf import SzfRecords
from ..io.products.outputs import write_product
from ..model.errors import InputError, import_extra
from ..model.records import Triplets
from ..model.settings import Settings, described
from .companions import REACH_S, own_share, records_near, rows_within, sensed_span
from .survey import Coverage, survey

_RECEIPTS = ".pyascat-batch"


class Job(NamedTuple):
    own: Coverage
    neighbours: tuple[Coverage, ...]
    settings: Settings
    output: Path
    suffix: str

    @property
    def receipt(self) -> Path:
        """Written after the product. It names it, since the name is known only once it is made."""
        return (
            self.output
            / _RECEIPTS
            / f"{self.own.origin.satellite}_{self.own.start_s:.0f}{self.suffix}.json"
        )

    def recipe(self) -> dict:
        return {"version": 1, "settings": described(self.settings, "aggregation", "land", "winds")}

    def finished_product(self) -> str | None:
        with suppress(OSError, ValueError, KeyError, AttributeError):
            receipt = json.loads(self.receipt.read_text())
            name = receipt.pop("product")
            # More background files do not spoil a product, but other settings call for a new one.
            recipe = self.recipe()
            for each in (receipt, recipe):
                each["settings"]["nwp"] = bool(each["settings"]["nwp"])
            if receipt == recipe and (self.output / name).exists():
                return name
        return None


class Outcome(NamedTuple):
    path: str
    status: str  # done, skipped or failed
    detail: str
    seconds: float = 0.0


def plan(
    paths: Sequence[str], settings: Settings, output: Path, suffix: str
) -> tuple[list[Job], list[Outcome]]:
    """The work to do, and the files that need or allow none."""
    outcomes = []
    orbits: dict[tuple[str, int], Coverage] = {}
    for path in paths:
        try:
            found = survey(path, settings.salvage)
        except InputError as error:
            outcomes.append(Outcome(path, "failed", str(error)))
            continue
        first = orbits.setdefault((found.origin.satellite, round(found.start_s)), found)
        if first is not found:
            outcomes.append(Outcome(path, "skipped", f"starts when {first.path} does"))
    jobs, keys = [], sorted(orbits)
    for key in keys:
        own, at = orbits[key], bisect_left(keys, key)
        neighbours = tuple(
            other
            for other in (orbits[near] for near in keys[max(at - 3, 0) : at + 4] if near != key)
            if own.is_szf and other.is_szf and other.origin.satellite == own.origin.satellite
            if other.start_s < own.end_s + REACH_S and other.end_s > own.start_s - REACH_S
        )
        job = Job(own, neighbours, settings, output, suffix)
        if name := job.finished_product():
            outcomes.append(Outcome(own.path, "skipped", f"{name} is there"))
        else:
            jobs.append(job)
    return jobs, outcomes


@lru_cache(maxsize=1)
def _chain(settings: Settings) -> Chain:
    """A worker indexes the background once, not for each orbit."""
    return Chain(settings)


def _triplets(job: Job, chain: Chain) -> Triplets:
    pieces = read_pieces(job.own.path, job.settings.salvage)
    own = [piece for piece in pieces if isinstance(piece, SzfRecords)]
    if not own or not job.neighbours:
        return chain.triplets(pieces)
    span, origin, near = sensed_span(own), own[0].origin, []
    for neighbour in job.neighbours:
        # A bad neighbour is reported by its own job, and here costs only the rows at one end.
        with suppress(InputError):
            near += records_near([neighbour.path], origin.satellite, span, job.settings.salvage)
    return rows_within(chain, own + near, own_share(span, near), origin)


def run_job(job: Job) -> Outcome:
    start = time.perf_counter()
    logging.getLogger("pyascat").setLevel(logging.ERROR)
    try:
        chain, settings = _chain(job.settings), job.settings
        with np.errstate(all="ignore"):
            winds = chain.winds(_triplets(job, chain))
        path = write_product(winds, job.output, settings.full, settings.threads, suffix=job.suffix)
        job.receipt.parent.mkdir(exist_ok=True)
        write_atomically(job.receipt, json.dumps(job.recipe() | {"product": path.name}))
    except Exception as error:  # one orbit's failure must not stop the others
        cause = str(error) if isinstance(error, ValueError | OSError) else repr(error)
        return Outcome(
            job.own.path, "failed", cause if job.own.path in cause else f"{job.own.path}: {cause}"
        )
    return Outcome(job.own.path, "done", path.name, time.perf_counter() - start)


def _died(job: Job) -> Outcome:
    return Outcome(job.own.path, "failed", f"{job.own.path}: the worker died each time it tried")


def _pool_outcomes(jobs: Sequence[Job], workers: int) -> Iterator[tuple[Job, Outcome | None]]:
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
    try:
        futures = {pool.submit(run_job, job): job for job in jobs}
        for future in as_completed(futures):
            broken = isinstance(future.exception(), BrokenProcessPool)
            yield futures[future], None if broken else future.result()
    except BaseException:
        for child in multiprocessing.active_children():
            child.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def run_locally(jobs: Sequence[Job], workers: int) -> Iterator[Outcome]:
    while jobs:
        unfinished = []
        for job, outcome in _pool_outcomes(jobs, workers):
            if outcome is None:
                unfinished.append(job)
            else:
                yield outcome
        # A dead worker takes the pool with it. The jobs that were running go again, each alone.
        unfinished.sort(key=jobs.index)
        for job in unfinished[:workers]:
            yield next(outcome or _died(job) for _, outcome in list(_pool_outcomes([job], 1)))
        jobs = unfinished[workers:]


def run_on_dask(jobs: Sequence[Job], scheduler: str) -> Iterator[Outcome]:
    """The scheduler gives a dead worker's jobs to others. All must see the same files."""
    distributed = import_extra("distributed", "dask")
    try:
        client = distributed.Client(scheduler, timeout=15)
    except (OSError, ValueError) as error:
        raise InputError(f"{scheduler}: no Dask scheduler answers ({error})") from error
    with client:
        futures = {client.submit(run_job, job, pure=False): job for job in jobs}
        for future in distributed.as_completed(futures):
            try:
                yield future.result()
            except distributed.KilledWorker:
                yield _died(futures[future])
            future.release()


def remove_abandoned(output: Path, products: Sequence[str]) -> None:
    """Delete what killed workers left of products that have since been made."""
    made = {name[:100] for name in products}
    for partial in output.glob(f".*{PARTIAL_SUFFIX}"):
        if partial.name[1:].rsplit(".", 2)[0] in made:
            partial.unlink(missing_ok=True)
