"""The `pyascat` command: finds the subcommand, and turns failures into one line and a code."""

import argparse
import gc
import logging
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from .. import __version__
from ..model.degrees import OPTION_WORD, fields_of
from ..model.errors import MissingExtraError
from ..model.stopping import stop_at_once

BAD_INPUT, BAD_USAGE, CANNOT_WRITE, SOME_FAILED, MISSING_EXTRA, INTERNAL = 1, 2, 3, 4, 5, 70

# Each command's module has `add_NAME(parser)`, which sets `run`. Only the one in use is imported.
_GROUPS = {
    "get winds": {
        "fetch": ("fetch", "download the orbits and background for a place and period"),
        "process": ("process", "turn backscatter (SZF, or ready-made triplets) into winds"),
        "aggregate": ("process", "turn SZF backscatter into triplets"),
    },
    "use them": {
        "plot": ("plot", "draw a wind map, or footprints and land fractions"),
        "regrid": ("maps", "average winds on a regular grid, as netCDF or GeoTIFF"),
        "export": ("maps", "write winds as points, time series or averages for assimilation"),
        "storm": ("maps", "find a cyclone's centre, peak wind and wind radii"),
    },
    "run a service, or reprocess": {
        "batch": ("operate", "process many orbits, each into its own product"),
        "watch": ("operate", "process granules as they arrive in a folder"),
        "awdp": ("awdp", "run with AWDP's options, writing BUFR"),
    },
    "check files and quality": {
        "info": ("info", "say what a file holds"),
        "check": ("check", "measure from a file whether our assumptions about ASCAT hold"),
        "validate": ("validate", "compare winds with the model, buoys or another product"),
        "monitor": ("record", "follow the beams' gains through a record, and find steps"),
        "calibrate": ("record", "derive a calibration table from wind products"),
    },
    "study the method": {
        "simulate": ("simulate", "make a simulated pass with its background and truth"),
        "grid": ("grid", "measure, build, optimise, export and check grids"),
        "landmask": ("land", "build the land mask, query it, or export land fractions"),
        "srf": ("land", "fit or export the footprint coefficients"),
    },
}
COMMANDS = {name: row for group in _GROUPS.values() for name, row in group.items()}


class _Parser(argparse.ArgumentParser):
    """Joins an option of several numbers to its value.

    argparse alone would take "-20,-14" for an option, or the files that follow for more numbers.
    """

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        words, joined = list(args), []
        while words:
            word, parts = words.pop(0), list[str]()
            count = getattr(self._option_string_actions.get(word), "numbers", 0)
            while words and len(parts) < count and OPTION_WORD.fullmatch(words[0]):
                parts += fields_of(words.pop(0))
            joined.append(f"{word}={','.join(parts)}" if parts else word)
        return super().parse_known_args(joined, namespace)


def build_parser(command: str | None) -> argparse.ArgumentParser:
    groups = (
        "\n".join([f"{title}:", *(f"  {name:<12}{text}" for name, (_, text) in group.items())])
        for title, group in _GROUPS.items()
    )
    parser = _Parser(
        prog="pyascat",
        usage="%(prog)s [-h] [--version] COMMAND ...",
        description="\n\n".join(
            ["Ocean winds from Metop ASCAT full-resolution backscatter.", *groups]
        ),
        epilog="Run 'pyascat COMMAND --help' for a command's options.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"pyascat {__version__}")
    commands = parser.add_subparsers(
        prog="pyascat", metavar="COMMAND", required=True, help=argparse.SUPPRESS
    )
    for name in [command] if command in COMMANDS else COMMANDS:
        module, text = COMMANDS[name]
        # Abbreviated options would stop working as soon as a similar one was added.
        own = commands.add_parser(
            name, description=f"{text[0].upper()}{text[1:]}.", allow_abbrev=False
        )
        if name == command:
            getattr(import_module(f"{__package__}.{module}"), f"add_{name}")(own)
    return parser


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        level = f"{record.levelname.lower()}: " if record.levelno > logging.INFO else ""
        return f"pyascat: {level}{one_line(record.getMessage())}"


def one_line(text: object) -> str:
    return "".join(c if c.isprintable() else " " for c in str(text))


def _failure(error: Exception) -> tuple[int, str]:
    if isinstance(error, MissingExtraError):
        return MISSING_EXTRA, str(error)
    if isinstance(error, ValueError):
        return BAD_INPUT, str(error)
    if isinstance(error, OSError):
        return CANNOT_WRITE, f"{error.filename}: {error.strerror}" if error.filename else str(error)
    if isinstance(error, MemoryError):
        return CANNOT_WRITE, "out of memory; use fewer --threads, or raise the limit"
    return INTERNAL, f"internal error, {error!r}; PYASCAT_DEBUG=1 shows where"


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    # Our matrices are small, and idle BLAS threads would spin on the cores that the kernels need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    log, handler = logging.getLogger("pyascat"), logging.StreamHandler()
    handler.setFormatter(_Formatter())
    log.addHandler(handler)
    try:
        arguments = build_parser(words[0] if words else None).parse_args(words)
        log.setLevel(logging.WARNING if getattr(arguments, "quiet", False) else logging.INFO)
        import numpy as np

        # Damaged numbers become NaN and are flagged, so NumPy's warnings would only repeat that.
        with np.errstate(all="ignore"):
            code = arguments.run(arguments) or 0
        sys.stdout.flush()
        return code
    except BrokenPipeError:
        # Whoever read the output has seen enough. Python would complain once more at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except Exception as error:
        if os.environ.get("PYASCAT_DEBUG"):
            raise
        code, message = _failure(error)
        log.error("%s", message)
        return code
    finally:
        log.removeHandler(handler)


def program() -> int:
    """`main`, in a process that is ours to tune."""
    signal.signal(signal.SIGTERM, stop_at_once)
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:  # as in a shell's background job
        signal.signal(signal.SIGINT, stop_at_once)
    # A thread that returns from a kernel should not wait 5 ms for one that is importing.
    sys.setswitchinterval(2e-4)
    # Imports make many objects and little garbage, and at exit the system frees them faster.
    gc.set_threshold(100_000)
    code = main()
    gc.freeze()
    return code
