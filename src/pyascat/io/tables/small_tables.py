"""Tables of calibration, correlation and residual limits, as CSV. See docs/settings.md."""

import re
from collections.abc import Iterable

import numpy as np

from ...model.errors import PathLike, blaming
from ...model.gmf import BUILT_IN
from ...model.instrument import BEAMS
from ...model.records import Floats
from ...model.tables import Calibration, Correlation
from ..base.table import read_columns
from ..base.text import read_text

_CALIBRATION_COLUMNS = ("beam", "incidence_deg", "correction_db")


def _curve(x: Floats, y: Floats, what: str) -> tuple[Floats, Floats]:
    points = np.unique(np.column_stack([x, y]), axis=0)
    if (repeated := np.diff(points[:, 0]) == 0).any():
        raise ValueError(f"{what} {points[1:, 0][repeated][0]:g} has two different values")
    return points[:, 0], points[:, 1]


def _declared_gmf(text: str) -> str:
    """A spreadsheet may have quoted the comment, split it, or padded it with separators."""
    if not (found := re.search(r'^[ \t"]*#[ \t",;|]*gmf[ \t"]*[:=](.*)', text, re.I | re.M)):
        return ""
    label = found[1].strip(' \t",;|')
    if (name := label.lower().replace(".", "")) in BUILT_IN:
        return name
    if not re.match("(cmod7 |cmod5n )?table .", label):
        raise ValueError(f"names the model function '{label[:40]}', which is not known")
    return label


def read_calibration(path: PathLike) -> Calibration:
    beam, incidence_deg, correction_db = read_columns(
        path, _CALIBRATION_COLUMNS, "calibration"
    ).values()
    with blaming(path):
        if set(beam) != set(range(1, BEAMS + 1)):
            raise ValueError("the table needs rows for each of the beams 1 to 6, and no others")
        if np.abs(correction_db).max() > 10 or np.abs(incidence_deg - 45).max() > 45:
            raise ValueError(
                "corrections must be within 10 dB, and incidences from 0 to 90 degrees"
            )
        curves = [
            _curve(
                incidence_deg[beam == number], correction_db[beam == number], f"beam {number} at"
            )
            for number in range(1, BEAMS + 1)
        ]
        incidences, corrections = zip(*curves, strict=True)
        return Calibration(incidences, corrections, _declared_gmf(read_text(path)))


def format_calibration(calibration: Calibration, notes: Iterable[str] = ()) -> str:
    lines = ["# pyascat-calibration 1", *[f"# gmf: {calibration.gmf}"] * bool(calibration.gmf)]
    lines += [f"# {note}" for note in notes]
    lines.append(",".join([*_CALIBRATION_COLUMNS, "count", "standard_error_db"]))
    columns = [getattr(calibration, name) for name in lines[-1].split(",")[1:]]
    for beam, curves in enumerate(zip(*columns, strict=True), 1):
        lines += [f"{beam},{x:.2f},{y:.4f},{n:.0f},{e:.4f}" for x, y, n, e in np.transpose(curves)]
    return "\n".join(lines) + "\n"


def read_correlation(path: PathLike) -> Correlation:
    table = read_columns(path, ("distance_km", "correlation"), "correlation")
    with blaming(path):
        distance_km, values = _curve(table["distance_km"], table["correlation"], "the distance")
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
        cells, limits = _curve(table["cell"], table["residual_limit"], "cell")
        if not np.array_equal(cells, np.arange(1, len(cells) + 1)):
            raise ValueError("the table needs a row for each cell, numbered from 1")
        if limits.min() < 0:
            raise ValueError("a limit must not be negative")
    return limits
