"""`pyascat simulate`."""

import argparse
import logging
from datetime import datetime
from pathlib import Path

from ..model import clock
from ..model.errors import InputError
from ..model.instrument import MEASUREMENT_NOISE, SATELLITES
from .options import add_numbers, add_output, between

log = logging.getLogger(__name__)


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
    add("--no-land", action="store_true", help="cover the Earth with sea")
    add("--wake", action="store_true", help="blow a trade wind past an island at the place")
    add(
        "--seed",
        type=between(0, 2**32, int),
        default=0,
        metavar="N",
        help="of the weather and the noise (default: 0)",
    )
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> None:
    from ..simulate.passes import Pass

    if arguments.place and abs(arguments.place[0]) > 90:
        raise InputError("--place takes the latitude first, from -90 to 90")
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
    )
    folder = Path(arguments.output)
    folder.mkdir(parents=True, exist_ok=True)
    files = simulated.write_szf(folder, arguments.format, arguments.gap, arguments.granule)
    if not files:
        raise InputError("the gaps leave no measurements")
    others = simulated.write_background(folder), simulated.write_truth(folder)
    szf = files[0] if len(files) == 1 else f"{len(files)} granules"
    log.info("wrote simulated data, not observations: %s, %s and %s", szf, *others)
