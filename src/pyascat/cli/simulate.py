"""`pyascat simulate`."""

import argparse

from ..model.instrument import MEASUREMENT_NOISE, SATELLITES
from ..simulator.request import simulate
from .options import add_gmf, add_numbers, add_output, calling

_ADDITIONS = {
    "--cyclone": (
        "LAT,LON,PEAK_MS,RADIUS_KM,ERROR_KM,BEARING",
        "a cyclone, whose forecast is weak, broad and ERROR_KM away toward BEARING",
    ),
    "--front": (
        "LAT,LON,BEARING,TURN_DEG,ERROR_KM",
        "a sharp front that faces BEARING, whose forecast is ERROR_KM ahead of it",
    ),
    "--cold-pool": (
        "LAT,LON,RADIUS_KM,GUST_MS,RAIN_MM_H",
        "a shower's outflow, which the forecast lacks, with this much rain in the middle",
    ),
    "--target": ("LAT,LON,DB_M2", "a ship or platform of this radar cross section"),
}


def add_simulate(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_output(parser, "where szf.nat, nwp.grib and truth.nc go", "FOLDER")
    add_numbers(parser, "--place", "LAT,LON", "seen halfway through the pass (default: Madeira)")
    add("--start", metavar="TIME", help="UTC (default: 2024-06-16T10:00)")
    add(
        "--duration",
        type=float,
        default=480,
        metavar="SECONDS",
        help="an orbit is 6082 (default: 480)",
    )
    add("--ascending", action="store_true", help="fly north over the place, not south")
    add("--satellite", choices=SATELLITES, default="Metop-B")
    add("--format", type=int, choices=(12, 13), default=13, help="SZF format version (default: 13)")
    add(
        "--granule",
        type=float,
        metavar="SECONDS",
        help="cut into numbered files of this length",
    )
    add_numbers(parser, "--gap", "START,LENGTH", "lose these seconds; may be repeated", default=[])
    add(
        "--noise",
        type=float,
        default=MEASUREMENT_NOISE,
        metavar="SHARE",
        help="of one measurement (default: 0.19)",
    )
    add(
        "--widening",
        type=float,
        default=1.0,
        metavar="FACTOR",
        help="of the true footprint over the assumed one (default: 1)",
    )
    add_gmf(parser)
    add("--no-land", dest="land", action="store_false", help="cover the Earth with sea")
    add("--wake", action="store_true", help="blow a trade wind past an island at the place")
    for flag, (names, text) in _ADDITIONS.items():
        add_numbers(parser, flag, names, f"{text}; may be repeated", default=[])
    add(
        "--eyewall-rain",
        type=float,
        default=0.0,
        metavar="MM_H",
        help="of the cyclones (default: 0)",
    )
    add_numbers(
        parser,
        "--rough-land",
        "PATCH_DB,TOWN_DB,SHIFT_KM,BEARING",
        "patchy land with bright towns, and a shore away from the mask's, such as 3,12,0.7,45",
    )
    add(
        "--seed",
        type=int,
        default=0,
        metavar="N",
        help="of the weather and the noise (default: 0)",
    )
    parser.set_defaults(run=calling(simulate))
