"""EUMETSAT's regular swath grid: from the file where it has one, else from the measurements."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..geometry.orbit import altitude_km, surface_point_km
from ..geometry.sphere import distance_km, dot, lat_lon, normalised, unit_vector
from ..model.instrument import (
    MID_BEAMS,
    SWATH_GRID_NODES,
    SWATH_GRID_PERIOD_S,
    SWATH_GRID_SPACING_KM,
)
from ..model.records import Floats, Lines, SwathGrid, join_rows

# Real grids keep the middle of each swath at one look angle, so it moves out with altitude.
_MIDDLE_KM, _AT_ALTITUDE_KM, _KM_PER_KM = 621.6, 822.5, 0.85
_OFFSET_STEP_S = 1 / 256  # 26 m along the track


def mid_beam_frame(lines: Lines, time_s: Floats) -> tuple[Floats, Floats]:
    """Unit vectors to the nadir and to the right of the track."""
    ends = []
    for beam in MID_BEAMS:
        own_s = lines.time_s[beam]
        points = unit_vector(
            *(a[beam, :, -1].astype(float) for a in (lines.lat_deg, lines.lon_deg))
        )
        before = np.clip(np.searchsorted(own_s, time_s) - 1, 0, len(own_s) - 2)
        part = (time_s - own_s[before]) / np.maximum(own_s[before + 1] - own_s[before], 1e-3)
        ends.append(points[before] + part[:, None] * (points[before + 1] - points[before]))
    nadir = normalised(ends[0] + ends[1])
    return nadir, normalised(ends[1] - ends[0] - dot(ends[1] - ends[0], nadir)[:, None] * nadir)


def computed_grid(lines: Lines, time_s: Floats, step: int = 1) -> SwathGrid:
    nadir, right = mid_beam_frame(lines, time_s)
    middle_km = _MIDDLE_KM + _KM_PER_KM * (altitude_km(lat_lon(nadir)[0]) - _AT_ALTITUDE_KM)
    steps_km = (
        np.arange(0, SWATH_GRID_NODES, step) - SWATH_GRID_NODES // 2
    ) * SWATH_GRID_SPACING_KM
    out_km = middle_km[:, None] + steps_km
    turned_km = surface_point_km(normalised(nadir + 1e-3 * right)) - surface_point_km(nadir)
    radius_km = np.sqrt(dot(turned_km, turned_km)) / 1e-3
    angle = (np.hstack([-out_km[:, ::-1], out_km]) / radius_km[:, None])[..., None]
    lat_deg, lon_deg = lat_lon(np.cos(angle) * nadir[:, None] + np.sin(angle) * right[:, None])
    return SwathGrid(time_s=time_s, lat_deg=lat_deg.astype("f4"), lon_deg=lon_deg.astype("f4"))


def _left_to_right(
    stored: SwathGrid, rows: NDArray, lines: Lines
) -> tuple[Floats, Floats, NDArray]:
    """Stored rows with their nodes in order, and whether each lies where its time says."""
    lat_deg, lon_deg = stored.lat_deg[rows], stored.lon_deg[rows]
    nadir, right = mid_beam_frame(lines, stored.time_s[rows])
    lat, lon = np.radians(lat_deg), np.radians(lon_deg)
    axes = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    rightward = sum(
        axis * part[:, None] for axis, part in zip(axes, right.T.astype("f4"), strict=True)
    )
    middle = normalised(np.transpose([axis.sum(axis=1) for axis in axes]))
    order = np.argsort(rightward, axis=1, kind="stable")  # which is quick on sorted runs
    sound = distance_km(middle, nadir) < 40
    return np.take_along_axis(lat_deg, order, 1), np.take_along_axis(lon_deg, order, 1), sound


def _outer_ends(pieces: Sequence[Lines]) -> Lines:
    """The pieces joined, as far as `mid_beam_frame` needs them."""
    stored = [piece.swath_grid for piece in pieces if piece.swath_grid is not None]
    return replace(
        pieces[0],
        time_s=np.hstack([piece.time_s for piece in pieces]),
        lat_deg=np.hstack([piece.lat_deg[..., -1:] for piece in pieces]),
        lon_deg=np.hstack([piece.lon_deg[..., -1:] for piece in pieces]),
        swath_grid=join_rows(stored) if stored else None,
    )


def swath_grid(pieces: Sequence[Lines], step: int, span_s: tuple[float, float]) -> SwathGrid:
    """Every `step`th row and node, without gaps. Rows are counted from 2000, as EUMETSAT's are."""
    lines, period_s = _outer_ends(pieces), step * SWATH_GRID_PERIOD_S
    first_s, last_s = lines.time_s[MID_BEAMS[0], [0, -1]]
    time_s = np.arange(np.floor(first_s / period_s), np.floor(last_s / period_s) + 1) * period_s
    stored = lines.swath_grid
    if stored is not None and len(stored.time_s):
        # Stamps are whole milliseconds, and a file's rows need not start on the count from 2000.
        # Rounding gives every part of a pass the same offset.
        offset_s = np.median((stored.time_s + 0.01) % SWATH_GRID_PERIOD_S - 0.01)
        time_s = time_s + (
            _OFFSET_STEP_S * round(offset_s / _OFFSET_STEP_S) if offset_s > 0.01 else 0
        )
    time_s = time_s[(time_s >= max(span_s[0], first_s)) & (time_s < span_s[1]) & (time_s <= last_s)]
    nodes = np.r_[0:SWATH_GRID_NODES:step, SWATH_GRID_NODES : 2 * SWATH_GRID_NODES : step]
    places, lacking = np.empty((2, len(time_s), len(nodes)), "f4"), np.ones(len(time_s), bool)
    if stored is not None and len(time_s):
        row = np.clip(np.rint((stored.time_s - time_s[0]) / period_s), 0, len(time_s) - 1).astype(
            int
        )
        matching = np.flatnonzero(np.abs(stored.time_s - time_s[row]) < 0.05)
        lat_deg, lon_deg, sound = _left_to_right(stored, matching, lines)
        places[:, row[matching][sound]] = lat_deg[sound][:, nodes], lon_deg[sound][:, nodes]
        lacking[row[matching][sound]] = False
    if lacking.any():
        computed = computed_grid(lines, time_s[lacking], step)
        places[:, lacking] = computed.lat_deg, computed.lon_deg
    return SwathGrid(time_s=time_s, lat_deg=places[0], lon_deg=places[1])
