"""From paths to records: read each file, and join the pieces of a pass."""

import logging
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from .. import _core
from ..geometry.sphere import components, distance_km, unit_vector
from ..model.errors import InputError, PathLike, blaming
from ..model.flags import Flag
from ..model.gmf import CALIBRATION_GMF, family
from ..model.records import Background, Origin, Triplets, Winds, join_rows, take_rows
from .base.source import open_sources
from .level1.szf import SzfRecords
from .readers import Piece as Piece
from .readers import read_source as read_source

log = logging.getLogger(__name__)
Paths = PathLike | Iterable[PathLike]
_END_OF_PRODUCT_TIME_S = 1.83e9  # 2058, where the product's 32-bit time ends


def as_paths(paths: Paths) -> list[str]:
    found = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not found:
        raise InputError("no input files were given")
    return [os.fspath(path) for path in found]


def read_pieces(paths: Paths, salvage: bool = False) -> list[Piece]:
    pieces = []
    for path in as_paths(paths):
        for source in open_sources(path, salvage):
            with blaming(source.name, KeyError):
                pieces.append(read_source(source, salvage))
    return pieces


def names_of(origins: Iterable[Origin]) -> str:
    names = [name for origin in origins for name in origin.inputs]
    return ", ".join(names) if len(names) <= 3 else f"{names[0]} and {len(names) - 1} more"


def check_one_pass(pieces: Sequence[Piece]) -> None:
    def nature(piece: Piece) -> str:
        kind = "SZF" if isinstance(piece, SzfRecords) else f"rows of {piece.lat_deg.shape[1]} cells"
        is_calibrated = bool(piece.origin.settings.get("calibration"))
        if made_for := piece.origin.settings.get(CALIBRATION_GMF):
            kind += f" (for {family(made_for)})"
        return f"{'calibrated ' * is_calibrated}{piece.origin.satellite} {kind}"

    for piece in pieces:
        if nature(piece) != nature(pieces[0]):
            raise InputError(
                f"{piece.origin.inputs[0]}: holds {nature(piece)}, but "
                f"{pieces[0].origin.inputs[0]} holds {nature(pieces[0])}; "
                "inputs must be pieces of one pass ('pyascat batch' takes independent ones)"
            )


def _triplets_of(piece: Triplets | Winds) -> Triplets:
    if isinstance(piece, Triplets):
        return piece
    if piece.triplets is None:
        raise InputError(f"{piece.origin.inputs[0]}: holds winds but no backscatter")
    # Quality control will run again, so only what aggregation found is kept.
    flags = piece.triplets.flags & (Flag.LAND | Flag.NOT_ENOUGH_SIGMA0 | Flag.NOISY_BEAM).value
    u, v = components(piece.model_speed_ms, piece.model_direction_deg)
    background = Background(u_ms=u, v_ms=v) if np.isfinite(u).any() else None
    return replace(piece.triplets, flags=flags, background=background)


def _without_wild_rows(triplets: Triplets) -> Triplets:
    time_s = triplets.time_s
    sane = (time_s > 0) & (time_s < _END_OF_PRODUCT_TIME_S)
    if sane.any():
        sane &= np.abs(time_s - np.sort(time_s[sane])[sane.sum() // 2]) < _core.LONGEST_PASS_S
    if len(time_s) > 2:
        jumps = np.abs(np.diff(time_s)) > 60
        sane[1:-1] &= ~(jumps[:-1] & jumps[1:] & (np.abs(time_s[2:] - time_s[:-2]) < 60))
    if not sane.any() or triplets.lat_deg.shape[1] < 2:
        raise InputError(f"{triplets.origin.inputs[0]}: holds no row of cells with a valid time")
    if sane.all():
        return triplets
    log.warning("%s: dropped %d rows with wild times", triplets.origin.inputs[0], (~sane).sum())
    return take_rows(triplets, sane)


def join_triplets(pieces: Sequence[Triplets | Winds]) -> Triplets:
    """Rows in time order. Of a row given twice, the copy with more measurements is kept."""
    parts = [_without_wild_rows(_triplets_of(piece)) for piece in pieces]
    parts.sort(key=lambda part: (part.time_s[0], part.origin.inputs))
    if len(parts) == 1 and (np.diff(parts[0].time_s) >= 0).all():
        return parts[0]
    if any(part.background for part in parts):
        parts = [part if part.background else _with_blank_background(part) for part in parts]
    joined = join_rows(parts)
    order = np.argsort(joined.time_s, kind="stable")
    time_s = joined.time_s[order]
    if (
        np.diff(time_s).max(initial=0) > _core.LONGEST_GAP_S
        or np.ptp(time_s) > _core.LONGEST_PASS_S
    ):
        raise InputError(
            f"{names_of(part.origin for part in parts)}: the rows have a gap of more than two "
            "hours or span more than 24, so they are not one pass"
        )
    # Times in BUFR are whole seconds, so only position can tell the rows of one second apart.
    edge = unit_vector(joined.lat_deg[order, 0], joined.lon_deg[order, 0])
    filled = np.isfinite(joined.sigma0).sum(axis=(1, 2))[order]
    kept = np.ones(len(order), bool)
    for lag in range(1, min(2 * len(parts) + 2, len(order))):
        same = time_s[lag:] - time_s[:-lag] < 0.4
        same &= distance_km(edge[lag:], edge[:-lag]) < 0.4 * max(joined.origin.spacing_km, 1)
        kept[lag:] &= ~(same & (filled[lag:] <= filled[:-lag]))
        kept[:-lag] &= ~(same & (filled[lag:] > filled[:-lag]))
    inputs = tuple(name for part in parts for name in part.origin.inputs)
    return replace(take_rows(joined, order[kept]), origin=replace(joined.origin, inputs=inputs))


def _with_blank_background(triplets: Triplets) -> Triplets:
    blank = np.full_like(triplets.lat_deg, np.nan)
    return replace(triplets, background=Background(u_ms=blank, v_ms=blank))
