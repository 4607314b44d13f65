"""The figures that end a run, and warnings where they are far from normal."""

import logging
from collections import Counter
from collections.abc import Iterator
from threading import Lock
from typing import Any

import numpy as np

from ..model import clock
from ..model.flags import DEGRADATION_FLAGS, DROPPING_FLAGS, Flag
from ..model.instrument import BEAM_NAMES, LINE_PERIOD_S
from ..model.notices import warn
from ..model.records import Floats, Triplets, Winds
from ..model.settings import Settings, nwp_paths
from ..model.sums import Tallies
from .measurements import DROPPED, MEASURED, dropping_flags

log = logging.getLogger(__name__)
# Real orbits reject about 1 % of their winds, and lie within 0.3 and 2.5 m/s of the model.
_MOST_DROPPED, _MOST_REJECTED, _MOST_OPPOSITE = 0.1, 0.15, 0.2
_MOST_BIAS_MS, _MOST_RMS_MS = 2.0, 6.0
_MOST_ABSENT_S = 6.0  # a few lost lines only make their neighbours count for more
_EVENT = Flag.MONITORING_EVENT.value
_ENOUGH_WINDS = 300


def _percent(share: float) -> str:
    return f"{100 * share:.{2 if 0 < share < 0.01 else 1}f} %"


