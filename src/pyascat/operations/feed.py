"""Which rows of a feed of granules are due, and their winds."""

import os
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .. import _core
from ..engine.chain import Chain
from ..engine.delivery import Collected
from ..engine.engine import Engine
from ..engine.measurements import Measurements
from ..engine.sources import Measured
from ..engine.summary import Summary
from ..io.level1.szf import SzfRecords
from ..model.errors import InputError, PathLike
from ..model.instrument import BEAM_LAG_S, LINE_PERIOD_S
from ..model.notices import collect_warnings, warn
from ..model.records import Winds
from ..model.settings import Settings
from ..model.spans import Span, merged, overlaps, widened, within, without
from ..model.workers import Workers
from .companions import Granule, measurements_of, reaching, read_granules

_SEAMLESS_S = 2 * LINE_PERIOD_S  # granules closer than this have nothing missing between them
_LONGEST_RELEASE_S = 7200.0


class _Arriving(Measured):
    """Measurements that are whole only within `complete`.

    Beyond the rows that this settles, `preview_s` of rows are made for the time being, as context.
    No row is made outside `served`, where there is a background.
    """

    def __init__(
        self, measurements: Measurements, complete: list[Span], preview_s: float, served: list[Span]
    ) -> None:
        super().__init__(measurements)
        self.complete, self._preview_s, self._served = complete, preview_s, served

    def extents(self, chain: Chain, asked: list[Span], context: list[Span]) -> tuple[list, list]:
        settled = widened(self.complete, -chain.grid.reach_s - 1e-3)
        due = without(asked, settled)
        ahead = within(context, without(widened(asked, self._preview_s), merged(settled + due)))
        # The nearest of them are the neighbours of rows that are due, so none of those is left out.
        self.sparse = without(ahead, widened(asked, _core.CELL_MARGIN_S))
        rows = within(within(context, settled) + due + ahead, self._served)
        lines = widened(rows, chain.grid.reach_s)
        return rows, within(lines, self.complete) + without(lines, list(self.complete))


@dataclass(eq=False)
class Held:
    """A granule. One that waits long is let go, and read again when its rows can be made."""

    path: str
    span: Span
    records: SzfRecords | None


@dataclass
class SatelliteState:
    """`emitted` is all that a restart needs, besides the granules' files."""

    engine: Engine
    granules: list[Held] = field(default_factory=list)
    emitted: list[Span] = field(default_factory=list)

    def covered(self, slack_s: float) -> list[Span]:
        return merged((granule.span for granule in self.granules), slack_s)


class Release(NamedTuple):
    winds: list[Winds]
    summary: Summary
    obstacle: InputError | None  # why other rows that are due must go on waiting
    has_more: bool  # a backlog comes in parts, as it might not fit in memory


