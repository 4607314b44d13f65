"""`pyascat calibrate`."""

import argparse
import logging

from ..io.base.atomic import check_output, write_atomically
from ..model.errors import blaming
from .options import add_output

log = logging.getLogger(__name__)


def add_calibrate(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "products",
        nargs="+",
        metavar="PRODUCT",
        help="winds with a background and triplets: netCDF made with --full, or BUFR",
    )
    add_output(parser, "the CSV table to write, for --calibration", "TABLE")
    parser.add_argument("--gmf", metavar="FILE", help="model function table, instead of CMOD5.n")
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> None:
    from tqdm import tqdm

    from ..api.pipeline import read_winds
    from ..io.tables.gmf_table import tabulated_sigma0
    from ..io.tables.small_tables import format_calibration
    from ..stages.calibration import OceanCalibration
    from ..stages.inversion import cmod5n

    check_output(arguments.output, [*arguments.products, arguments.gmf])
    ocean = OceanCalibration(tabulated_sigma0(arguments.gmf) if arguments.gmf else cmod5n)
    for path in tqdm(arguments.products, unit="file", disable=None):
        winds = read_winds(path)
        if applied := winds.origin.settings.get("calibration"):
            log.warning(
                "%s was calibrated with %s; the table will hold what is left", path, applied
            )
        with blaming(path):
            ocean.add(winds)
    with blaming(arguments.products[0] + " and the others" * (len(arguments.products) > 1)):
        write_atomically(arguments.output, format_calibration(ocean.result()))
    log.info("wrote %s", arguments.output)
