"""Holding a table against a file. The format does not say which range bin is node 0."""

from functools import lru_cache

import numpy as np

from ..geometry.orbit import Orbit, time_from_node_s
from ..geometry.sphere import lat_lon
from ..geometry.viewing import beam_geometry
from ..model.instrument import MID_BEAMS, NODES
from ..model.records import Floats, Lines
from .swath import mid_beam_frame

# Incidence changes fastest with the node here, and is least disturbed by the orbit model's error.
_TELLING_DEG = (27.0, 36.0)
_SPACING_TOLERANCE = 0.15


@lru_cache(maxsize=1024)
def _nominal_incidence_deg(time_s: float) -> Floats:
    """Of the mid beams, which differ from each other by a small part of a node."""
    return beam_geometry(Orbit(), MID_BEAMS[0], np.array([time_s]))[2][0]


def _numbering(nodes: Floats, incidence_deg: Floats, nominal_deg: Floats) -> tuple[float, float]:
    """By how much node numbers exceed the nominal ones, and the ratio of their density."""
    nominal = np.interp(incidence_deg, nominal_deg, np.arange(NODES), np.nan, np.nan)
    known = np.isfinite(nominal)
    if known.sum() < 2 or np.ptp(nominal[known]) < 1:
        return np.nan, np.nan
    telling = known & (incidence_deg > _TELLING_DEG[0]) & (incidence_deg < _TELLING_DEG[1])
    offset = np.median((nodes - nominal)[telling if telling.any() else known])
    return float(offset), float(np.ptp(nodes[known]) / np.ptp(nominal[known]))


def node_shifts(centres: Floats, lines: Lines) -> tuple[int, int]:
    """For each swath, the file's node number less the table's, given its nodes and incidences."""
    whole = np.flatnonzero(lines.present[list(MID_BEAMS)].all(axis=0))
    line = whole[0] if len(whole) else 0
    nadir = mid_beam_frame(lines, lines.time_s[MID_BEAMS[0], line : line + 1])[0]
    here_s = time_from_node_s(lat_lon(nadir)[0][0], lines.ascending[MID_BEAMS[0], line])
    if not np.isfinite(here_s):
        raise ValueError("the mid beams' positions do not show where the satellite is")
    at_equator, here = (
        _nominal_incidence_deg(0.0),
        _nominal_incidence_deg(float(np.round(here_s, -1))),
    )
    shifts = []
    for beam, cells in zip(MID_BEAMS, np.split(centres, 2), strict=True):
        own_deg = lines.incidence_deg[beam, line]
        in_file, file_density = _numbering(np.arange(len(own_deg), dtype=float), own_deg, here)
        in_table, table_density = _numbering(cells[:, 0], cells[:, 1], at_equator)
        if np.isnan(in_file):
            raise ValueError("the file's mid-beam incidence angles are not ASCAT's")
        if not abs(table_density / file_density - 1) < _SPACING_TOLERANCE:
            raise ValueError("the table's nodes and incidences are spaced unlike the file's")
        shifts.append(round(in_file - in_table))
    return shifts[0], shifts[1]
