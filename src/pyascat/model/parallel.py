"""Threads for NumPy work and for kernels that release the GIL."""

import os
from collections.abc import Callable, Iterable
from functools import partial
from typing import TypeVar

from .workers import Workers

Item = TypeVar("Item")
Result = TypeVar("Result")


def thread_count(threads: int | None) -> int:
    if threads:
        return threads
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_map(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int | None
) -> list[Result]:
    with Workers(thread_count(threads)) as workers:
        tasks = [workers.submit(partial(function, item)) for item in items]
        return [workers.wait(task) for task in tasks]
