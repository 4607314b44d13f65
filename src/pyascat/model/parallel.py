"""Threads for NumPy work and for kernels that release the GIL."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from threading import Thread
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def thread_count(threads: int | None) -> int:
    if threads:
        return threads
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_map(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int | None
) -> list[Result]:
    if thread_count(threads) == 1:
        return [function(item) for item in items]
    pool = ThreadPoolExecutor(thread_count(threads))
    try:
        # NumPy's error settings live in the context, which threads do not inherit.
        futures = [pool.submit(copy_context().run, function, item) for item in items]
        return [future.result() for future in futures]
    finally:
        pool.shutdown(cancel_futures=True)


def in_background(*preparations: Callable[[], object]) -> Thread:
    """Fill caches on another thread. Errors show when the result is asked for again."""

    def prepare() -> None:
        for preparation in preparations:
            with suppress(Exception):
                preparation()

    thread = Thread(target=prepare)
    thread.start()
    return thread


def row_blocks(row_count: int, cell_count: int) -> list[slice]:
    """Blocks small enough for NumPy's temporaries to stay in cache."""
    step = max(65536 // max(cell_count, 1), 1)
    return [slice(first, min(first + step, row_count)) for first in range(0, row_count, step)]
