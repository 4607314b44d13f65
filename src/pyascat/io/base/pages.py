"""Keeping mapped files out of the process's memory."""

import mmap

from numpy.typing import NDArray


def release_pages(data: NDArray, start: int = 0, end: int | None = None) -> None:
    """Let go of some bytes of an array that views a file from its start. They stay readable."""
    owner: object = data
    while (base := getattr(owner, "base", None) if hasattr(owner, "dtype") else None) is not None:
        owner = base
    owner = getattr(owner, "obj", owner)
    if isinstance(owner, mmap.mmap) and not data.flags.writeable:
        # The system maps pages in runs, which reach beyond those that were touched.
        run_bytes = 2 << 20
        start = start // run_bytes * run_bytes
        end = min((end or len(owner)) + run_bytes, len(owner))
        owner.madvise(mmap.MADV_DONTNEED, start, end - start)
