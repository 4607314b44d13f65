"""A stream fed from a folder, whose state survives a kill at any moment.

Each step writes its products under hidden names, then saves the state with those names in it,
then renames them. A restart finishes the renames that the state lists and deletes other hidden
products, whose rows the state does not yet count as given. So no row is lost or repeated.
"""

import json
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..io.base.atomic import PARTIAL_SUFFIX, write_atomically
from ..io.base.mapped import ChangedError
from ..io.products import product
from ..io.products.outputs import stores_backscatter, write_rows
from ..model.errors import InputError, blaming
from ..model.flags import Flag
from ..model.parallel import thread_count
from ..model.records import Winds
from ..model.settings import Settings
from ..model.timing import collect_timings
from ..model.workers import Workers
from .feed import Feed
from .folder_lock import alone_in
from .survey import sensing_start_s

STATE_NAME, _STATE_VERSION = ".pyascat-watch.json", 2
_HELD = ".held"
_UNFINISHED = (".tmp", ".temp", ".part", PARTIAL_SUFFIX, ".filepart")
_RATED_FLAGS = (Flag.KNMI_QC, Flag.VARIATIONAL_QC, Flag.LAND, Flag.NO_BACKGROUND)
Event = dict[str, Any]


class _Step(NamedTuple):
    event: Event
    made: list[Winds]
    state: dict[str, Any]  # once they are given
    seconds: dict[str, float]


def _summary(made: list[Winds]) -> Event:
    flags = np.concatenate(
        [np.zeros(0, np.int32), *(w.flags[np.isfinite(w.speed_ms)] for w in made)]
    )
    rates = {
        str(f.name).lower(): round(float(np.mean(flags & f != 0)), 4)
        for f in _RATED_FLAGS
        if len(flags)
    }
    return {
        "rows": sum(len(winds.time_s) for winds in made),
        "winds": len(flags),
        "flag_rates": rates,
    }


