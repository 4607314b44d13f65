"""The rows of one file, completed with the measurements of the SZF files around it."""

import os
from collections.abc import Sequence
from copy import copy
from dataclasses import replace

from ..engine.chain import Chain
from ..engine.spans import Span
from ..grids.catalogue import GivenCells
from ..io.inputs import check_one_pass, join_triplets, read_pieces
from ..io.level1.szf import SzfRecords
from ..model.errors import InputError, blaming
from ..model.instrument import BEAM_LAG_S
from ..model.records import Origin, SwathGrid, Triplets
from ..stages.synchronise import synchronise

REACH_S = BEAM_LAG_S + 10
_ADJOINING_S = 2.0


def sensed_span(pieces: Sequence[SzfRecords]) -> Span:
    """From the first measurement to just past the last, wild stamps aside."""
    time_s = []
    for piece in pieces:
        time = piece.fields["time"]
        with blaming(piece.origin.inputs[0]):
            line = synchronise(time["day"], time["millisecond"], piece.fields["beam"])
            if not (line >= 0).any():
                raise ValueError("no record has a valid time and beam")
        time_s += [piece.time_s[line >= 0].min(), piece.time_s[line >= 0].max()]
    return float(min(time_s)), float(max(time_s)) + 1e-3


def records_near(
    paths: Sequence[str], satellite: str, span: Span, salvage: bool
) -> list[SzfRecords]:
    found = []
    for path in paths:
        for piece in read_pieces(path, salvage):
            if not isinstance(piece, SzfRecords):
                raise InputError(f"{path}: holds averaged cells, not SZF measurements")
            if piece.origin.satellite == satellite:
                found.append(piece.between(span[0] - REACH_S, span[1] + REACH_S))
    return [piece for piece in found if len(piece.offsets)]


def own_share(own: Span, neighbours: Sequence[SzfRecords]) -> Span:
    """Rows between two adjoining files, or in both, belong to exactly one of them."""
    start_s, end_s = own
    for other_start_s, other_end_s in (sensed_span([piece]) for piece in neighbours):
        if other_start_s < own[0] and own[0] - _ADJOINING_S < other_end_s < own[0]:
            start_s = other_end_s
        if own[0] + _ADJOINING_S < other_start_s < end_s <= other_end_s:
            end_s = other_start_s
    return start_s, end_s


def rows_within(chain: Chain, records: Sequence[SzfRecords], span: Span, own: Origin) -> Triplets:
    triplets = chain.average(chain.lines(records), span)
    if len(triplets.time_s) == 0:
        raise InputError(f"{own.inputs[0]}: is too short to hold a row")
    return replace(triplets, origin=replace(triplets.origin, orbit=own.orbit))


def triplets_with_companions(
    chain: Chain, path: str, companions: Sequence[str], keeps_cells: bool
) -> Triplets:
    """If `path` holds triplets and `keeps_cells`, its cells are filled anew from the companions."""
    pieces = read_pieces(path, chain.settings.salvage)
    if not companions:
        return chain.triplets(pieces)
    check_one_pass(pieces)
    origin, own = pieces[0].origin, [piece for piece in pieces if isinstance(piece, SzfRecords)]
    cells = None if own else join_triplets([p for p in pieces if not isinstance(p, SzfRecords)])
    span = (cells.time_s[0], cells.time_s[-1] + 1) if cells else sensed_span(own)
    others = [
        other
        for other in companions
        if not (os.path.exists(other) and os.path.samefile(other, path))
    ]
    records = own + records_near(others, origin.satellite, span, chain.settings.salvage)
    if not records:
        raise InputError(f"{path}: none of the listed SZF files covers its satellite and time")
    if cells is None:
        return rows_within(chain, records, own_share(span, records[len(own) :]), origin)
    if not keeps_cells:
        return rows_within(chain, records, span, origin)
    chain, spacing_km = copy(chain), cells.origin.spacing_km
    places = SwathGrid(time_s=cells.time_s, lat_deg=cells.lat_deg, lon_deg=cells.lon_deg)
    # The published box averages reach 1.2 grid steps: 7.5 km at 6.25, and 15 km at 12.5.
    chain.grid = GivenCells(
        cells.origin.grid, spacing_km, chain.settings.radius_km or 1.2 * spacing_km, places
    )
    return replace(rows_within(chain, records, span, origin), background=cells.background)
