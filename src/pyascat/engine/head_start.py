"""Beginning on a pass while the rest of its file is still being unpacked."""

from collections.abc import Callable

import numpy as np

from ..io.level1.head_start import HeadStart
from ..io.level1.szf import SzfRecords
from ..model.spans import block_span, blocks_in
from .engine import Engine
from .measurements import Measurements, dropping_flags
from .sources import Measured, Source


class MisledError(ValueError):
    """The whole input puts other records at the times that were worked on."""


def begun(
    engine: Engine, head: SzfRecords, heads: HeadStart, whole: Callable[[], Source]
) -> Source:
    """A source for the rows that the head settles. Its sequels are longer heads, and `whole`."""
    early = Measurements([head], dropping_flags(engine.chain.settings))
    lines = early.timeline
    # A beam that is absent at the end may come back, and its gap is then bridged from both sides.
    count = min(np.flatnonzero(present)[-1:].sum() for present in lines.record >= 0)
    known_s = float(lines.row_time_s[count]) - engine.context_s()
    until_s = block_span(blocks_in((known_s, known_s)).start)[0]
    count = int(np.searchsorted(lines.row_time_s, until_s + engine.context_s()))

    def checked() -> Source:
        longer = heads.next_records()
        source = begun(engine, longer, heads, whole) if longer else whole()
        if not (isinstance(source, Measured) and source.measurements.begins_as(early, count)):
            raise MisledError
        return source

    source = Measured(early)
    source.sequel = until_s, checked
    return source
