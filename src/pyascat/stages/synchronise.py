"""Measurement records to lines: a gap-free lattice with the six beams in step."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from ..model.instrument import BEAMS, LINE_PERIOD_S, NODES
from ..model.records import Floats, Lines, join_rows

if TYPE_CHECKING:
    from ..io.level1.szf import SzfRecords

log = logging.getLogger(__name__)


def synchronise(day: ArrayLike, millisecond: ArrayLike, beam: ArrayLike) -> NDArray[np.int64]:
    """The line number of each record, from its UTC day since 2000, millisecond and beam (1 to 6).

    A duplicate gets -1, and a record with a wild time or beam gets -2.
    """
    return _core.synchronise(day, millisecond, beam)[0]


def _line_times_s(known_s: Floats) -> Floats:
    """Fill in the times of lost lines, (beams, lines)."""
    numbers, time_s = np.arange(known_s.shape[1]), np.empty_like(known_s)
    for beam, own_s in enumerate(known_s):
        own_s = own_s if np.isfinite(own_s).any() else np.fmin.reduce(known_s, axis=0)
        held = np.flatnonzero(np.isfinite(own_s))
        beyond = numbers - np.clip(numbers, held[0], held[-1])
        time_s[beam] = np.interp(numbers, held, own_s[held]) + beyond * LINE_PERIOD_S
    return time_s


def assemble_lines(pieces: Sequence["SzfRecords"], threads: int, with_grid: bool = True) -> Lines:
    # A fixed order decides between duplicates, whatever order the files came in.
    pieces = sorted(
        (piece for piece in pieces if len(piece.offsets)),
        key=lambda piece: (np.median(piece.time_s[:7]), -piece.version, piece.origin.inputs),
    )
    fields = np.concatenate([piece.fields for piece in pieces])
    time = fields["time"]
    line, count = _core.synchronise(time["day"], time["millisecond"], fields["beam"])
    if wild := np.count_nonzero(line == _core.WILD_RECORD):
        log.warning("dropped %d records with a wild time or beam number", wild)
    if count < 2:
        raise ValueError("holds fewer than two lines of measurements")
    # Lost lines take as much memory as real ones, so a small file must not imply a day of them.
    held = int(np.count_nonzero(np.bincount(line[line >= 0])))
    if count - held > max(held, _core.LONGEST_GAP_S / LINE_PERIOD_S):
        raise ValueError(
            "the measurements are mostly gaps, of more than two hours in all, "
            "so they are not one pass"
        )
    slots = np.where(line >= 0, (fields["beam"].astype(np.int64) - 1) * count + line, -1)

    def by_line(values: NDArray, missing: float) -> NDArray:
        table = np.full(BEAMS * count, missing, values.dtype)
        table[slots[line >= 0]] = values[line >= 0]
        return table.reshape(BEAMS, count)

    known_s = by_line(np.concatenate([piece.time_s for piece in pieces]), np.nan)
    if np.nanmax(known_s) > _core.LONGEST_PASS_S * 21000:
        raise ValueError("the measurements are dated after 2057")
    has_lcr = any(piece.has_lcr for piece in pieces)
    arrays = [np.empty((BEAMS, count, NODES), np.float32) for _ in range(5 + has_lcr)]
    inputs = tuple(name for piece in pieces for name in piece.origin.inputs)
    lines = Lines(
        sigma0=arrays[0],
        lat_deg=arrays[1],
        lon_deg=arrays[2],
        incidence_deg=arrays[3],
        azimuth_deg=arrays[4],
        land_fraction=arrays[5] if has_lcr else None,
        time_s=_line_times_s(known_s),
        ascending=by_line(np.cos(np.radians(fields["track_azimuth"] / 100)) > 0, False),
        present=np.isfinite(known_s),
        swath_grid=join_rows([piece.swath_grid() for piece in pieces]) if with_grid else None,
        origin=replace(pieces[0].origin, inputs=inputs),
    )
    ends = np.cumsum([len(piece.offsets) for piece in pieces])
    for piece, own in zip(pieces, np.split(slots, ends[:-1]), strict=True):
        _core.decode_records(piece.data, piece.kernel_layout(), piece.offsets, own, lines, threads)
        lines.sigma0.reshape(-1, NODES)[own[piece.unusable_lines() & (own >= 0)]] = np.nan
    for array in arrays:
        array[~lines.present] = np.nan
    _core.bridge_gaps(lines, threads)
    return lines


def check_lines(lines: Lines) -> None:
    """Refuse a record, put together by a caller, that later stages could not index."""
    shape = np.shape(lines.sigma0)
    if len(shape) != 3 or shape[0] != BEAMS or min(shape) < 2:
        raise ValueError(f"sigma0 has the shape {shape}, not (6, two lines or more, nodes)")
    by_node = ("lat_deg", "lon_deg", "incidence_deg", "azimuth_deg", "land_fraction")
    for name in (*by_node, "time_s", "ascending", "present"):
        values, wanted = getattr(lines, name), shape if name in by_node else shape[:2]
        if np.shape(values) != wanted and not (name == "land_fraction" and values is None):
            raise ValueError(f"{name} has the shape {np.shape(values)}, not {wanted}")
    steps_s = np.diff(lines.time_s)
    if not (np.abs(steps_s - LINE_PERIOD_S) < 2).all():  # a leap second shifts one step by 1 s
        raise ValueError(f"time_s must advance by about {LINE_PERIOD_S:.2f} s from line to line")
