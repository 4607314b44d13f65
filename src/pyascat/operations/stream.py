"""Winds from granules as they arrive."""

import logging
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from ..engine.chain import Chain
from ..engine.spans import Span, merged, overlaps, without
from ..io.inputs import read_pieces
from ..io.level1.szf import SzfRecords
from ..model.errors import InputError, PathLike
from ..model.instrument import BEAM_LAG_S, GROUND_SPEED_KM_S, LINE_PERIOD_S
from ..model.records import Ambiguities, Background, Triplets, Winds, join_rows, take_rows
from ..model.settings import Settings, updated
from ..model.timing import timed
from ..stages.steps import BLOCK_KM
from .companions import REACH_S, sensed_span

log = logging.getLogger(__name__)
# Both of a row's 2DVAR batches lie within this of it.
_CONTEXT_S = 2 * BLOCK_KM / GROUND_SPEED_KM_S
_SEAMLESS_S = 2 * LINE_PERIOD_S  # granules closer than this have nothing missing between them


class Granule(NamedTuple):
    path: str
    span: Span
    records: SzfRecords


class Inverted(NamedTuple):
    triplets: Triplets
    ambiguities: Ambiguities
    background: Background | None


@dataclass
class SatelliteState:
    """`emitted` and `a_row_s` are all that a restart needs, besides the granules' files."""

    granules: list[Granule] = field(default_factory=list)
    emitted: list[Span] = field(default_factory=list)
    a_row_s: float | None = None
    context: list[Inverted] = field(default_factory=list)


