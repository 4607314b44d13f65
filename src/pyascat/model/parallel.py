"""Threads for NumPy work and for kernels that release the GIL."""

import math
import os
import resource
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache, partial
from pathlib import PurePosixPath
from typing import TypeVar

from .workers import Workers

Item = TypeVar("Item")
Result = TypeVar("Result")
# Address space: the libraries and mapped files of an orbit; and a thread's stacks and glibc arenas.
_ADDRESSES_BYTES, _THREAD_ADDRESSES_BYTES = 900 << 20, 200 << 20


def thread_count(threads: int | None) -> int:
    return min(threads or _usable_cores(), _threads_with_room())


def _threads_with_room() -> int:
    """Under `ulimit -v`. The C library may abort where it cannot give a thread its memory."""
    limit_bytes = resource.getrlimit(resource.RLIMIT_AS)[0]
    if limit_bytes == resource.RLIM_INFINITY:
        return sys.maxsize
    return max((limit_bytes - _ADDRESSES_BYTES) // _THREAD_ADDRESSES_BYTES, 1)


def _usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    limits = cores, int(asked) if asked.isdecimal() else 0, quota_cores()
    return min(filter(None, limits), default=1)


@cache
def quota_cores(groups: str = "/proc/self/cgroup", root: str = "/sys/fs/cgroup") -> int:
    """The tightest CPU quota of the process's control groups, rounded up, or zero for none."""

    def text(*parts: str) -> str:
        with suppress(OSError), open(os.path.join(*parts)) as file:
            return file.read()
        return ""

    quotas = []
    # In a container the group's own folder may be mounted as the root.
    paths = {"/", *(line.split(":", 2)[-1] for line in text(groups).splitlines())}
    for folder in {str(each)[1:] for p in map(PurePosixPath, paths) for each in (p, *p.parents)}:
        older = (text(root, "cpu", folder, f"cpu.cfs_{name}_us") for name in ("quota", "period"))
        for words in (text(root, folder, "cpu.max").split(), "".join(older).split()):
            with suppress(ValueError, ZeroDivisionError):  # "max" is no limit
                quota_us, period_us = map(int, words)
                quotas += [math.ceil(quota_us / period_us)] * (quota_us > 0)
    return min(quotas, default=0)


def thread_map(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int | None
) -> list[Result]:
    with Workers(thread_count(threads)) as workers:
        tasks = [workers.submit(partial(function, item)) for item in items]
        return [workers.wait(task) for task in tasks]