class Feed:
    def __init__(self, settings: Settings, patience_s: float, winds_only: bool = False) -> None:
        self.chain = chain = Chain(settings)
        self._lag_s = max(BEAM_LAG_S, chain.grid.reach_s + 2 * LINE_PERIOD_S)
        # Selection leans on what lies ahead, so it is shown every row whose inner cells are seen.
        self._preview_s = self._lag_s - _core.SHORTEST_LAG_S
        self._patience_s = max(patience_s, self._lag_s)
        self.satellites = defaultdict[str, SatelliteState](
            lambda: SatelliteState(Engine(chain, winds_only=winds_only))
        )

    def accept(self, path: PathLike) -> str:
        """Returns 'new', 'repeated' or 'late'."""
        statuses = set()
        for granule in read_granules(path, self.chain):
            state = self.satellites[granule.records.origin.satellite]
            if self._is_held(granule):
                statuses.add("repeated")
                continue
            statuses.add("new" if without([granule.span], state.emitted) else "late")
            # A copy, since the file may be replaced or removed while its rows are waiting.
            state.granules.append(Held(granule.path, granule.span, granule.records.in_memory()))
            self._shelve(state, granule.span)
        return min(statuses, key=("new", "late", "repeated").index)

    def _is_held(self, granule: Granule) -> bool:
        """By its records, since a few can lie between two granules that seem to join."""
        held = self.satellites[granule.records.origin.satellite].granules
        time_s = granule.records.time_s
        time_s = time_s[(time_s >= granule.span[0]) & (time_s <= granule.span[1])]
        return bool(
            np.any([(time_s >= g.span[0]) & (time_s < g.span[1]) for g in held], axis=0).all()
        )

    def release(self, flush: bool) -> Release:
        made, obstacle, summary = [], None, Summary(self.chain.settings)
        room_s = _LONGEST_RELEASE_S
        with Workers(self.chain.threads) as workers:
            for state in self.satellites.values():
                self._forget(state)
                served, own_obstacle = self._served(self._due(state, flush))
                obstacle = own_obstacle or obstacle
                for start_s, end_s in served:
                    if room_s <= 0:
                        break
                    span = start_s, min(end_s, start_s + _LONGEST_RELEASE_S)
                    try:
                        made += self._make(state, span, workers, summary)
                    except InputError as error:
                        obstacle = error
                    else:
                        state.emitted = merged([*state.emitted, span])
                        room_s -= min(end_s - start_s, _LONGEST_RELEASE_S)
                self._forget(state)
        return Release(made, summary, obstacle, room_s <= 0)

    def _served(self, due: list[Span]) -> tuple[list[Span], InputError | None]:
        """The rows that have a background, and why the others have none."""
        served, obstacle = [], None
        for span in due:
            try:
                self.chain.check_background(np.append(np.arange(*span, 600.0), span[1]))
                served.append(span)
            except InputError as error:
                obstacle = error
                with suppress(InputError):
                    served += self.chain.with_a_background(span)
        return served, obstacle

    def _passes(self, state: SatelliteState) -> list[Span]:
        """Gaps within a pass get rows, as they do in `process`; longer ones part two passes."""
        return state.covered(self._patience_s)

    def _due(self, state: SatelliteState, flush: bool) -> list[Span]:
        complete = widened(state.covered(_SEAMLESS_S), -self._lag_s)
        passes = self._passes(state)
        # One granule with a wrong clock must not make all the others look overdue.
        expired = [
            (start, end if flush or _is_superseded(end, passes) else end - self._patience_s)
            for start, end in passes
        ]
        return without(merged(complete + expired), state.emitted)

    def _needed(self, state: SatelliteState, span: Span, margin_s: float) -> list[Held]:
        own = next(each for each in self._passes(state) if overlaps(span, [each]))
        granules = [granule for granule in state.granules if overlaps(granule.span, [own])]
        wanted = (span[0] - margin_s, span[1] + margin_s)
        return [granules[i] for i in reaching([g.span for g in granules], wanted, self._patience_s)]

    def _make(
        self, state: SatelliteState, span: Span, workers: Workers, summary: Summary
    ) -> list[Winds]:
        context_s = state.engine.context_s()
        granules = [
            each for held in self._needed(state, span, context_s) for each in self._read(held)
        ]
        if not granules or np.ptp([granule.span for granule in granules]) <= _SEAMLESS_S:
            return []
        # A cut may fall within a line, which is whole only with the next granule.
        complete = widened(merged((g.span for g in granules), _SEAMLESS_S), -LINE_PERIOD_S)
        upcoming = without(self._passes(state), [*state.emitted, span])
        served = self.chain.with_a_background(widened([span], context_s)[0])
        source = _Arriving(measurements_of(granules, self.chain), complete, self._preview_s, served)
        rows = Collected(within(complete, [span]))
        for block in state.engine.rows(source, workers, summary, [span], upcoming):
            rows.add(block)
        return [rows.record] if rows.record else []

    def _read(self, held: Held) -> list[Granule]:
        if held.records:
            return [Granule(held.path, held.span, held.records)]
        with collect_warnings():  # which were given when it came
            return [each for each in read_granules(held.path, self.chain) if each.span == held.span]

    def _shelve(self, state: SatelliteState, newest: Span) -> None:
        """Only rows without a background wait so long."""
        longest_wait_s = self._patience_s + self._lag_s + state.engine.context_s()
        for held in state.granules:
            if not overlaps(held.span, [newest], longest_wait_s):
                held.records = None

    def _forget(self, state: SatelliteState) -> None:
        waiting = without(self._passes(state), state.emitted)
        # The newest granule stays even after a flush, as the next one needs its fore beam.
        newest = [(end_s, end_s) for _, end_s in self._passes(state)[-1:]]
        margin_s = self._lag_s + self._preview_s
        needed = {g for span in waiting + newest for g in self._needed(state, span, margin_s)}
        state.granules = [granule for granule in state.granules if granule in needed]
        for held in [
            each for each in state.granules if not (each.records or os.path.exists(each.path))
        ]:
            warn(f"{held.path}: was removed while its rows waited for a background")
            state.granules.remove(held)


def _is_superseded(end_s: float, passes: list[Span]) -> bool:
    return any(0 < start - end_s < _core.LONGEST_PASS_S for start, _ in passes)
