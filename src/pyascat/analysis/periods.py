"""Sorting products into the days or months of UTC that they touch."""

import os
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..api.products import with_progress
from ..api.repeats import Product
from ..io.inputs import read_pieces
from ..model import clock
from ..model.records import Floats, Winds
from ..model.spans import Span
from .choice import Choice

PERIODS = ("day", "month")


def by_period(choice: Choice, per: str, quiet: bool) -> Iterator[tuple[str, Span, Choice]]:
    """Each period's name, span and part of the choice, in order. Only the rows' times are read."""

    def periods(time_s: Floats) -> np.ndarray:
        chosen_s = time_s[(time_s >= choice.period_s[0]) & (time_s <= choice.period_s[1])]
        return np.unique(clock.period_of(chosen_s, per))

    products: dict[np.datetime64, list[Product]] = {}
    for product in with_progress(choice.products, "times", quiet):
        pieces = (
            [product]
            if isinstance(product, Winds)
            else read_pieces(product := os.path.abspath(product))
        )
        for period in periods(np.concatenate([piece.time_s for piece in pieces])):
            products.setdefault(period, []).append(product)
    for period, own in sorted(products.items()):
        start_s, end_s = clock.span_of(period)
        # A choice includes its end, and a row at midnight belongs to the day that begins.
        period_s = max(start_s, choice.period_s[0]), min(end_s - 1e-4, choice.period_s[1])
        yield str(period), (start_s, end_s), replace(choice, products=own, period_s=period_s)
