"""`pyascat.batch`: from the files of an archive to what became of each."""

import logging
import os
from collections import Counter
from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from ..engine.chain import Chain
from ..io.base.source import files_under
from ..io.inputs import Paths, as_paths
from ..model.errors import InputError, PathLike
from ..model.parallel import thread_count
from ..model.settings import Settings, anchored, nwp_paths, updated
from . import dispatch
from .batch import Outcome, plan, remove_abandoned
from .folder_lock import alone_in

log = logging.getLogger(__name__)


def _reported(outcomes: Iterable[Outcome], total: int) -> list[Outcome]:
    from tqdm import tqdm

    seen = []
    with tqdm(outcomes, total=total, unit="file", disable=None) as bar:
        for number, outcome in enumerate(bar, 1):
            seen.append(outcome)
            if outcome.status == "failed":
                bar.clear()
                log.error("%s", outcome.detail)
            elif bar.disable:
                detail = "; ".join(filter(None, (outcome.detail, outcome.summary)))
                log.info("%d/%d %s: %s, %s", number, total, *outcome[:2], detail)
            for warning in outcome.warnings:
                bar.clear()
                log.warning("%s: %s", outcome.path, warning)
    return seen


def batch(
    inputs: Paths,
    output: PathLike,
    *,
    format: str = "nc",
    workers: int | None = None,
    scheduler: str | None = None,
    settings: Settings | PathLike | None = None,
    **options: Any,
) -> list[Outcome]:
    """Process files or folders of orbits, each into its own product in the folder `output`.

    Products that are up to date are kept. `format` is "nc" or "bufr". The work goes to `workers`
    local processes, or to the Dask cluster at `scheduler`. The other arguments are those of
    `process`. Returns an `Outcome` for each file; a file that fails raises nothing.
    """
    if format not in ("nc", "bufr") or not (workers is None or workers >= 1):
        raise InputError('the format must be "nc" or "bufr", and there must be one worker or more')
    named, folder = as_paths(inputs), Path(as_paths(output)[0]).absolute()
    settings = anchored(updated(settings, options), Path.cwd())
    loaded, workers = Chain(settings), thread_count(workers)
    backgrounds = {os.path.abspath(path) for path in files_under(nwp_paths(settings))}
    paths = [
        absolute
        for path, is_named in files_under(named).items()
        if (absolute := os.path.abspath(path)) not in backgrounds
        and (is_named or not Path(absolute).is_relative_to(folder))
    ]
    if not paths:
        raise InputError(f"{named[0]}: holds no files outside the output folder")
    with alone_in(folder):
        runs, known = plan(paths, loaded, folder, f".{format}", workers)
        # Orbits share the cores better than threads do, so threads get only those left over.
        spare = 1 if scheduler else max(workers // max(len(runs), 1), 1)
        settings = replace(settings, threads=settings.threads or spare)
        runs = [run._replace(settings=settings) for run in runs]
        if scheduler:
            running = dispatch.run_on_dask(runs, scheduler)
        else:
            running = dispatch.run_locally(runs, min(workers, max(len(runs), 1)))
        with closing(running):  # which stops the workers before the folder is given up
            outcomes = _reported(chain(known, running), len(paths))
        remove_abandoned(folder, [own.detail for own in outcomes if own.status == "done"])
    counts = Counter(outcome.status for outcome in outcomes)
    log.info("%d done, %d skipped, %d failed", counts["done"], counts["skipped"], counts["failed"])
    return sorted(outcomes, key=lambda outcome: outcome.path)
