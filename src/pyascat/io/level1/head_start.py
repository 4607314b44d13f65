"""The start of an SZF file, for use while the rest of it is still being unpacked."""

from contextlib import suppress
from threading import Condition

from ..base.source import Source
from .szf import SzfRecords, read_head


class HeadStart:
    """Passes ever longer starts of an input from the thread that unpacks it to another."""

    def __init__(self) -> None:
        self._changed = Condition()
        self._head: Source | None = None
        self._is_over = False

    def offer(self, head: Source | None) -> None:
        """None says that the whole is there, or will never be."""
        with self._changed:
            self._head, self._is_over = head, head is None
            self._changed.notify()

    def next_records(self) -> SzfRecords | None:
        """Waits for an offer. What is wrong with it is for the reader of the whole to say."""
        with self._changed:
            self._changed.wait_for(lambda: self._head or self._is_over)
            head, self._head = self._head, None
        with suppress(ValueError):
            return read_head(head) if head else None
        return None
