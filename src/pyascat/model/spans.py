"""Spans of time, (start, end) in seconds; sets of them, as sorted lists; and the fixed blocks."""

import math
from collections.abc import Iterable
from itertools import product

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .records import Floats

Span = tuple[float, float]
ALWAYS = (-math.inf, math.inf)
BLOCK_S = _core.BLOCK_KM / _core.GROUND_SPEED_KM_S  # block n starts n of these after 2000-01-01


def block_span(number: int) -> Span:
    return number * BLOCK_S, (number + 1) * BLOCK_S


def block_numbers(time_s: Floats) -> NDArray[np.int64]:
    """Exactly as `block_span` has the edges, whichever way a division rounds."""
    near = np.rint(time_s / BLOCK_S)
    return (near - (time_s < near * BLOCK_S)).astype(np.int64)


def blocks_in(span: Span) -> range:
    first, last = round(span[0] / BLOCK_S), round(span[1] / BLOCK_S)
    return range(first - (span[0] < first * BLOCK_S), last + (span[1] > last * BLOCK_S))


def span_around(time_s: Floats) -> Span:
    return float(np.nanmin(time_s)), float(np.nanmax(time_s))


def widened(spans: Iterable[Span], margin_s: float) -> list[Span]:
    return merged((start - margin_s, end + margin_s) for start, end in spans)


def within(spans: Iterable[Span], limits: Iterable[Span]) -> list[Span]:
    """The parts that both have. Spans that touch are not joined."""
    parts = ((max(a[0], b[0]), min(a[1], b[1])) for a, b in product(spans, limits))
    return sorted(part for part in parts if part[0] < part[1])


def merged(spans: Iterable[Span], slack_s: float = 0.0) -> list[Span]:
    found: list[Span] = []
    for start, end in sorted(map(tuple, spans)):
        if found and start <= found[-1][1] + slack_s:
            found[-1] = (found[-1][0], max(end, found[-1][1]))
        elif end > start:
            found.append((start, end))
    return found


def without(spans: Iterable[Span], removed: list[Span]) -> list[Span]:
    left = []
    for start, end in spans:
        for cut_start, cut_end in removed:
            if cut_start < end and cut_end > start:
                left.append((start, cut_start))
                start = cut_end
        left.append((start, end))
    return merged(left)


def overlaps(span: Span, spans: Iterable[Span], margin_s: float = 0.0) -> bool:
    return any(start - margin_s <= span[1] and end + margin_s >= span[0] for start, end in spans)
