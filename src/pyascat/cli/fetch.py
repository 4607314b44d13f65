"""`pyascat fetch`."""

import argparse
from typing import Any

from ..operations.fetch.run import BACKGROUNDS, SATELLITES, fetch
from .options import add_output, add_period, add_quiet, add_region, calling


def add_fetch(parser: argparse.ArgumentParser) -> None:
    add_output(parser, "gets the folders szf and nwp; run again to resume", "FOLDER")
    add_period(parser, required=True)
    add_region(parser, "only the orbits that cross this box")
    add = parser.add_argument
    add("--satellite", choices=SATELLITES, type=str.upper, help="one Metop (default: all)")
    add(
        "--background",
        choices=BACKGROUNDS,
        default="auto",
        help="(default: ecmwf for the last three days, gfs back to March 2021, era5 before)",
    )
    add("--dry-run", action="store_true", help="list the files and their sizes, and fetch none")
    add_quiet(parser)
    parser.set_defaults(run=calling(_fetch))


def _fetch(**options: Any) -> None:
    sizes = fetch(**options)
    if options["dry_run"]:
        for path, size_bytes in sizes.items():
            print(f"{f'{size_bytes / 1e6:.1f} MB' if size_bytes else 'present':>10}  {path}")
