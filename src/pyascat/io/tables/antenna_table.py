"""Measured antenna patterns, as CSV."""

from functools import partial

import numpy as np

from ...footprint.reference import Pattern, modelled_patterns
from ...model.errors import InputError, PathLike
from ...model.records import Floats
from ..base.text import read_columns


def antenna_patterns(path: PathLike | None) -> list[Pattern]:
    """Two-way gain against degrees across the beam, for fore, mid and aft."""
    if path is None:
        return modelled_patterns()
    table = read_columns(path, ("angle_deg", "side_gain_db", "mid_gain_db"), "antenna")
    order = np.argsort(table["angle_deg"])
    if len(order) < 5 or not table["angle_deg"].min() < 0 < table["angle_deg"].max():
        raise InputError(f"{path}: a pattern needs five angles or more, on both sides of zero")

    def two_way(angle_deg: Floats, column: str) -> Floats:
        one_way_db = table[column][order] - table[column].max()
        return 10 ** (np.interp(angle_deg, table["angle_deg"][order], one_way_db, -50, -50) / 5)

    return [partial(two_way, column=f"{kind}_gain_db") for kind in ("side", "mid", "side")]
