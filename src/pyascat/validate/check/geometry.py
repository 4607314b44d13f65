"""Timing, beams, nodes, azimuths and tables: what follows from times and positions alone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...api.pipeline import averaged
from ...geometry.sphere import bearing_deg, distance_km, normalised, unit_vector, wrap_180
from ...grids.catalogue import TableGrid
from ...io.tables.grid_table import load_grid
from ...model.flags import Flag
from ...model.instrument import ANTENNAS, BEAM_LAG_S, BEAM_NAMES, BEAMS, LINE_PERIOD_S, MID_BEAMS
from ...model.records import Floats, Lines, Triplets
from ...model.settings import Settings
from .finding import FAIL, PASS, UNSURE, Finding, judge, median, overall, worst_beam
from .stretch import take_lines

MOST_PERIOD_ERROR, MOST_JITTER_S = 0.002, 0.02
MOST_UNUSABLE = 0.25
MOST_AZIMUTH_ERROR_DEG, MOST_BEAM_TURN_DEG = 3.0, 8.0
MOST_CENTROID_SPREAD_KM, MOST_EMPTY_CELLS = 1.5, 0.05
_SWATH_DEG = {False: (35.0, 62.0), True: (26.0, 52.0)}  # what side and mid beams must span
_NODE_LAG = 10
_SAMPLED_LINES = 200
_STRETCH_LINES = 2 * (int(BEAM_LAG_S / LINE_PERIOD_S) + 20)


def check_timing(lines: Lines) -> Finding:
    time_s = np.where(lines.present, lines.time_s, np.nan)
    steps_s = np.diff(time_s)
    usual = np.abs(steps_s - median(steps_s)) < 0.1  # not a leap second
    if usual.sum() < 10 * BEAMS:
        return Finding("timing", UNSURE, "fewer than ten lines")
    period_s = float(steps_s[usual].mean())
    delays_s = time_s - time_s[lines.present.sum(axis=1).argmax()]
    delay_s = np.array([median(own) for own in delays_s])
    strays_s = np.abs(np.append(delays_s - delay_s[:, None], steps_s - period_s))
    jitter_s = float(np.nanpercentile(strays_s, 99))
    verdicts = judge(period_s / LINE_PERIOD_S - 1, MOST_PERIOD_ERROR) + judge(
        jitter_s, MOST_JITTER_S
    )
    return Finding(
        "timing",
        overall(verdicts),
        f"a line every {period_s:.5f} s (ours {LINE_PERIOD_S:.5f}), steady to "
        f"{1000 * jitter_s:.1f} ms; the beams span {np.nanmax(delay_s) - np.nanmin(delay_s):.3f} s",
        {"period_s": period_s, "jitter_s": jitter_s},
        {"delay_s": delay_s - np.nanmin(delay_s)},
    )


def _check_usable(unusable: Floats) -> Finding:
    verdicts = judge(unusable, MOST_UNUSABLE)
    beam = worst_beam(unusable, verdicts)
    summary = (
        f"the {BEAM_NAMES[beam]} beam has the most flagged or missing, "
        f"{100 * unusable[beam]:.1f} %; limit {100 * MOST_UNUSABLE:.0f} %"
    )
    if np.isnan(unusable[beam]):
        summary = f"no cell is in reach of the {BEAM_NAMES[beam]} beam"
    return Finding("beams", overall(verdicts), summary, by_beam={"unusable_share": unusable})


def check_beams(lines: Lines) -> Finding:
    """A gap in all beams is no fault of any."""
    counted = np.tile(lines.present.any(axis=0), (BEAMS, 1))
    counted[:, [0, -1]] = lines.present[:, [0, -1]]  # a file may start or end amid the six beams
    counted[~counted.any(axis=1)] = True
    shares = [np.isnan(own[at]).mean() for own, at in zip(lines.sigma0, counted, strict=True)]
    return _check_usable(np.array(shares))


def _by_beam(values: NDArray) -> list[NDArray]:
    """(rows, cells, views) to (rows, cells of one swath) for each beam."""
    return [half[..., view] for half in np.array_split(values, 2, axis=1) for view in range(3)]


def check_triplet_beams(triplets: Triplets) -> Finding:
    known, time_s = np.isfinite(triplets.sigma0), triplets.time_s
    wanted = known.sum(axis=-1) > 0
    if "grid" in triplets.origin.settings:  # ours lack beams over land, and at the pass's ends
        wanted &= triplets.flags & Flag.LAND.value == 0
        wanted &= (np.minimum(time_s - time_s[0], time_s[-1] - time_s) > BEAM_LAG_S)[:, None]
    counts = np.array([own.sum() for own in _by_beam(wanted[..., None] | np.zeros_like(known))])
    lacking = np.array([own.sum() for own in _by_beam(wanted[..., None] & ~known)])
    return _check_usable(lacking / np.where(counts, counts, np.nan))


def _sample(lines: Lines, beam: int) -> NDArray[np.intp]:
    held = np.flatnonzero(lines.present[beam])
    return held[:: len(held) // _SAMPLED_LINES + 1]


def _inward_bearings_deg(lines: Lines, beam: int) -> Floats:
    """Along the beam, toward the satellite: (sampled lines, nodes less the lag)."""
    own = _sample(lines, beam)
    points = unit_vector(lines.lat_deg[beam, own].astype(float), lines.lon_deg[beam, own])
    return bearing_deg(points[:, _NODE_LAG:], points[:, :-_NODE_LAG])


def _middle_turn_deg(turns_deg: Floats) -> float:
    """A median that holds at 180 degrees too."""
    turns = np.radians(turns_deg[np.isfinite(turns_deg)])
    mean_deg = np.degrees(np.arctan2(np.sin(turns).sum(), np.cos(turns).sum()))
    return float(wrap_180(mean_deg + median(wrap_180(turns_deg - mean_deg))))


def check_nodes(lines: Lines, runs_inward: NDArray[np.bool_]) -> Finding:
    """`runs_inward` is the order in the file. The lines' own nodes must run outward."""
    near_deg, far_deg, turn_deg, faults = *np.full((3, BEAMS), np.nan), []
    for beam in range(BEAMS):
        if len(own := _sample(lines, beam)) == 0:
            continue
        incidence_deg, name = lines.incidence_deg[beam, own], BEAM_NAMES[beam]
        near_deg[beam], far_deg[beam] = median(incidence_deg[:, 0]), median(incidence_deg[:, -1])
        low_deg, high_deg = _SWATH_DEG[beam in MID_BEAMS]
        if (np.diff(incidence_deg) <= 0).mean() > 0.01:
            faults.append(f"the {name} beam's incidence does not rise from node to node")
        elif near_deg[beam] > low_deg or far_deg[beam] < high_deg:
            faults.append(
                f"the {name} beam does not span {low_deg:g} to {high_deg:g}° of incidence"
            )
        points = unit_vector(*(a[beam, :, _NODE_LAG] for a in (lines.lat_deg, lines.lon_deg)))
        # A lost line's positions are predicted, so they show the track as well as any.
        track_deg = bearing_deg(points, np.gradient(points.astype(float), axis=0))[own]
        look_deg = _inward_bearings_deg(lines, beam)[:, 0] + 180 - track_deg
        turn_deg[beam] = _middle_turn_deg(look_deg) if len(own) > 1 else np.nan
        expected_deg = ANTENNAS[beam % 3].angle_deg * (1 if beam >= 3 else -1)
        if abs(wrap_180(turn_deg[beam] - expected_deg)) > MOST_BEAM_TURN_DEG:
            faults.append(f"the {name} beam looks {turn_deg[beam]:+.0f}° from the track")
    inward = ", ".join(str(beam + 1) for beam in np.flatnonzero(runs_inward))
    order = f"inward in beams {inward}" if inward else "outward"
    return Finding(
        "nodes",
        FAIL if faults else UNSURE if np.isnan(turn_deg).any() else PASS,
        faults[0] if faults else f"the file's nodes run {order}, and span the swaths",
        {"runs_inward": runs_inward},
        {"near_incidence_deg": near_deg, "far_incidence_deg": far_deg, "look_deg": turn_deg},
    )


