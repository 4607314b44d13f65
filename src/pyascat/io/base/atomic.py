"""Output that appears whole or not at all."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ...model.errors import InputError, PathLike
from ...model.stopping import on_stop

PARTIAL_SUFFIX = ".partial"


def check_output(
    path: PathLike, inputs: Iterable[PathLike | None] = (), suffixes: Sequence[str] = ()
) -> None:
    """Refuse, before any work is done, a place that cannot or must not be written."""
    target = Path(path)
    if target.exists() and not target.is_file():
        raise InputError(f"{path}: the output exists and is not a regular file")
    if not target.parent.is_dir():
        raise InputError(f"{path}: the folder {target.parent} does not exist")
    for source in inputs:
        if source and target.exists() and os.path.exists(source) and target.samefile(source):
            raise InputError(f"{path}: the output would overwrite an input")
    if suffixes and not target.name.lower().endswith(tuple(suffixes)):
        raise InputError(f"{path}: the output's name must end in {' or '.join(suffixes)}")


@contextmanager
def atomic_output(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path, which takes the place of `path` if the block succeeds."""
    check_output(path)
    target = Path(path).resolve()
    partial = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}{PARTIAL_SUFFIX}")
    try:
        with on_stop(partial.unlink):
            yield partial
            with open(partial, "rb+") as file:
                os.fsync(file.fileno())
            partial.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from error
    finally:
        if partial.exists():
            partial.unlink()


def write_atomically(path: PathLike, content: str | bytes | memoryview) -> None:
    with atomic_output(path) as partial:
        partial.write_bytes(content.encode() if isinstance(content, str) else content)
