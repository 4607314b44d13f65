"""The widths of the footprints in a file of SRF coefficients, and how to change them."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ..model.instrument import VIEWS
from ..model.records import Floats

_HALF_POWER_DB = 10 * np.log10(2)


def _sets(text: str) -> Iterator[tuple[str, int, Floats | None]]:
    """Each line, and if it holds coefficients, its view and its terms as (axes, powers, 9)."""
    for line in text.splitlines():
        words = line.partition("#")[0].replace(",", " ").split()
        if words and words[0].isdigit():
            terms = np.array(words[27:], float).reshape(2, 3, 9)
            yield " ".join(words[:27]), (int(words[0]) - 1) % len(VIEWS), terms
        else:
            yield line, 0, None


def half_power_widths_km(text: str) -> Floats:
    """(views, short and long axis), at the equator and in the middle of the swath."""
    widths_km: list[list[Floats]] = [[] for _ in VIEWS]
    for _, view, terms in _sets(text):
        if terms is not None:
            second, fourth = terms[:, 1, 0], terms[:, 2, 0]
            root = np.sqrt(second**2 - 4 * fourth * _HALF_POWER_DB)
            widths_km[view].append(2 * np.sqrt(2 * _HALF_POWER_DB / (root - second)))
    return np.mean(widths_km, axis=1)


def widened(text: str, scales: ArrayLike) -> str:
    """`scales` is (views, short and long axis)."""
    factors = np.asarray(scales, float)[..., None, None] ** -np.array([[0], [2], [4]])
    lines = (
        line if terms is None else line + "".join(f" {v:.6g}" for v in (terms * factors[view]).flat)
        for line, view, terms in _sets(text)
    )
    return "\n".join(lines) + "\n"