class Watcher:
    def __init__(
        self,
        folder: Path,
        output: Path,
        settings: Settings,
        suffix: str,
        patience_s: float,
        report: Callable[[Event], None],
    ) -> None:
        if not folder.is_dir():
            raise InputError(f"{folder}: is not a folder")
        if output.exists() and folder.samefile(output):
            raise InputError(f"{output}: the products need a folder of their own")
        self.folder, self.output, self.settings, self.suffix = folder, output, settings, suffix
        self.report, self.patience_s = report, patience_s
        self.feed = Feed(
            settings, patience_s, not stores_backscatter(f"winds{suffix}", settings.full)
        )
        self._threads = thread_count(settings.threads)
        # A file is read again only if its size or time changes.
        self.seen: dict[str, list[int]] = {}
        self.settling: dict[str, list[int]] = {}
        self.last_arrival_s = time.monotonic()
        self.stalled = ""  # why rows that are due cannot be made

    @contextmanager
    def running(self) -> Iterator[None]:
        with alone_in(self.output):
            self._restore()
            yield

    def _restore(self) -> None:
        path, pending = self.output / STATE_NAME, []
        if path.exists():
            with blaming(path, KeyError, TypeError, AttributeError):
                saved = json.loads(path.read_text())
                if saved["version"] not in (1, _STATE_VERSION):
                    raise ValueError("this state needs a newer pyascat")
                self.seen, pending = saved["seen"], saved["pending"]
                for name, own in saved["satellites"].items():
                    # Version 1 also held the time of a row, which fixed blocks make needless.
                    self.feed.satellites[name].emitted = [
                        (start, end) for start, end in own["emitted"]
                    ]
                held = saved["held"]
            for name in held:
                try:
                    self.feed.accept(self.folder / name)
                except InputError as error:
                    self.report({"granule": name, "status": "lost", "cause": str(error)})
        self._publish(pending)
        for pattern in (f".*{_HELD}", f".*{PARTIAL_SUFFIX}"):
            for abandoned in self.output.glob(pattern):
                abandoned.unlink()

    def _publish(self, names: list[str]) -> None:
        for name in names:
            if (held := self.output / f".{name}{_HELD}").exists():
                held.replace(self.output / name)

    def _commit(self, step: _Step) -> None:
        names: list[str] = []
        with collect_timings() as seconds, Workers(self._threads) as workers:
            for winds in step.made:
                name = product.file_name(winds, self.suffix)
                # Rows are under a second apart, so two stretches can start in the same second.
                while name in names or (self.output / name).exists():
                    name = name.replace(".l2", "+.l2")
                held = self.output / f".{name}{_HELD}"
                write_rows(winds, (), held, self.settings.full, workers, name)
                names.append(name)
        write_atomically(self.output / STATE_NAME, json.dumps(step.state | {"pending": names}))
        self._publish(names)
        spent_s = {stage: round(own, 3) for stage, own in (step.seconds | seconds).items()}
        self.report(step.event | _summary(step.made) | {"products": names, "seconds": spent_s})

    def _state(self) -> dict[str, Any]:
        states = self.feed.satellites
        return {
            "version": _STATE_VERSION,
            "seen": dict(self.seen),
            "held": sorted(
                {Path(g.path).name for state in states.values() for g in state.granules}
            ),
            "satellites": {name: {"emitted": s.emitted} for name, s in states.items()},
        }

    def _step(self, name: str | None, flush: bool = False) -> _Step:
        event: Event = {"granule": name, "status": "flushed" if flush else "resumed"}
        made: list[Winds] = []
        with collect_timings() as seconds:
            try:
                if name is not None:
                    event["status"] = self.feed.accept(self.folder / name)
            except InputError as error:
                event |= {"status": "bad", "cause": str(error)}
                if name and isinstance(error, ChangedError):
                    del self.seen[name]  # to be read again, even if its size and time are put back
            else:
                made, summary, obstacle = self.feed.release(flush)
                if made:
                    event["summary"] = summary.line_with_background()
                    event["warnings"] = summary.warnings()
                self.stalled = str(obstacle or "")
                if obstacle:
                    event |= {"status": "waiting", "cause": self.stalled}
        return _Step(event, made, self._state(), seconds)

    def _go_on(self, flush: bool) -> None:
        stalled, step = self.stalled, self._step(None, flush)
        if step.made or self.stalled not in ("", stalled):
            self._commit(step)

    def _listing(self) -> dict[str, list[int]]:
        listing = {}
        for entry in os.scandir(self.folder):
            if entry.name.startswith(".") or entry.name.lower().endswith(_UNFINISHED):
                continue
            try:
                if entry.is_file():
                    listing[entry.name] = [entry.stat().st_size, entry.stat().st_mtime_ns]
            except FileNotFoundError:
                continue
        return listing

    def poll(self, settle: bool = True) -> None:
        """Take the files that are new. With `settle`, only those unchanged since the last look."""
        listing = self._listing()
        self.seen = {name: mark for name, mark in self.seen.items() if name in listing}
        fresh = [name for name, mark in listing.items() if self.seen.get(name) != mark]
        ready = [name for name in fresh if not settle or self.settling.get(name) == listing[name]]
        self.settling = listing
        # A backlog is taken in the order of sensing, so that no granule in it comes too late.
        ready.sort(key=lambda name: (sensing_start_s(self.folder / name), name))
        with Workers(min(self._threads, 2)) as workers:
            step = None
            for name in ready:
                self.seen[name] = listing[name]
                # Writing a small file keeps one core busy, so the next granule is begun meanwhile.
                following = workers.submit(partial(self._step, name))
                if step:
                    self._commit(step)
                step = workers.wait(following)
        if step:
            self._commit(step)
            self.last_arrival_s = time.monotonic()
        else:
            self._go_on(flush=time.monotonic() - self.last_arrival_s > self.patience_s)

    def flush(self) -> None:
        self._go_on(flush=True)
