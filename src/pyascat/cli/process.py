"""`pyascat process` and `pyascat aggregate`."""

import argparse
import sys
import time

from .. import _core
from ..model.parallel import thread_count
from ..model.timing import collect_timings
from .options import ALL_GROUPS, add_output, add_settings, settings_from


def _add(parser: argparse.ArgumentParser, groups: tuple[str, ...], stage: str) -> None:
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="INPUT",
        help="pieces of one pass, in any order; bare, or packed by gzip, bzip2, xz, zip or tar",
    )
    add_output(parser, "a file ending in .nc or .bufr, or a folder")
    parser.add_argument("--timings", action="store_true", help="print the time of each stage")
    add_settings(parser, groups)
    parser.set_defaults(run=_run, stage=stage)


def add_process(parser: argparse.ArgumentParser) -> None:
    _add(parser, ALL_GROUPS, "process")


def add_aggregate(parser: argparse.ArgumentParser) -> None:
    _add(parser, tuple(group for group in ALL_GROUPS if group != "winds"), "aggregate")


def _run(arguments: argparse.Namespace) -> None:
    start = time.perf_counter()
    from ..api.passes import run_pass

    with collect_timings() as seconds:
        settings = settings_from(arguments)
        run_pass(arguments.inputs, arguments.output, settings, arguments.stage == "process")
    if arguments.timings:
        _print_timings(seconds, time.perf_counter() - start, thread_count(settings.threads))


def _print_timings(thread_seconds: dict[str, float], total_s: float, threads: int) -> None:
    """Stages run side by side, so each gets its share of the threads' time."""
    seconds = {stage: spent / threads for stage, spent in thread_seconds.items()}
    seconds |= {"imports and other": total_s - sum(seconds.values()), "total": total_s}
    phases = {f"  {name}": spent / threads for name, spent in _core.phase_seconds().items()}
    for stage, spent in (seconds | phases).items():
        print(f"{stage:<44}{spent:8.3f} s{100 * spent / total_s:6.0f} %", file=sys.stderr)
