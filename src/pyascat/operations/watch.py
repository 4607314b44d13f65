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
from pathlib import Path
from typing import Any

import numpy as np

from ..io.base.atomic import PARTIAL_SUFFIX, write_atomically
from ..io.base.mapped import ChangedError
from ..io.products import product
from ..io.products.outputs import stores_backscatter, write_rows
from ..model.errors import InputError, blaming
from ..model.flags import Flag
from ..model.gmf import in_words
from ..model.notices import collect_warnings, warn
from ..model.records import Winds
from ..model.settings import Settings
from ..model.timing import collect_timings
from ..model.workers import Workers
from .feed import Feed
from .folder_lock import alone_in
from .receipts import model_function_of
from .survey import sensing_start_s

STATE_NAME, _STATE_VERSION = ".pyascat-watch.json", 2
_HELD = ".held"
_UNFINISHED = (".tmp", ".temp", ".part", PARTIAL_SUFFIX, ".filepart")
_RATED_FLAGS = (Flag.KNMI_QC, Flag.VARIATIONAL_QC, Flag.LAND, Flag.NO_BACKGROUND)
Event = dict[str, Any]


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
    } | (sum(sums[1:], sums[0]).figures() if (sums := [w.sums for w in made if w.sums]) else {})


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
            if warnings := self._change_of_model(saved.get("gmf", "")):
                self.report({"granule": None, "status": "resumed", "warnings": warnings})
            for name in sorted(held, key=lambda name: sensing_start_s(self.folder / name)):
                try:
                    with collect_warnings():  # which were given when it came
                        self.feed.accept(self.folder / name)
                except InputError as error:
                    self.report({"granule": name, "status": "lost", "cause": str(error)})
        self._publish(pending)
        for pattern in (f".*{_HELD}", f".*{PARTIAL_SUFFIX}"):
            for abandoned in self.output.glob(pattern):
                abandoned.unlink()

    def _change_of_model(self, then: str) -> list[str]:
        """A state that names no model function leaves it to the latest product."""
        products = sorted(self.output.glob("ascat_*"))
        then = then or "".join(map(model_function_of, products[-1:]))
        if then == (now := self.feed.chain.gmf.label):
            return []
        earlier = f"were made with {in_words(then)}" if then else "may have had another"
        return [f"going on with {in_words(now)}, though the earlier products {earlier}; see --gmf"]

    def _publish(self, names: list[str]) -> None:
        for name in names:
            if (held := self.output / f".{name}{_HELD}").exists():
                held.replace(self.output / name)

    def _commit(self, made: list[Winds]) -> list[str]:
        names: list[str] = []
        with Workers(self.feed.chain.threads) as workers:
            for winds in made:
                name = product.file_name(winds, self.suffix)
                # Rows are under a second apart, so two stretches can start in the same second.
                while name in names or (self.output / name).exists():
                    name = name.replace(".l2", "+.l2")
                held = self.output / f".{name}{_HELD}"
                write_rows(winds, (), held, self.settings.full, workers, name)
                names.append(name)
        write_atomically(self.output / STATE_NAME, json.dumps(self._state() | {"pending": names}))
        self._publish(names)
        return names

    def _state(self) -> dict[str, Any]:
        states = self.feed.satellites
        return {
            "version": _STATE_VERSION,
            "gmf": self.feed.chain.gmf.label,
            "seen": self.seen,
            "held": sorted(
                {Path(g.path).name for state in states.values() for g in state.granules}
            ),
            "satellites": {name: {"emitted": s.emitted} for name, s in states.items()},
        }

    def _step(self, name: str | None, flush: bool = False) -> None:
        """Take a granule, if one is named, and give the rows that are due."""
        has_more = True
        while has_more:
            event: Event = {"granule": name, "status": "flushed" if flush else "resumed"}
            stalled, made, has_more = self.stalled, list[Winds](), False
            with collect_timings() as seconds, collect_warnings() as warnings:
                try:
                    if name is not None:
                        event["status"] = self.feed.accept(self.folder / name)
                except InputError as error:
                    event |= {"status": "bad", "cause": str(error)}
                    if name and isinstance(error, ChangedError):
                        # To be read again, even with its size and time put back.
                        del self.seen[name]
                else:
                    made, summary, obstacle, has_more = self.feed.release(flush)
                    self.stalled = str(obstacle or "")
                    if made:
                        event["summary"] = summary.line_with_background()
                        warn(*summary.warnings())
                    if obstacle:
                        event |= {"cause": self.stalled} | ({} if made else {"status": "waiting"})
                if not (name or made or warnings or has_more or self.stalled not in ("", stalled)):
                    return
                event |= _summary(made) | {"products": self._commit(made), "warnings": warnings}
            self.report(event | {"seconds": {key: round(own, 3) for key, own in seconds.items()}})
            name = None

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
        for name in ready:
            self.seen[name] = listing[name]
            self._step(name)
            self.last_arrival_s = time.monotonic()
        if not ready:
            self._step(None, flush=time.monotonic() - self.last_arrival_s > self.patience_s)

    def flush(self) -> None:
        self._step(None, flush=True)
