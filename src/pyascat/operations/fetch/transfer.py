"""One file from a service to the disk: resumed, checked, and only then given its name."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...io.base.atomic import PARTIAL_SUFFIX
from ...model.errors import InputError
from .talking import Service, ServiceError, wait_or_raise

log = logging.getLogger(__name__)
_CHUNK_BYTES = 1 << 16


@dataclass(frozen=True)
class Download:
    """`chunks` gives the content from an offset on. `check` raises `ValueError` for a bad file."""

    path: Path
    size_bytes: int  # may be an estimate
    service: Service
    chunks: Callable[[int], Iterator[bytes]]
    check: Callable[[Path], None]

    @property
    def partial(self) -> Path:
        return self.path.with_name(f".{self.path.name}{PARTIAL_SUFFIX}")


def is_sound(path: Path, check: Callable[[Path], None]) -> bool:
    if not path.is_file():
        return False
    try:
        check(path)
    except ValueError as error:
        log.warning("%s is damaged, and will be fetched again: %s", path.name, error)
        return False
    return True


def range_header(first: int, end: int | None = None) -> dict[str, str]:
    wanted = {"Range": f"bytes={first}-{'' if end is None else end - 1}"} if first or end else {}
    return wanted | {"Accept-Encoding": "identity"}


def read_range(raw: Any, first: int, end: int | None = None) -> Iterator[bytes]:
    """The bytes asked for, from urllib3's reply, even if the server has sent others too."""
    sent = raw.headers["Content-Range"] if raw.status == 206 else "bytes 0-"
    if (position := int(sent.split()[-1].partition("-")[0])) > first:
        raise ValueError(f"sent {sent}, not the bytes from {first}")
    raw.enforce_content_length = True
    for chunk in raw.stream(_CHUNK_BYTES, decode_content=True):
        yield chunk[max(first - position, 0) : None if end is None else end - position]
        position += len(chunk)
        if end is not None and position >= end:
            return
    if end is not None:
        raise ValueError(f"the file ends at byte {position}, before its index says")


def http_range(session: Any, url: str, first: int, end: int | None = None) -> Iterator[bytes]:
    with session.get(url, headers=range_header(first, end), stream=True) as reply:
        yield from read_range(reply.raw, first, end)


def _told(download: Download, offset: int) -> Iterator[bytes]:
    """Only the service's failures pass through here, not the disk's."""
    try:
        with download.service.talking():
            yield from download.chunks(offset)
    except ServiceError as error:
        if error.status != 416 or not offset:  # nothing lies beyond the offset
            raise


def _complete(download: Download, progress: Callable[[int], None]) -> None:
    failures = 0
    with open(download.partial, "ab") as file:
        farthest = file.tell()
        while True:
            try:
                for chunk in _told(download, file.tell()):
                    file.write(chunk)
                    progress(file.tell())
                return
            except ServiceError as error:
                failures, farthest = 1 if file.tell() > farthest else failures + 1, file.tell()
                wait_or_raise(error, failures)


def transfer(download: Download, progress: Callable[[int], None]) -> None:
    """What has come is kept for the next run, unless it fails the check."""
    download.path.parent.mkdir(exist_ok=True)
    for is_last in (False, True):
        _complete(download, progress)
        try:
            download.check(download.partial)
        except ValueError as error:
            download.partial.unlink()
            if is_last:
                raise InputError(f"came damaged twice: {error}") from error
        else:
            download.partial.replace(download.path)
            return
