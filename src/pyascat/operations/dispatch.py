"""Sharing the runs of a batch among local processes or a Dask cluster."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Collection, Generator, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, contextmanager
from functools import partial
from threading import Thread
from types import ModuleType

from ..model.errors import import_extra
from ..model.stopping import on_stop, stop_at_once
from .batch import Outcome, Run, work_through
from .dask_client import connect


def _died(run: Run) -> list[Outcome]:
    paths = [job.own.path for job in run.jobs]
    return [
        Outcome(path, "failed", f"{path}: the worker died each time it tried") for path in paths
    ]


def _prepare_worker() -> None:
    """It ends when it is told to, or when the batch dies, and leaves no partial file."""

    def outlive_nobody() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os.kill(os.getpid(), signal.SIGTERM)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a terminal sends it to the batch too
    signal.signal(signal.SIGTERM, stop_at_once)
    Thread(target=outlive_nobody, daemon=True).start()


def _stop_workers(others: Collection[object]) -> None:
    for child in (
        children := [own for own in multiprocessing.active_children() if own not in others]
    ):
        child.terminate()
    for child in children:
        child.join()


@contextmanager
def _without_the_main_module() -> Iterator[None]:
    """A new worker would run the caller's script again."""
    main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


def _pool_outcomes(
    runs: Sequence[Run], workers: int
) -> Generator[tuple[Run, list[Outcome] | None], None, None]:
    stop = partial(_stop_workers, multiprocessing.active_children())  # those are the caller's
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _prepare_worker)
    try:
        with on_stop(stop):
            with _without_the_main_module():
                futures = {pool.submit(work_through, run): run for run in runs}
            for future in as_completed(futures):
                broken = isinstance(future.exception(), BrokenProcessPool)
                yield futures[future], None if broken else future.result()
    except BaseException:
        stop()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def run_locally(runs: Sequence[Run], workers: int) -> Generator[Outcome, None, None]:
    while runs:
        unfinished = []
        with closing(_pool_outcomes(runs, workers)) as outcomes:
            for run, outcome in outcomes:
                if outcome is None:
                    unfinished.append(run)
                else:
                    yield from outcome
        # A dead worker takes the pool with it. The runs that were running go again, each alone.
        unfinished.sort(key=runs.index)
        for run in unfinished[:workers]:
            yield from next(outcome or _died(run) for _, outcome in list(_pool_outcomes([run], 1)))
        runs = unfinished[workers:]


def run_on_dask(runs: Sequence[Run], scheduler: str) -> Generator[Outcome, None, None]:
    """The scheduler gives a dead worker's runs to others. All must see the same files."""
    distributed = import_extra("distributed", "dask")
    with connect(scheduler) as client:
        futures = {client.submit(work_through, run, pure=False): run for run in runs}
        for future in distributed.as_completed(futures):
            try:
                yield from future.result()
            except distributed.KilledWorker:
                yield from _died(futures[future])
            future.release()