def _check_azimuths(turns_deg: Sequence[Floats], limit_deg: float) -> Finding:
    turn_deg = np.array([_middle_turn_deg(own) for own in turns_deg])
    # A fault in one hemisphere or one half of the circle would leave the median alone.
    astray = np.array(
        [
            (np.abs(wrap_180(own)) > limit_deg).sum() / max(np.isfinite(own).sum(), 1)
            for own in turns_deg
        ]
    )
    verdicts = [
        FAIL if share > 0.05 else own
        for own, share in zip(judge(turn_deg, limit_deg), astray, strict=True)
    ]
    beam = worst_beam(turn_deg, verdicts)
    summary = (
        f"they point at the satellite, within {abs(turn_deg[beam]):.1f}°; limit {limit_deg:g}°"
    )
    if (np.abs(turn_deg) > 180 - limit_deg).all():
        summary = "they point away from the satellite, so every wind would be reversed"
    elif FAIL in verdicts:
        summary = (
            f"{100 * astray[beam]:.0f} % of the {BEAM_NAMES[beam]} beam's miss the satellite, "
            f"by {turn_deg[beam]:+.1f}° in the median; limit {limit_deg:g}°"
        )
    elif UNSURE in verdicts:
        summary = f"the {BEAM_NAMES[beam]} beam has none"
    return Finding("azimuths", overall(verdicts), summary, by_beam={"azimuth_error_deg": turn_deg})


