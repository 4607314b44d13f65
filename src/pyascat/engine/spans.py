"""Sets of time spans, each a sorted list of (start, end) in seconds."""

from collections.abc import Iterable

Span = tuple[float, float]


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
