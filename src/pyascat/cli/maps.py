"""`pyascat regrid`, `pyascat export` and `pyascat storm`."""

import argparse
import json

from ..analysis.choice import PASSES
from ..analysis.exporting import DEFAULT_RADIUS_KM, export
from ..analysis.periods import PERIODS
from ..analysis.regridding import make_maps
from ..analysis.storms import storm
from .options import (
    add_numbers,
    add_output,
    add_period,
    add_products,
    add_quiet,
    add_region,
    calling,
)


def _add_choice(parser: argparse.ArgumentParser) -> None:
    add_products(parser)
    add_period(parser)
    parser.add_argument("--passes", choices=PASSES, default=PASSES[0], help="(default: all)")
    parser.add_argument("--satellite", metavar="NAME", help="only this one, such as Metop-B or B")
    add_quiet(parser)


def add_regrid(parser: argparse.ArgumentParser) -> None:
    add_output(parser, "a file ending in .nc or .tif; with --per, a folder")
    parser.add_argument(
        "--step", type=float, required=True, metavar="DEGREES", help="the size of a box"
    )
    add_region(parser, "the edges of the grid (default: around the winds)")
    add = parser.add_argument
    add(
        "--statistics",
        action="store_true",
        help="add the speed's standard deviation and error, power density and Weibull fit",
    )
    add(
        "--min-count",
        type=int,
        default=1,
        metavar="N",
        help="leave out the means of boxes with fewer passes",
    )
    add("--per", choices=PERIODS, help="write one file for each period, in UTC")
    add("--scheduler", metavar="ADDRESS", help="make the periods on this Dask cluster")
    _add_choice(parser)
    parser.set_defaults(run=calling(make_maps))


def add_export(parser: argparse.ArgumentParser) -> None:
    add_output(
        parser, "a file ending in .csv, .geojson, .parquet or .ioda.nc; with --sites also .html"
    )
    where = parser.add_mutually_exclusive_group()
    add_region(where, "only the winds in this box")
    where.add_argument("--sites", metavar="FILE", help="a table of name, lat and lon")
    parser.add_argument(
        "--radius-km",
        type=float,
        default=DEFAULT_RADIUS_KM,
        metavar="KM",
        help="how far from a site its wind may be (default: %(default)g)",
    )
    parser.add_argument(
        "--average-km",
        type=float,
        metavar="N",
        help="one observation for each box of the swath of this size, with errors for assimilation",
    )
    _add_choice(parser)
    parser.set_defaults(run=calling(export))


def add_storm(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("product", metavar="PRODUCT", help="the winds of one pass")
    add_numbers(
        parser,
        "--near",
        "LAT,LON",
        "within 150 km of the centre, such as 25.0N,78.0W",
        required=True,
    )
    add_output(
        parser,
        "a file ending in .json, .png, .pdf or .svg; may be repeated (default: print the JSON)",
        action="append",
        required=False,
    )
    parser.add_argument(
        "--ambiguities", action="store_true", help="draw them too; needs 'process --full'"
    )
    add_quiet(parser)
    parser.set_defaults(run=_storm)


def _storm(arguments: argparse.Namespace) -> None:
    report = storm(
        arguments.product, arguments.output, near=arguments.near, ambiguities=arguments.ambiguities
    )
    if not arguments.output:
        lines = (f'  "{key}": {json.dumps(value)}' for key, value in report.items())
        print("{", ",\n".join(lines), "}", sep="\n")
