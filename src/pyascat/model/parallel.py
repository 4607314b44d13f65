"""Threads for NumPy work and for kernels that release the GIL."""

import resource
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TypeVar

from .. import _core
from .workers import Task, Workers

Item = TypeVar("Item")
Result = TypeVar("Result")
# Address space: the libraries and mapped files of an orbit; and a thread's stacks and glibc arenas.
_ADDRESSES_BYTES, _THREAD_ADDRESSES_BYTES = 900 << 20, 200 << 20


def thread_count(threads: int | None) -> int:
    return min(_core.thread_count(threads or 0), _threads_with_room())


def _threads_with_room() -> int:
    """Under `ulimit -v`. The C library may abort where it cannot give a thread its memory."""
    limit_bytes = resource.getrlimit(resource.RLIMIT_AS)[0]
    if limit_bytes == resource.RLIM_INFINITY:
        return sys.maxsize
    return max((limit_bytes - _ADDRESSES_BYTES) // _THREAD_ADDRESSES_BYTES, 1)


def mapped_ahead(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int | None
) -> Iterator[Result]:
    """In order, with only a few results in hand."""
    with Workers(thread_count(threads)) as workers:
        tasks = deque[Task]()
        for item in items:
            tasks.append(workers.submit(partial(function, item)))
            if len(tasks) > 2 * workers.threads:
                yield workers.wait(tasks.popleft())
        while tasks:
            yield workers.wait(tasks.popleft())


def thread_map(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int | None
) -> list[Result]:
    return list(mapped_ahead(function, items, threads))


def lots_of(count: int, size: int) -> list[slice]:
    return [slice(first, first + size) for first in range(0, count, size)]
