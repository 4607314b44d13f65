"""Measurement records to lines: a gap-free lattice with the six beams in step."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from ..model.errors import require_kind
from ..model.instrument import BEAMS, LINE_PERIOD_S
from ..model.records import Lines


def synchronise(day: ArrayLike, millisecond: ArrayLike, beam: ArrayLike) -> NDArray[np.int64]:
    """The line number of each record, from its UTC day since 2000, millisecond and beam (1 to 6).

    A duplicate gets -1, and a record with a wild time or beam gets -2.
    """
    return _core.synchronise(day, millisecond, beam)


def check_lines(lines: Lines) -> None:
    """Refuse a record, put together by a caller, that later stages could not index."""
    require_kind("the measurements", lines, Lines)
    shape = np.shape(lines.sigma0)
    if len(shape) != 3 or shape[0] != BEAMS or min(shape) < 2:
        raise ValueError(f"sigma0 has the shape {shape}, not (6, two lines or more, nodes)")
    by_node = ("lat_deg", "lon_deg", "incidence_deg", "azimuth_deg", "land_fraction")
    for name in (*by_node, "time_s", "ascending", "present"):
        values, wanted = getattr(lines, name), shape if name in by_node else shape[:2]
        if np.shape(values) != wanted and not (name == "land_fraction" and values is None):
            raise ValueError(f"{name} has the shape {np.shape(values)}, not {wanted}")
    _core.require_linear_sigma0(lines.sigma0)
    steps_s = np.diff(lines.time_s)
    if not (np.abs(steps_s - LINE_PERIOD_S) < 2).all():  # a leap second shifts one step by 1 s
        raise ValueError(f"time_s must advance by about {LINE_PERIOD_S:.2f} s from line to line")