def check_azimuths(lines: Lines) -> Finding:
    turns_deg = [
        lines.azimuth_deg[beam, _sample(lines, beam), _NODE_LAG:]
        - _inward_bearings_deg(lines, beam)
        for beam in range(BEAMS)
    ]
    return _check_azimuths(turns_deg, MOST_AZIMUTH_ERROR_DEG)


def check_triplet_azimuths(triplets: Triplets) -> Finding:
    """A row runs at right angles to the track, as the mid beams do."""
    rows = slice(None, None, len(triplets.time_s) // _SAMPLED_LINES + 1)
    points = unit_vector(triplets.lat_deg[rows].astype(float), triplets.lon_deg[rows])
    inward_deg = bearing_deg(points, points[:, ::-1])[..., None]
    turns_deg = _by_beam(triplets.azimuth_deg[rows] - inward_deg + 0 * triplets.sigma0[rows])
    for beam, own in enumerate(turns_deg):
        own -= (90 - ANTENNAS[beam % 3].angle_deg) * (-1 if beam >= 3 else 1)
    return _check_azimuths(turns_deg, MOST_BEAM_TURN_DEG)


def _centroids(lines: Lines, grid: str) -> Floats:
    """Where each beam's measurements of a cell lie on average: (rows, cells, views, 3)."""
    points = unit_vector(lines.lat_deg, lines.lon_deg)
    means = [
        averaged(replace(lines, sigma0=2 + points[..., axis]), grid=grid, land="off").sigma0
        for axis in range(3)
    ]
    return normalised(np.stack(means, axis=-1).astype(float) - 2)


def equator_stretch(lines: Lines) -> Lines:
    """Whole lines nearest the equator, where the tables were laid out."""
    cost = np.abs(np.nan_to_num(lines.lat_deg[MID_BEAMS[0], :, 0], nan=90))
    cost += 90 * ~lines.present.all(axis=0)
    window = min(_STRETCH_LINES, len(cost))
    first = int(np.convolve(cost, np.ones(window), "valid").argmin())
    return take_lines(lines, first + np.arange(window)[None])


def check_tables(stretch: Lines) -> Finding:
    grid, is_long = load_grid(Settings.grid), stretch.sigma0.shape[1] == _STRETCH_LINES
    assert isinstance(grid, TableGrid)
    try:
        shifts = grid.fit([stretch])
        centroids = _centroids(stretch, grid.name) if is_long else None
    except ValueError as error:
        return Finding("tables", FAIL, str(error))
    figures: dict[str, object] = {"node_shifts": shifts}
    if centroids is None:
        return Finding(
            "tables", UNSURE, f"needs {_STRETCH_LINES * LINE_PERIOD_S:.0f} s of data", figures
        )
    middle = centroids[len(centroids) // 2 - 15 : len(centroids) // 2 + 15]
    apart_km = distance_km(middle[:, :, [0, 2]], middle[:, :, [1]])
    empty = float(np.isnan(apart_km).any(axis=-1).mean())
    spread_km = float(np.sqrt(np.nansum(apart_km**2) / max(np.isfinite(apart_km).sum(), 1)))
    return Finding(
        "tables",
        overall(judge(spread_km, MOST_CENTROID_SPREAD_KM) + judge(empty, MOST_EMPTY_CELLS)),
        f"{grid.name} fits with nodes shifted by {shifts[0]} and {shifts[1]}; a cell's beams lie "
        f"{spread_km:.1f} km apart (limit {MOST_CENTROID_SPREAD_KM:g}), "
        f"and {100 * empty:.1f} % lack one",
        figures | {"centroid_spread_km": spread_km, "empty_share": empty},
    )
