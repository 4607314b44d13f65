"""`pyascat validate`: winds against the model, buoys, their spectrum, the coast or each other."""

import argparse
import logging
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from ..api.pipeline import read_winds
from ..api.products import list_files, stream, with_progress
from ..api.repeats import Pool
from ..drawing.report import Report
from ..io.buoys.series import Series, station_key
from ..io.buoys.sources import read_buoys
from ..model.errors import InputError, import_extra
from ..model.records import Winds
from ..validate.background import background_report
from ..validate.buoys import buoy_report
from ..validate.coast import coast_report
from ..validate.collocate import collocate
from ..validate.compare import compare_report
from ..validate.meetings import meetings_report
from ..validate.neutral import WIND_KINDS
from ..validate.outputs import deliver
from ..validate.periodogram import DEFAULT_LENGTH_KM, Spectra
from ..validate.spectra import spectra_report
from ..validate.triple import triple_report
from .options import add_numbers, between, subcommand

log = logging.getLogger(__name__)
Arguments = argparse.Namespace
_PRODUCTS = "wind files of pyascat or the OSI SAF, netCDF or BUFR, or folders of them"


def add_validate(parser: argparse.ArgumentParser) -> None:
    add = partial(_add_kind, parser.add_subparsers(title="kinds", metavar="KIND", required=True))
    background = add("background", "compare winds with the model's", _background)
    buoys = add("buoys", "compare winds with buoys", _buoys, ".csv")
    spectra = add("spectra", "compute along-track wind spectra", _spectra)
    triple = add("triple", "estimate the errors of buoy, scatterometer and model", _triple, ".csv")
    coast = add("coast", "give wind statistics by distance to the coast", _coast)
    compare = add("compare", "compare two products of one pass, or passes that meet", _compare)
    for own in (background, spectra, coast):
        own.add_argument("products", nargs="+", metavar="PRODUCT", help=_PRODUCTS)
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


def _add_kind(
    kinds: Any, name: str, text: str, run: Callable[[Arguments], None], *more: str
) -> argparse.ArgumentParser:
    parser = subcommand(kinds, name, text, run)
    parser.set_defaults(suffixes=(".json", ".html", *more))
    forms = (
        "OUT.json, OUT.html or, for the collocations, OUT.csv" if more else "OUT.json or OUT.html"
    )
    parser.add_argument(
        "-o",
        "--output",
        action="append",
        default=[],
        metavar="OUT",
        help=f"{forms}; may be repeated",
    )
    parser.add_argument("-q", "--quiet", action="store_true", help="log only warnings and errors")
    return parser


def _add_collocation(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "products", nargs="*", metavar="PRODUCT", help=f"{_PRODUCTS}; each grid is one product"
    )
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


def _deliver(arguments: Arguments, inputs: Sequence[str], make: Callable[[], Report]) -> None:
    deliver(make, arguments.output, arguments.suffixes, inputs)


def _streamed(make: Callable[[Iterator[Winds]], Report], arguments: Arguments) -> None:
    files = list_files(arguments.products)
    _deliver(arguments, files, lambda: make(stream(files, arguments.quiet)))


_background = partial(_streamed, background_report)
_coast = partial(_streamed, coast_report)


def _spectra(arguments: Arguments) -> None:
    import_extra("scipy", "validate")
    _streamed(partial(spectra_report, length_km=arguments.length), arguments)


def _compare(arguments: Arguments) -> None:
    files, minutes = [arguments.reference, arguments.new], arguments.within_minutes
    if minutes is None:
        return _deliver(arguments, files, lambda: compare_report(*map(read_winds, files)))
    old, new = (list_files([path]) for path in files)
    _deliver(arguments, old + new, lambda: meetings_report(old, new, minutes, arguments.quiet))


def _with_buoys(
    arguments: Arguments, make: Callable[[Iterator[tuple[str, Winds]], list[Series]], Report]
) -> None:
    groups = [["", *arguments.products]] if arguments.products else []
    groups += arguments.product
    if not groups or min(map(len, groups)) < 2:
        raise InputError("give the wind files as PRODUCT..., or as --product NAME PATH...")
    files = [(name, list_files(paths)) for name, *paths in groups]
    buoy_files, tables = list_files(arguments.buoys), (arguments.stations, arguments.blacklist)
    for module in ("scipy", "pycoare"):
        import_extra(module, "validate")

    def products() -> Iterator[tuple[str, Winds]]:
        for name, own in files:
            for winds in stream(own, arguments.quiet, name or "products", Pool(not name)):
                yield name or winds.origin.grid or f"{winds.origin.spacing_km:g}", winds

    def report() -> Report:
        buoys = read_buoys(with_progress(buoy_files, "buoys", arguments.quiet), *tables)
        return make(products(), buoys)

    inputs = [*(path for _, own in files for path in own), *buoy_files, *filter(None, tables)]
    _deliver(arguments, inputs, report)


def _buoys(arguments: Arguments) -> None:
    def make(products: Iterator[tuple[str, Winds]], buoys: list[Series]) -> Report:
        keys = [station_key(buoy.station) for buoy in buoys]
        for name in arguments.series:
            if station_key(name) not in keys:
                raise InputError(f"--series: the buoy files have no winds of a station '{name}'")
        plotted = [keys.index(station_key(name)) for name in arguments.series]
        return buoy_report(collocate(products, buoys, arguments.wind, arguments.radius_km), plotted)

    _with_buoys(arguments, make)


def _triple(arguments: Arguments) -> None:
    given = arguments.representativeness
    if given and min(given) < 0:
        raise InputError("--representativeness: a variance cannot be negative")
    sources: dict[str, Any] = defaultdict(lambda: given or Spectra())

    def measured(products: Iterator[tuple[str, Winds]]) -> Iterator[tuple[str, Winds]]:
        for name, winds in products:
            if not given:
                sources[name].add(winds)
            yield name, winds

    def make(products: Iterator[tuple[str, Winds]], buoys: list[Series]) -> Report:
        return triple_report(
            collocate(measured(products), buoys, arguments.wind, arguments.radius_km), sources
        )

    _with_buoys(arguments, make)
