"""`pyascat simulate`."""

import argparse
import logging
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from ..model import clock
from ..model.errors import InputError
from ..model.instrument import MEASUREMENT_NOISE, SATELLITES
from .options import add_gmf, add_numbers, add_output, between

log = logging.getLogger(__name__)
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


def _time(text: str) -> float:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not a time like 2024-06-16T10:00") from None
    if not 2001 <= moment.year <= 2050:
        raise argparse.ArgumentTypeError("the year must be from 2001 to 2050")
    return clock.from_datetime(moment)


def add_simulate(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_output(parser, "where szf.nat, nwp.grib and truth.nc go", "FOLDER")
    add_numbers(parser, "--place", "LAT,LON", "seen halfway through the pass (default: Madeira)")
    add("--start", type=_time, metavar="TIME", help="UTC (default: 2024-06-16T10:00)")
    add(
        "--duration",
        type=between(2, 86000),
        default=480,
        metavar="SECONDS",
        help="an orbit is 6082 (default: 480)",
    )
    add("--ascending", action="store_true", help="fly north over the place, not south")
    add("--satellite", choices=SATELLITES, default="Metop-B")
    add("--format", type=int, choices=(12, 13), default=13, help="SZF format version (default: 13)")
    add(
        "--granule",
        type=between(10, 86000),
        metavar="SECONDS",
        help="cut into numbered files of this length",
    )
    add_numbers(parser, "--gap", "START,LENGTH", "lose these seconds; may be repeated", default=[])
    add(
        "--noise",
        type=between(0, 1),
        default=MEASUREMENT_NOISE,
        metavar="SHARE",
        help="of one measurement (default: 0.19)",
    )
    add(
        "--widening",
        type=between(0.5, 1.3),
        default=1.0,
        metavar="FACTOR",
        help="of the true footprint over the assumed one (default: 1)",
    )
    add_gmf(parser)
    add("--no-land", action="store_true", help="cover the Earth with sea")
    add("--wake", action="store_true", help="blow a trade wind past an island at the place")
    for flag, (names, text) in _ADDITIONS.items():
        add_numbers(parser, flag, names, f"{text}; may be repeated", default=[])
    add(
        "--eyewall-rain",
        type=between(0, 200),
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
        type=between(0, 2**32, int),
        default=0,
        metavar="N",
        help="of the weather and the noise (default: 0)",
    )
    parser.set_defaults(run=_run)


def _check(arguments: argparse.Namespace) -> None:
    places = {"--place": [arguments.place] if arguments.place else []}
    for flag, given in (
        places | {f: getattr(arguments, f[2:].replace("-", "_")) for f in _ADDITIONS}
    ).items():
        if any(abs(numbers[0]) > 90 for numbers in given):
            raise InputError(f"{flag} takes the latitude first, from -90 to 90")
    if not all(0 < each[2] <= 100 and 1 <= each[3] <= 1000 for each in arguments.cyclone):
        raise InputError("--cyclone takes a peak of up to 100 m/s, at a radius of 1 to 1000 km")
    if not all(
        1 <= km <= 500 and 0 <= ms <= 50 and 0 <= mm_h <= 200
        for *_, km, ms, mm_h in arguments.cold_pool
    ):
        raise InputError("--cold-pool takes 1 to 500 km, 0 to 50 m/s and 0 to 200 mm/h")
    if any(each[2] > 90 for each in arguments.target):
        raise InputError("--target takes a cross section of at most 90 dB m2")
    patch_db, town_db, shift_km, _ = arguments.rough_land or (0, 0, 0, 0)
    if not (0 <= patch_db <= 10 and 0 <= town_db <= 30 and 0 <= shift_km <= 3):
        raise InputError("--rough-land takes 0 to 10 dB, 0 to 30 dB and 0 to 3 km")


def _run(arguments: argparse.Namespace) -> None:
    from ..simulator.passes import Pass
    from ..simulator.surface import RoughLand, Target
    from ..simulator.weather import ColdPool, Cyclone, Front

    _check(arguments)
    simulated = Pass(
        place=arguments.place or Pass.place,
        start_s=arguments.start or Pass.start_s,
        duration_s=arguments.duration,
        ascending=arguments.ascending,
        satellite=arguments.satellite,
        seed=arguments.seed,
        noise=arguments.noise,
        widening=arguments.widening,
        land=not arguments.no_land,
        wake=arguments.wake,
        gmf=arguments.gmf,
        features=[
            *(
                replace(Cyclone(each[:2], *each[2:]), eyewall_rain_mm_h=arguments.eyewall_rain)
                for each in arguments.cyclone
            ),
            *(Front(each[:2], *each[2:]) for each in arguments.front),
            *(ColdPool(each[:2], *each[2:]) for each in arguments.cold_pool),
        ],
        targets=[Target(each[:2], *each[2:]) for each in arguments.target],
        rough_land=arguments.rough_land and RoughLand(*arguments.rough_land),
    )
    folder = Path(arguments.output)
    folder.mkdir(parents=True, exist_ok=True)
    files = simulated.write_szf(folder, arguments.format, arguments.gap, arguments.granule)
    if not files:
        raise InputError("the gaps leave no measurements")
    others = simulated.write_background(folder), simulated.write_truth(folder)
    szf = files[0] if len(files) == 1 else f"{len(files)} granules"
    log.info("wrote simulated data, not observations: %s, %s and %s", szf, *others)
