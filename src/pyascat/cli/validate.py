"""`pyascat validate`: winds against the model, buoys, their spectrum, the coast or each other."""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any

from ..model.errors import InputError
from ..validate import entries
from ..validate.neutral import WIND_KINDS
from ..validate.periodogram import DEFAULT_LENGTH_KM
from .options import (
    add_numbers,
    add_output,
    add_products,
    add_quiet,
    between,
    calling,
    printed,
    subcommand,
)


def add_validate(parser: argparse.ArgumentParser) -> None:
    add = partial(_add_kind, parser.add_subparsers(title="kinds", metavar="KIND", required=True))
    background = add("background", "compare winds with the model's")
    buoys = add("buoys", "compare winds with buoys")
    spectra = add("spectra", "compute along-track wind spectra")
    triple = add("triple", "estimate the errors of buoy, scatterometer and model")
    coast = add("coast", "give wind statistics by distance to the coast")
    compare = add("compare", "compare two products of one pass, or passes that meet")
    for own in (background, spectra, coast):
        add_products(own)
    for own in (buoys, triple):
        _add_collocation(own)
    buoys.add_argument(
        "--series",
        action="append",
        default=[],
        metavar="STATION",
        help="plot this station's time series; may be repeated (default: the most collocated)",
    )
    spectra.add_argument(
        "--length",
        type=between(200, 20_000),
        default=DEFAULT_LENGTH_KM,
        metavar="KM",
        help="length of a segment (default: %(default)g)",
    )
    text = "variances in m²/s² that the model does not resolve (default: from the spectra)"
    add_numbers(triple, "--representativeness", "U,V", text)
    compare.add_argument(
        "reference", metavar="REFERENCE", help="the product in use, such as AWDP's"
    )
    compare.add_argument("new", metavar="NEW", help="the product to judge")
    compare.add_argument(
        "--within-minutes",
        type=between(0.01, 1440),
        metavar="N",
        help="collocate different passes, this far apart at most; both inputs may then be folders",
    )


def _add_kind(kinds: Any, name: str, text: str) -> argparse.ArgumentParser:
    function, forms = getattr(entries, f"validate_{name}"), "OUT.json or OUT.html"
    if name in ("buoys", "triple"):
        function = partial(_with_names, function)
        forms = "OUT.json, OUT.html or, for the collocations, OUT.csv"
    parser = subcommand(kinds, name, text, calling(function, printed))
    add_output(parser, f"{forms}; may be repeated", required=False, action="append")
    add_quiet(parser)
    return parser


def _with_names(
    function: Callable[..., Any],
    products: list[str],
    product: list[list[str]],
    quiet: bool,
    **options: Any,
) -> Any:
    named = {"": products} if products else {}
    for name, *paths in product:
        named[name] = named.get(name, []) + paths
    if not named or not all(named.values()):
        raise InputError("give the wind files as PRODUCT..., or as --product NAME PATH...")
    return function(named, quiet=quiet, **options)


def _add_collocation(parser: argparse.ArgumentParser) -> None:
    add_products(parser, nargs="*", help="wind files, or folders of them; each grid is one product")
    parser.add_argument(
        "--product",
        nargs="+",
        action="append",
        default=[],
        metavar=("NAME", "PATH"),
        help="a product under a name of your own; may be repeated",
    )
    parser.add_argument(
        "--buoys",
        nargs="+",
        action="extend",
        required=True,
        metavar="PATH",
        help="NDBC text, Copernicus In Situ netCDF, BUFR or CSV files, or folders of them",
    )
    parser.add_argument("--stations", metavar="FILE", help="table of positions and sensor heights")
    parser.add_argument("--blacklist", metavar="FILE", help="stations to leave out")
    parser.add_argument(
        "--radius-km",
        type=between(0.1, 200),
        metavar="KM",
        help="how far from a buoy its cell may lie (default: the grid size / √2)",
    )
    parser.add_argument(
        "--wind",
        choices=WIND_KINDS,
        help="the 10 m wind that buoy winds are converted to (default: each product's own)",
    )
