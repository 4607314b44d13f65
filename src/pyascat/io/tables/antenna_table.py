"""Measured antenna patterns and the on-board FFT's windows, as CSV."""

import os
from functools import partial

import numpy as np

from ...footprint.range_gate import WINDOWS, Gate, fft_gate, named_gates
from ...footprint.reference import Gain, Pattern, modelled_gains
from ...model.errors import InputError, PathLike
from ...model.instrument import FFT_POINTS
from ...model.records import Floats
from ..base.table import read_columns

_KINDS = ("side", "mid", "side")


def antenna_patterns(antenna: PathLike | None, window: PathLike = WINDOWS[0]) -> list[Pattern]:
    """For fore, mid and aft. `window` is one of `WINDOWS`, or a file."""
    gains = modelled_gains() if antenna is None else _read_gains(antenna)
    gates = named_gates(str(window)) if window in WINDOWS else _read_gates(window)
    return list(map(Pattern, gains, gates))


def _read_gates(path: PathLike) -> list[Gate]:
    if not os.path.exists(path):
        raise InputError(f"{path}: a window is a file, or one of {', '.join(WINDOWS)}")
    table = read_columns(path, ("side_weight", "mid_weight"), "window")
    for weights in table.values():
        if len(weights) != FFT_POINTS or weights.sum() <= 0.5 * np.abs(weights).sum():
            raise InputError(f"{path}: a window needs {FFT_POINTS} weights, mostly positive")
    return [fft_gate(table[f"{kind}_weight"]) for kind in _KINDS]


def _read_gains(path: PathLike) -> list[Gain]:
    table = read_columns(path, ("angle_deg", "side_gain_db", "mid_gain_db"), "antenna")
    order = np.argsort(table["angle_deg"])
    if len(order) < 5 or not table["angle_deg"].min() < 0 < table["angle_deg"].max():
        raise InputError(f"{path}: a pattern needs five angles or more, on both sides of zero")

    def two_way(angle_deg: Floats, column: str) -> Floats:
        one_way_db = table[column][order] - table[column].max()
        return 10 ** (np.interp(angle_deg, table["angle_deg"][order], one_way_db, -50, -50) / 5)

    return [partial(two_way, column=f"{kind}_gain_db") for kind in _KINDS]
