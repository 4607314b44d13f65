"""A file for HDF5 to write to."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any


class ForgivingFile(io.RawIOBase):
    """A file that keeps a failed write to itself, since HDF5 does not recover from a full disk."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file, self.place, self.size = file, 0, 0
        self.error: OSError | None = None
        self._unwritten: list[tuple[int, bytes]] = []  # which HDF5 may yet read back

    @contextmanager
    def confessing(self) -> Iterator[None]:
        """Raises a failed write after the block, in place of whatever else it made go wrong."""
        try:
            yield
        finally:
            if self.error:
                raise self.error

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self.place = offset + (0, self.place, self.size)[whence]
        return self.place

    def tell(self) -> int:
        return self.place

    def readinto(self, buffer: Any) -> int:
        data = os.pread(self.file.fileno(), len(buffer), self.place)
        buffer[:] = data.ljust(len(buffer), b"\0")
        for place, lost in self._unwritten:
            start = max(place - self.place, 0)
            part = lost[max(self.place - place, 0) :][: max(len(buffer) - start, 0)]
            buffer[start : start + len(part)] = part
        self.place += len(buffer)
        return len(buffer)

    def write(self, data: Any) -> int:
        view, done = memoryview(data).cast("B"), 0
        try:
            while done < len(view) and self.error is None:
                done += os.pwrite(self.file.fileno(), view[done:], self.place + done)
        except OSError as error:
            self.error = error
        if done < len(view):
            self._unwritten.append((self.place, bytes(view)))
        self.place += len(view)
        self.size = max(self.size, self.place)
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        self.size = self.place if size is None else size
        try:
            os.ftruncate(self.file.fileno(), self.size)
        except OSError as error:
            self.error = self.error or error
        return self.size
