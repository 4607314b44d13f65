"""`pyascat calibrate` and `pyascat monitor`."""

import argparse

from ..analysis import calibrating
from ..validate.monitor import run as monitoring
from .main import SOME_FAILED
from .options import add_gmf, add_output, add_products, add_quiet, calling, printed


def add_calibrate(parser: argparse.ArgumentParser) -> None:
    add_products(parser)
    add_output(parser, "the CSV table to write, for --calibration", "TABLE")
    parser.add_argument(
        "--against",
        nargs="+",
        action="extend",
        metavar="PRODUCT",
        help="fit to another satellite's winds, not to the background",
    )
    parser.add_argument("--per", choices=calibrating.PERIODS, help="fit each period apart")
    add_gmf(parser, "model function, if not the products'; they then need their triplets")
    add_quiet(parser)
    parser.set_defaults(run=calling(calibrating.calibrate))


def add_monitor(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"The exit code is {SOME_FAILED} if it finds a step."
    add_products(parser)
    text = "OUT.csv, OUT.html or OUT.json; may be repeated"
    add_output(parser, text, required=False, action="append")
    parser.add_argument("--per", choices=monitoring.PERIODS, default="day", help="(default: day)")
    add_quiet(parser)
    parser.set_defaults(run=calling(monitoring.monitor, printed))
