"""`pyascat watch` and `pyascat batch`."""

import argparse
import json
import logging
import os
import sys
import time
from collections import Counter
from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..model.errors import InputError
from ..model.parallel import thread_count
from ..model.settings import anchored, nwp_paths
from .main import SOME_FAILED
from .options import ALL_GROUPS, add_output, add_settings, between, settings_from

if TYPE_CHECKING:
    from ..operations.batch import Outcome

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
        help="local processes (default: one for each core)",
    )
    where.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="run on this Dask cluster, whose workers see the same files",
    )
    add_settings(parser)
    parser.set_defaults(run=_batch)


def _report(outcomes: Iterable["Outcome"], total: int) -> tuple[Counter[str], list[str]]:
    """Returns how many have each status, and the products made."""
    from tqdm import tqdm

    counts, made = Counter[str](), []
    with tqdm(outcomes, total=total, unit="file", disable=None) as bar:
        for number, outcome in enumerate(bar, 1):
            counts[outcome.status] += 1
            made += [outcome.detail] if outcome.status == "done" else []
            if outcome.status == "failed":
                bar.clear()
                log.error("%s", outcome.detail)
            elif bar.disable:
                detail = "; ".join(filter(None, (outcome.detail, outcome.summary)))
                log.info("%d/%d %s: %s, %s", number, total, *outcome[:2], detail)
            for warning in outcome.warnings:
                bar.clear()
                log.warning("%s: %s", outcome.path, warning)
    return counts, made


def _batch(arguments: argparse.Namespace) -> int:
    from ..engine.chain import Chain
    from ..io.base.source import files_under
    from ..operations import batch, dispatch
    from ..operations.folder_lock import alone_in

    output, settings = (
        Path(arguments.output).absolute(),
        anchored(settings_from(arguments), Path.cwd()),
    )
    # Orbits share the cores better than threads do.
    settings = replace(settings, threads=settings.threads or 1)
    loaded, workers = Chain(settings), thread_count(arguments.workers)
    backgrounds = {os.path.abspath(path) for path in files_under(nwp_paths(settings))}
    paths = [
        absolute
        for path, named in files_under(arguments.inputs).items()
        if (absolute := os.path.abspath(path)) not in backgrounds
        and (named or not Path(absolute).is_relative_to(output))
    ]
    if not paths:
        raise InputError(f"{arguments.inputs[0]}: holds no files outside the output folder")
    with alone_in(output):
        runs, known = batch.plan(paths, loaded, output, f".{arguments.format}", workers)
        if arguments.scheduler:
            running = dispatch.run_on_dask(runs, arguments.scheduler)
        else:
            running = dispatch.run_locally(runs, min(workers, max(len(runs), 1)))
        with closing(running):  # which stops the workers before the folder is given up
            counts, made = _report(chain(known, running), len(paths))
        batch.remove_abandoned(output, made)
    log.info("%d done, %d skipped, %d failed", counts["done"], counts["skipped"], counts["failed"])
    return SOME_FAILED if counts["failed"] else 0
