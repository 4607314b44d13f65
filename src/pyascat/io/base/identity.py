"""Telling whether a file has changed."""

import os
from functools import lru_cache

from isal import isal_zlib

from ...model.errors import PathLike
from ...model.held import HeldDataset


def file_mark(path: PathLike) -> str:
    """Changes whenever the content can have, even if the time of modification is put back."""
    if isinstance(path, HeldDataset):
        return path.mark
    status = os.stat(path)
    return f"{status.st_ino} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def crc32_of(path: PathLike, size_bytes: int) -> int:
    """Of a file's start. It is read, not mapped, which keeps it out of the process's memory."""
    checksum, buffer = 0, memoryview(bytearray(1 << 18))
    with open(path, "rb", buffering=0) as file:
        while size_bytes > 0 and (count := file.readinto(buffer[:size_bytes])):
            checksum, size_bytes = isal_zlib.crc32(buffer[:count], checksum), size_bytes - count
    return checksum


@lru_cache(maxsize=256)
def _digest(path: str, mark: str) -> str:
    size_bytes = os.path.getsize(path)
    return f"{size_bytes}-{crc32_of(path, size_bytes):08x}"


def checksum_of(path: str) -> str:
    """The size and the CRC-32. A file is read again only if it may have changed."""
    return _digest(path, file_mark(path))
