"""Steps in a series that has one noisy vector for each orbit.

At each orbit, the mean of a window after it is held against that of a window before, for several
lengths. The clearest step of a given shape is taken, and each side is searched again. A slow drift
makes little difference between neighbouring windows, and is no step.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.records import Floats

_WINDOWS = (1, 3, 7, 14, 28, 56, 112, 224)
_DAY, _FEWEST = 14, 10  # orbits; and differences from which to tell a scatter
_SURE = 6.0  # standard errors; a year offers chance some 100,000 tries


class Step(NamedTuple):
    at: int  # the first orbit after it
    shape: int
    size: float
    error: float


def scatter(values: Floats, weights: Floats, usual: Floats, run: int = 1) -> Floats:
    """Of each component at a weight of one, from the differences between means of `run` orbits."""
    count = len(weights) // run * run
    sums = weights[:count].reshape(-1, run).sum(axis=1)
    if len(sums) <= _FEWEST:
        return usual
    weighted = (values * weights[:, None])[:count].reshape(len(sums), run, -1)
    means = weighted.sum(axis=1) / sums[:, None]
    sizes = np.abs(np.diff(means, axis=0)) / np.sqrt(1 / sums[1:] + 1 / sums[:-1])[:, None]
    # Steps must not pass for scatter, and an estimate from few differences may fall short.
    square = np.minimum(sizes, 4.5 * np.median(sizes, axis=0)) ** 2
    return np.maximum(np.sqrt(square.mean(axis=0)) * (1 + 5 / len(sizes)), usual / 10)


def lasting_scatter(values: Floats, weights: Floats, usual: Floats) -> Floats:
    """Weather lasts for days, so their means may scatter more than single orbits foretell."""
    of_orbits = scatter(values, weights, usual)
    return np.maximum(of_orbits, scatter(values, weights, of_orbits, _DAY))


def find_steps(
    values: Floats, weights: Floats, usual: Floats, shapes: Floats, least: float
) -> list[Step]:
    """`values` are (orbits, components), and `shapes` what a step of one does to the components.

    `usual` is the scatter to assume while the series is too short to tell its own.
    """
    brief, lasting = scatter(values, weights, usual), lasting_scatter(values, weights, usual)
    total = np.r_[0, weights.cumsum()]
    summed = np.vstack([0 * usual, (values * weights[:, None]).cumsum(axis=0)])

    def contrast(
        before: NDArray, at: NDArray, after: NDArray, spread: Floats
    ) -> tuple[Floats, Floats]:
        """The size and the standard error of each shape of step, as (places, shapes)."""
        early, late = (total[at] - total[before])[:, None], (total[after] - total[at])[:, None]
        rise = (summed[after] - summed[at]) / late - (summed[at] - summed[before]) / early
        sureness = (shapes**2 / spread**2).sum(axis=1)
        return rise @ (shapes / spread**2).T / sureness, np.sqrt((1 / early + 1 / late) / sureness)

    def search(first: int, end: int) -> list[int]:
        at, best = np.arange(first + 1, end), (_SURE, 0, 0)
        for window in _WINDOWS if len(at) else ():
            edges = np.maximum(at - window, first), at, np.minimum(at + window, end)
            size, error = contrast(*edges, brief if window < _DAY else lasting)
            score = np.where(np.abs(size) >= least, np.abs(size) / error, 0).max(axis=1)
            best = max(best, (score.max(), at[score.argmax()], window))
        _, place, window = best
        if not window:
            return []
        # Between fixed ends, the likeliest place is that with the clearest difference.
        before, after = max(place - window, first), min(place + window, end)
        at = np.arange(before + 1, after)
        size, error = contrast(0 * at + before, at, 0 * at + after, brief)
        place = int(at[(np.abs(size) / error).max(axis=1).argmax()])
        return [*search(first, place), place, *search(place, end)]

    edges = np.array([0, *search(0, len(weights)), len(weights)])
    at, longest = edges[1:-1], _WINDOWS[-1]
    sizes, errors = contrast(
        np.maximum(edges[:-2], at - longest), at, np.minimum(edges[2:], at + longest), lasting
    )
    likeliest = (np.abs(sizes) / errors).argmax(axis=1)
    steps = (Step(int(at[i]), int(k), sizes[i, k], errors[i, k]) for i, k in enumerate(likeliest))
    return [step for step in steps if abs(step.size) >= max(least, 3 * step.error)]
