"""Sorting products into the days or months of UTC that they touch."""

import os
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..api.products import with_progress
from ..io.inputs import read_pieces
from ..model import clock
from ..model.records import Floats, Winds
from ..model.spans import Span
from .choice import Choice

PERIODS = {"day": "D", "month": "M"}


def by_period(choice: Choice, per: str, quiet: bool) -> Iterator[tuple[str, Span, Choice]]:
    """Each period's name, span and part of the choice, in order. Only the rows' times are read."""

    def periods(time_s: Floats) -> np.ndarray:
        chosen_s = time_s[(time_s >= choice.period_s[0]) & (time_s <= choice.period_s[1])]
        return np.unique(clock.to_datetime64(np.floor(chosen_s)).astype(f"M8[{PERIODS[per]}]"))

    products: dict[np.datetime64, Winds | list[str]] = {}
    if isinstance(choice.products, Winds):
        products = dict.fromkeys(periods(choice.products.time_s), choice.products)
    files: dict[np.datetime64, list[str]] = {}
    for path in with_progress(choice.files, "times", quiet):
        for period in periods(np.concatenate([piece.time_s for piece in read_pieces(path)])):
            files.setdefault(period, []).append(os.path.abspath(path))
    for period, own in sorted((products | files).items()):
        start_s, end_s = map(float, clock.from_datetime64([period, period + 1]))
        # A choice includes its end, and a row at midnight belongs to the day that begins.
        period_s = max(start_s, choice.period_s[0]), min(end_s - 1e-4, choice.period_s[1])
        yield str(period), (start_s, end_s), replace(choice, products=own, period_s=period_s)
