"""`pyascat check`."""

import argparse

from ..validate.check.run import check
from .main import SOME_FAILED
from .options import add_gmf, add_output, add_quiet, between, calling, printed


def add_check(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"The exit code is {SOME_FAILED} if a check fails."
    parser.add_argument(
        "inputs", nargs="+", metavar="INPUT", help="pieces of one pass: SZF, or triplets"
    )
    text = "OUT.json or OUT.html; may be repeated"
    add_output(parser, text, required=False, action="append", default=[])
    parser.add_argument(
        "--nwp", action="append", metavar="PATH", help="a background to hold the beams against"
    )
    add_gmf(parser)
    parser.add_argument("--srf", metavar="FILE", help="footprint coefficients to judge")
    parser.add_argument("--coastline", metavar="FILE", help="GSHHG binary file to use")
    parser.add_argument("--salvage", action="store_true", help="use the sound part of a cut file")
    parser.add_argument("--threads", type=between(1, 1024, int), metavar="N", help="default: all")
    add_quiet(parser)
    parser.set_defaults(run=calling(check, printed))
