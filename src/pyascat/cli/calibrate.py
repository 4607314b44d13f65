"""`pyascat calibrate`."""

import argparse
import logging

from ..io.base.atomic import check_output, write_atomically
from ..model.errors import blaming
from .options import add_gmf, add_output, add_quiet

log = logging.getLogger(__name__)


def add_calibrate(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "products",
        nargs="+",
        metavar="PRODUCT",
        help="winds with a background and triplets: netCDF made with --full, or BUFR; or folders",
    )
    add_output(parser, "the CSV table to write, for --calibration", "TABLE")
    add_gmf(parser, "model function: cmod7 (our fit), cmod5n or a table (default: the products')")
    add_quiet(parser)
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> None:
    from ..analysis.ocean_calibration import OceanCalibration
    from ..api.products import list_files, name_of, stream
    from ..io.tables.gmf_table import load_gmf
    from ..io.tables.small_tables import format_calibration
    from ..model.gmf import BUILT_IN, family, in_words

    # An earlier table may lie in a folder of products.
    files = [path for path in list_files(arguments.products) if not path.endswith(".csv")]
    check_output(arguments.output, [*arguments.products, *files, arguments.gmf])
    ocean = OceanCalibration(load_gmf(arguments.gmf)) if arguments.gmf else None
    for winds in stream(files or list_files(arguments.products), arguments.quiet):
        theirs, name = family(winds.origin.gmf), name_of(winds)
        ocean = ocean or OceanCalibration(load_gmf(theirs if theirs in BUILT_IN else None))
        if applied := winds.origin.settings.get("calibration"):
            log.warning(
                "%s was calibrated with %s; the table will hold what is left", name, applied
            )
        with blaming(name):
            ocean.add(winds)
    assert ocean is not None
    with blaming(files[0] + " and the others" * (len(files) > 1)):
        write_atomically(arguments.output, format_calibration(ocean.result(), sorted(ocean.notes)))
    for note in sorted(ocean.notes):
        log.info("%s", note)
    log.info("wrote %s, for %s", arguments.output, in_words(ocean.gmf.label))
