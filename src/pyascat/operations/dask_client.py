"""A Dask cluster whose workers have pyascat and see the same files."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from ..model.errors import InputError, import_extra


def connect(scheduler: str) -> Any:
    try:
        return import_extra("distributed", "dask").Client(scheduler, timeout=15)
    except (OSError, ValueError) as error:
        raise InputError(f"{scheduler}: no Dask scheduler answers ({error})") from error


def map_on_dask(work: Callable[[Any], Any], jobs: Sequence[Any], scheduler: str) -> Iterator[Any]:
    """The results in the order of the jobs."""
    with connect(scheduler) as client:
        # Dask would take a tuple apart, so each job goes bound to its function.
        futures = [client.submit(partial(work, job), pure=False) for job in jobs]
        yield from (future.result() for future in futures)
