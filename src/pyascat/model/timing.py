"""Where a run's time goes."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Lock

_seconds: ContextVar[dict[str, float] | None] = ContextVar("stage_seconds", default=None)
_adding = Lock()


@contextmanager
def collect_timings() -> Iterator[dict[str, float]]:
    """Gather the seconds spent in each stage that runs inside this block."""
    seconds: dict[str, float] = {}
    token = _seconds.set(seconds)
    try:
        yield seconds
    finally:
        _seconds.reset(token)


@contextmanager
def timed(stage: str) -> Iterator[None]:
    """Stages run side by side, so this counts the time of each thread."""
    start = time.perf_counter()
    yield
    if (seconds := _seconds.get()) is not None:
        with _adding:
            seconds[stage] = seconds.get(stage, 0.0) + time.perf_counter() - start
