"""`pyascat plot`."""

import argparse

from ..drawing.plotting import plot
from .options import add_output, add_region, calling


def add_plot(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source", metavar="FILE", help="a wind product or regridded file; or SZF, with --footprints"
    )
    add_output(parser, "a file ending in .png, .pdf or .svg")
    add_region(parser, "draw this box (default: all the winds)")
    parser.add_argument(
        "--footprints", action="store_true", help="draw each beam's land fractions in --region"
    )
    parser.add_argument(
        "--variable",
        default="wind_speed",
        metavar="NAME",
        help="any of the file's, such as count or wind_curl (default: wind_speed, with arrows)",
    )
    parser.add_argument("--barbs", action="store_true", help="draw barbs and shades in knots")
    parser.add_argument("--title", help="instead of the satellite, grid and time")
    parser.set_defaults(run=calling(plot))
