"""`pyascat watch` and `pyascat batch`."""

import argparse
import json
import logging
import os
import sys
import time
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from .main import SOME_FAILED
from .options import ALL_GROUPS, add_output, add_settings, between, settings_from

log = logging.getLogger(__name__)


def _add_destination(parser: argparse.ArgumentParser) -> None:
    add_output(parser, "where the products go; run again with the same folder to resume", "FOLDER")
    parser.add_argument("--format", choices=("nc", "bufr"), default="nc", help="(default: nc)")


def add_watch(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", metavar="DIR", help="where SZF granules arrive")
    _add_destination(parser)
    add(
        "--interval",
        type=between(0.01, 3600),
        default=2.0,
        metavar="SECONDS",
        help="between looks at the folder (default: 2)",
    )
    add(
        "--patience",
        type=between(0, 7000),
        default=1200.0,
        metavar="SECONDS",
        help="how long rows wait for a missing granule (default: 1200)",
    )
    add("--once", action="store_true", help="take what is there, write all its rows, and stop")
    add("--json", action="store_true", help="log each granule as a line of JSON")
    add_settings(parser, tuple(group for group in ALL_GROUPS if group != "subset"))
    parser.set_defaults(run=_watch)


def _log_event(event: dict[str, Any]) -> None:
    name = f"{event['granule']}: " if event["granule"] else ""
    for warning in event.get("warnings", ()):
        log.warning("%s%s", name, warning)
    if "cause" in event:
        status = "waiting" if event.get("rows") else event["status"]
        log.warning("%s%s: %s", name, status, event["cause"])
    if event.get("rows") or ("rows" in event and "cause" not in event):
        counts = (event["rows"], event.get("summary", "0 winds"))
        gains = " ".join("-" if db is None else f"{db:+.2f}" for db in event.get("gain_db", ()))
        log.info(
            "%s%s, %d rows, %s%s",
            name,
            event["status"],
            *counts,
            gains and f"; beam gains {gains} dB",
        )


def _print_event(event: dict[str, Any]) -> None:
    now = datetime.now(UTC).isoformat(timespec="seconds")
    print(json.dumps({"time": now} | event), file=sys.stderr, flush=True)


def _watch(arguments: argparse.Namespace) -> int:
    from ..operations.watch import Watcher

    if arguments.json:
        logging.getLogger("pyascat").setLevel(logging.ERROR)
    folders = Path(arguments.folder), Path(arguments.output)
    report = _print_event if arguments.json else _log_event
    watcher = Watcher(
        *folders, settings_from(arguments), f".{arguments.format}", arguments.patience, report
    )
    with watcher.running():
        while not arguments.once:
            watcher.poll()
            time.sleep(arguments.interval)
        watcher.poll(settle=False)
        watcher.poll(settle=False)  # for files that changed while they were read
        watcher.flush()
    return SOME_FAILED if watcher.stalled else 0


def add_batch(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", nargs="+", metavar="INPUT", help="files of one orbit each, or folders of them"
    )
    _add_destination(parser)
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--workers",
        type=between(1, 4096, int),
        metavar="N",
        help="cores to use, with a process for each orbit (default: all)",
    )
    where.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="run on this Dask cluster, whose workers see the same files",
    )
    add_settings(parser)
    parser.set_defaults(run=_batch)


def _batch(arguments: argparse.Namespace) -> int:
    from ..operations.archive import batch

    # Python's tracker removes the semaphores of a batch that was stopped, and need not say so.
    os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")
    own = {name: getattr(arguments, name) for name in ("format", "workers", "scheduler")}
    outcomes = batch(arguments.inputs, arguments.output, settings=settings_from(arguments), **own)
    return SOME_FAILED if any(outcome.status == "failed" for outcome in outcomes) else 0