class Stream:
    """Takes SZF granules in any order, and gives each row of winds once.

    A row is given as soon as the granules that hold its three beams are there. Rows beside a
    missing granule wait until data `patience_s` newer has come, or until `flush`. Each satellite
    is followed on its own. `settings` and the options are those of `process`.
    """

    def __init__(
        self,
        *,
        patience_s: float = 1200.0,
        settings: Settings | PathLike | None = None,
        **options: Any,
    ) -> None:
        self._chain = Chain(updated(settings, options))
        self._patience_s = max(patience_s, BEAM_LAG_S)
        self._satellites: dict[str, SatelliteState] = {}

    def push(self, path: PathLike) -> list[Winds]:
        """Add a granule, and return the stretches of rows that it completes.

        A bad file raises `InputError` and changes nothing. Rows that lack a background wait for a
        later call; that too is raised, unless there are other rows to return.
        """
        self._accept(path)
        return self._take_rows(flush=False)

    def flush(self) -> list[Winds]:
        """Return all the rows that are waiting, with whatever beams they have."""
        return self._take_rows(flush=True)

    def _accept(self, path: PathLike) -> str:
        """Returns 'new', 'repeated' or 'late'."""
        with timed("read"):
            pieces = read_pieces(path, self._chain.settings.salvage)
        granules = []
        for piece in pieces:
            if not isinstance(piece, SzfRecords):
                raise InputError(f"{path}: holds averaged cells; a stream takes SZF granules")
            # A copy, since the file may be replaced or removed while its rows are waiting.
            granules.append(
                Granule(str(path), sensed_span([piece]), replace(piece, data=piece.data.copy()))
            )
            # Decoding it alone shows now, not in its neighbours' company, whether it is sound.
            if np.ptp(granules[-1].span) > _SEAMLESS_S:
                self._chain.lay_out(self._chain.lines([piece]), (0, 0))
        statuses = set()
        for granule in granules:
            state = self._satellites.setdefault(granule.records.origin.satellite, SatelliteState())
            if not without([granule.span], merged((g.span for g in state.granules), _SEAMLESS_S)):
                statuses.add("repeated")
                continue
            statuses.add("new" if without([granule.span], state.emitted) else "late")
            state.granules.append(granule)
        return min(statuses, key=("new", "late", "repeated").index)

    def _release(self, flush: bool) -> tuple[list[Winds], InputError | None]:
        """The rows that are due, and why any others that are due must go on waiting."""
        made, obstacle = [], None
        for state in self._satellites.values():
            for span in self._due(state, flush):
                try:
                    result = self._make(state, span)
                except InputError as error:
                    obstacle = error
                    continue
                state.emitted = merged([*state.emitted, span])
                if result is not None:
                    made.append(result[0])
                    state.context.append(result[1])
            self._forget(state)
        return made, obstacle

    def _take_rows(self, flush: bool) -> list[Winds]:
        made, obstacle = self._release(flush)
        if obstacle and not made:
            raise obstacle
        if obstacle:
            log.warning("some rows are waiting: %s", obstacle)
        return made

    def _passes(self, state: SatelliteState) -> list[Span]:
        """Gaps within a pass get rows, as they do in `process`; longer ones part two passes."""
        return merged((granule.span for granule in state.granules), self._patience_s)

    def _due(self, state: SatelliteState, flush: bool) -> list[Span]:
        covered = merged((granule.span for granule in state.granules), _SEAMLESS_S)
        complete = [(start + BEAM_LAG_S, end - BEAM_LAG_S) for start, end in covered]
        passes = self._passes(state)
        # One granule with a wrong clock must not make all the others look overdue.
        expired = [
            (start, end if flush or self._is_superseded(end, passes) else end - self._patience_s)
            for start, end in passes
        ]
        return without(merged(complete + expired), state.emitted)

    @staticmethod
    def _is_superseded(end_s: float, passes: list[Span]) -> bool:
        return any(0 < start - end_s < _core.LONGEST_PASS_S for start, _ in passes)

    def _needed(self, state: SatelliteState, span: Span) -> list[Granule]:
        """Those within reach, and the next on each side if a gap must be bridged to get there."""
        start_s, end_s = span[0] - REACH_S, span[1] + REACH_S
        own = next(each for each in self._passes(state) if overlaps(span, [each]))
        granules = [granule for granule in state.granules if overlaps(granule.span, [own])]
        earlier = [min(g.span[1], start_s) for g in granules if g.span[0] <= start_s]
        later = [max(g.span[0], end_s) for g in granules if g.span[1] >= end_s]
        reach = (max(earlier, default=start_s), min(later, default=end_s))
        return [granule for granule in granules if overlaps(granule.span, [reach])]

    def _make(self, state: SatelliteState, span: Span) -> tuple[Winds, Inverted] | None:
        chain, granules = self._chain, self._needed(state, span)
        if np.ptp([granule.span for granule in granules]) <= _SEAMLESS_S:
            return None
        chain.plan(np.array(span))  # fails cheaply, for rows that are tried again and again
        lines = chain.lines([granule.records for granule in granules])
        if state.a_row_s is None:
            state.a_row_s = float(lines.time_s[1, 0])
        # The rows just beyond already have their inner cells, which steadies the analysis.
        known = [part for part in state.context if overlaps(span, [_times(part)], _CONTEXT_S)]
        before, after = (
            0 if overlaps((edge_s, edge_s), map(_times, known), 8) else BEAM_LAG_S
            for edge_s in span
        )
        triplets = chain.average(lines, (span[0] - before, span[1] + after), state.a_row_s)
        own = slice(*np.searchsorted(triplets.time_s, span))
        if own.start == own.stop:
            return None
        fresh = Inverted(triplets, chain.ambiguities(triplets), chain.background(triplets))
        state.a_row_s = float(triplets.time_s[own][-1])

        first_s, last_s = _times(fresh)
        parts = [_between(part, span[0] - _CONTEXT_S, first_s) for part in known]
        parts += [fresh, *(_between(part, last_s + 1e-3, span[1] + _CONTEXT_S) for part in known)]
        parts = sorted((part for part in parts if len(part.triplets.time_s)), key=_times)
        backgrounds = [part.background for part in parts if part.background]
        winds = chain.select(
            replace(join_rows([part.triplets for part in parts]), origin=triplets.origin),
            join_rows([part.ambiguities for part in parts]),
            join_rows(backgrounds) if backgrounds else None,
        )
        rows = np.arange(*np.searchsorted(winds.time_s, span))
        return take_rows(winds, rows), _between(fresh, *span)

    def _forget(self, state: SatelliteState) -> None:
        waiting = without(self._passes(state), state.emitted)
        # The newest granule stays even after a flush, as the next one needs its fore beam.
        newest = [(end_s, end_s) for _, end_s in self._passes(state)[-1:]]
        needed = {id(granule) for span in waiting + newest for granule in self._needed(state, span)}
        state.granules = [granule for granule in state.granules if id(granule) in needed]
        state.context = [
            part for part in state.context if overlaps(_times(part), waiting, _CONTEXT_S)
        ]


def _times(part: Inverted) -> Span:
    return float(part.triplets.time_s[0]), float(part.triplets.time_s[-1])


def _between(part: Inverted, start_s: float, end_s: float) -> Inverted:
    rows = slice(*np.searchsorted(part.triplets.time_s, [start_s, end_s]))
    background = part.background and take_rows(part.background, rows)
    return Inverted(take_rows(part.triplets, rows), take_rows(part.ambiguities, rows), background)
