"""Tables of correlation and of residual limits, as CSV. See docs/settings.md."""

import numpy as np

from ...model.errors import PathLike, blaming
from ...model.records import Floats
from ...model.tables import Correlation
from ..base.table import read_columns


def curve(x: Floats, y: Floats, what: str) -> tuple[Floats, Floats]:
    points = np.unique(np.column_stack([x, y]), axis=0)
    if (repeated := np.diff(points[:, 0]) == 0).any():
        raise ValueError(f"{what} {points[1:, 0][repeated][0]:g} has two different values")
    return points[:, 0], points[:, 1]


def read_correlation(path: PathLike) -> Correlation:
    table = read_columns(path, ("distance_km", "correlation"), "correlation")
    with blaming(path):
        distance_km, values = curve(table["distance_km"], table["correlation"], "the distance")
        if len(values) < 4 or distance_km[0] != 0 or values[0] != 1 or np.abs(values).max() > 1:
            raise ValueError("the table needs four rows or more, from 1 at distance 0 and within 1")
    # Winds are slopes of the correlated fields, so kinks between the rows would read as noise.
    slopes = np.gradient(values, distance_km)
    slopes[0] = 0

    def correlation(km: Floats) -> Floats:
        i = np.clip(np.searchsorted(distance_km, km, "right") - 1, 0, len(values) - 2)
        width_km = distance_km[i + 1] - distance_km[i]
        t, rise = (km - distance_km[i]) / width_km, values[i + 1] - values[i]
        bend = (1 - t) * (slopes[i] * width_km - rise) - t * (slopes[i + 1] * width_km - rise)
        return np.where(t <= 1, values[i] + t * rise + t * (1 - t) * bend, 0)

    return correlation


def read_residual_limits(path: PathLike) -> Floats:
    """The limit of each cell in a row, from the far left."""
    table = read_columns(path, ("cell", "residual_limit"), "residual-limits")
    with blaming(path):
        cells, limits = curve(table["cell"], table["residual_limit"], "cell")
        if not np.array_equal(cells, np.arange(1, len(cells) + 1)):
            raise ValueError("the table needs a row for each cell, numbered from 1")
        if limits.min() < 0:
            raise ValueError("a limit must not be negative")
    return limits
