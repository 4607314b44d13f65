"""`pyascat process` and `pyascat aggregate`."""

import argparse
import sys
import time

from ..model.timing import collect_timings
from .options import ALL_GROUPS, add_output, add_settings, settings_from


def _add(parser: argparse.ArgumentParser, groups: tuple[str, ...], stage: str) -> None:
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="INPUT",
        help="pieces of one pass, in any order; bare, gzipped or zipped",
    )
    add_output(parser, "a file ending in .nc or .bufr, or a folder")
    parser.add_argument("--timings", action="store_true", help="print the time of each stage")
    add_settings(parser, groups)
    parser.set_defaults(run=_run, stage=stage)


def add_process(parser: argparse.ArgumentParser) -> None:
    _add(parser, ALL_GROUPS, "process")


def add_aggregate(parser: argparse.ArgumentParser) -> None:
    _add(parser, ("aggregation", "land", "running"), "aggregate")


def _run(arguments: argparse.Namespace) -> None:
    start = time.perf_counter()
    from ..api import pipeline

    with collect_timings() as seconds:
        getattr(pipeline, arguments.stage)(
            arguments.inputs, arguments.output, settings=settings_from(arguments)
        )
    if arguments.timings:
        total = time.perf_counter() - start
        seconds |= {"imports and other": total - sum(seconds.values()), "total": total}
        for stage, spent in seconds.items():
            print(f"{stage:<20}{spent:8.3f} s{100 * spent / total:6.0f} %", file=sys.stderr)
