"""A part of a pass, to keep the work on a whole orbit short."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.instrument import BEAMS
from ...model.records import Lines


def take_lines(lines: Lines, numbers: NDArray) -> Lines:
    """`numbers` is (beams, lines), or (1, lines) if all beams share them."""
    at = np.arange(BEAMS)[:, None], numbers
    arrays: dict[str, Any] = {n: a[at] for n, a in vars(lines).items() if isinstance(a, np.ndarray)}
    return replace(lines, **arrays)