class Summary:
    """Threads may add to it."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._lock = settings, Lock()
        self.counts = Counter[str]()
        self.background = ""
        self.by_cell: Tallies | None = None
        self.usable_by_cell = np.zeros(1, int)
        self._faults: list[tuple[int, float, float]] = []  # beam index, first and last time

    def count(self, **amounts: Any) -> None:
        with self._lock:
            self.counts.update(amounts)

    def add(self, record: Triplets | Winds, by_cell: Floats | None = None) -> None:
        """Winds come with their tallies."""
        usable = np.count_nonzero(record.flags & Flag.NOT_ENOUGH_SIGMA0.value == 0, axis=0)
        with self._lock:
            self.usable_by_cell = usable + self.usable_by_cell
        self.count(rows=len(record.time_s), cells=record.flags.size, usable=int(usable.sum()))
        if isinstance(record, Winds):
            self.count(unmodelled=np.count_nonzero(np.isnan(record.model_speed_ms)))
            with self._lock:
                self.by_cell = Tallies(*np.add(by_cell, self.by_cell or 0))  # type: ignore[arg-type]
            if record.faulty_beams is not None and (record.flags & _EVENT).any():
                beams = np.flatnonzero(np.unpackbits(record.faulty_beams[:1], bitorder="little"))
                self._faults += [(int(b), record.time_s[0], record.time_s[-1]) for b in beams]

    def _total(self) -> Tallies | None:
        return self.by_cell and Tallies(*np.sum(self.by_cell, axis=1))

    def _shares(self, names: set[str] | tuple[str, ...]) -> str:
        raised = [(name, n) for name, n in self.counts.most_common() if name in names and n]
        return ", ".join(f"{name} {_percent(n / self.counts[MEASURED])}" for name, n in raised)

    def _absent_minutes(self) -> dict[str, float]:
        lost_s = {name: self.counts[name] * LINE_PERIOD_S for name in BEAM_NAMES}
        return {name: own_s / 60 for name, own_s in lost_s.items() if own_s > _MOST_ABSENT_S}

    def line(self) -> str:
        counts, total = self.counts, self._total()
        if total is None:
            parts = [f"{counts['usable']:,} of {counts['cells']:,} cells have usable triplets"]
        else:
            rejected = _percent(float(total.rejected / np.maximum(total.winds, 1)))
            parts = [f"{total.winds:,.0f} winds, {rejected} of them rejected"]
        if counts[MEASURED]:
            dropping = dropping_flags(self._settings)
            causes = self._shares(dropping)
            parts.append(
                f"{_percent(counts[DROPPED] / counts[MEASURED])} of the measurements dropped"
                + f" ({causes})" * bool(causes)
            )
            parts += [
                f"the {name} beam absent for {minutes:.1f} minutes"
                for name, minutes in self._absent_minutes().items()
            ]
            if kept := self._shares({*DROPPING_FLAGS, *DEGRADATION_FLAGS} - dropping):
                parts.append(f"used although flagged: {kept}")
        if total is not None and total.compared:
            parts.append(
                f"against the background, speed {total.bias_ms:+.2f} m/s "
                f"and vector RMS {total.rms_ms:.2f} m/s"
            )
        return "; ".join(parts)

    def line_with_background(self) -> str:
        """For a log that gives each product one line."""
        return self.line() + f"; background: {self.background}" * bool(self.background)

    def warnings(self) -> list[str]:
        return [*self._input_warnings(), *self._wind_warnings()] if self.counts["cells"] else []

    def log(self) -> None:
        if self.background:
            log.info("background: %s", self.background)
        warn(*self.warnings())
        log.info("%s", self.line())

    def geometry_warnings(self) -> list[str]:
        counts, found = self.counts, []
        if counts["stray_lines"]:
            found.append(
                f"the incidence angles of {counts['stray_lines']} or more lines disagree with the "
                "rest of the pass, so the cells that use them may be off"
            )
        return found

    def _input_warnings(self) -> list[str]:
        counts, dropping, found = self.counts, dropping_flags(self._settings), []
        if counts[DROPPED] > _MOST_DROPPED * counts[MEASURED]:
            causes = self._shares(dropping)
            found.append(
                f"{_percent(counts[DROPPED] / counts[MEASURED])} of the measurements were dropped, "
                + (
                    f"flagged {causes}; --keep-flags uses them"
                    if causes
                    else "as missing or damaged"
                )
            )
        found += [
            f"the {name} beam ({BEAM_NAMES.index(name) + 1}) is absent for {minutes:.1f} minutes, "
            f"in which the {name.split()[0]} swath has no winds"
            for name, minutes in self._absent_minutes().items()
        ]
        degraded = {*DEGRADATION_FLAGS} - dropping
        if sum(counts[name] for name in degraded) > _MOST_DROPPED * counts[MEASURED]:
            found.append(
                f"records are marked {self._shares(degraded)}; --drop-flags leaves them out"
            )
        found += self.geometry_warnings()
        if counts["uncalibrated"]:
            found.append(
                f"{self._settings.calibration} has no corrections for the satellite and date of "
                f"{counts['uncalibrated']} rows, which are left as they are"
            )
        if not counts["usable"]:
            found.append("no cell has three usable beams over the sea")
        return found

    def _fault_warnings(self) -> Iterator[str]:
        """One for each swath, since a single block may blame the wrong one of its beams."""
        for side in (0, 1):
            if own := [fault for fault in self._faults if fault[0] // 3 == side]:
                beams, starts_s, ends_s = np.transpose(own)
                beam = np.bincount(beams.astype(int), ends_s - starts_s + LINE_PERIOD_S).argmax()
                yield (
                    f"a beam, probably the {BEAM_NAMES[beam]} ({beam + 1}), is far off for "
                    f"{(ends_s - starts_s).sum() / 60:.1f} minutes between "
                    f"{clock.describe(starts_s.min())} and {clock.describe(ends_s.max())}, so "
                    "that swath's winds are rejected; 'pyascat check' says more"
                )

    def _wind_warnings(self) -> list[str]:
        counts, total, found = self.counts, self._total(), [*self._fault_warnings()]
        if total is None:
            return []
        if counts["unmodelled"] == counts["cells"] and not nwp_paths(self._settings):
            found.append(
                "no background (--nwp): directions rest on the scatterometer alone, and are flagged"
            )
        elif counts["unmodelled"] and nwp_paths(self._settings):
            share = _percent(counts["unmodelled"] / counts["cells"])
            found.append(f"{share} of the cells lie outside the background, and are flagged")
        if counts["beyond_forecast"]:
            found.append("the background's times do not enclose the pass; using the nearest")
        if counts["usable"] and not total.winds:
            found.append("no cell has a wind")
        if total.winds >= _ENOUGH_WINDS and total.rejected > _MOST_REJECTED * total.winds:
            share = _percent(float(total.rejected / total.winds))
            found.append(f"{share} of the winds are rejected, where about 1 % is usual")
        if total.compared >= _ENOUGH_WINDS and (
            abs(total.bias_ms) > _MOST_BIAS_MS
            or total.rms_ms > _MOST_RMS_MS
            or total.opposite > _MOST_OPPOSITE * total.compared
        ):
            found.append(
                f"the winds are far from the background (speed {total.bias_ms:+.1f} m/s, vector "
                f"RMS {total.rms_ms:.1f} m/s); unless it missed a storm, check its time and "
                "the calibration"
            )
        return found
