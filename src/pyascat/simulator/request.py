"""`pyascat.simulate`: from plain numbers to the files of a simulated pass."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..io.inputs import as_paths
from ..model import clock
from ..model.errors import InputError, PathLike, brief
from ..model.instrument import MEASUREMENT_NOISE, SATELLITES
from .passes import MADEIRA, Pass
from .surface import RoughLand, Target
from .weather import ColdPool, Cyclone, Front

log = logging.getLogger(__name__)
Numbers = Sequence[float]
_ANY, _PLACE = (-1e9, 1e9), [(-90, 90), (-360, 360)]
# For each argument, the limits of its numbers, and their meaning in a refusal.
_LIMITS: dict[str, tuple[Sequence[Numbers], str]] = {
    "place": (_PLACE, "the latitude first, from -90 to 90, and the longitude"),
    "duration": ([(2, 86000)], "2 to 86000 s"),
    "granule": ([(10, 86000)], "10 to 86000 s"),
    "gap": ([_ANY, _ANY], "a start and a length"),
    "noise": ([(0, 1)], "0 to 1"),
    "widening": ([(0.5, 1.3)], "0.5 to 1.3"),
    "cyclone": (
        [*_PLACE, (0.01, 100), (1, 1000), _ANY, _ANY],
        "the latitude first, and a peak of up to 100 m/s at a radius of 1 to 1000 km",
    ),
    "front": ([*_PLACE, _ANY, _ANY, _ANY], "five numbers, the latitude first"),
    "cold_pool": (
        [*_PLACE, (1, 500), (0, 50), (0, 200)],
        "the latitude first, then 1 to 500 km, 0 to 50 m/s and 0 to 200 mm/h",
    ),
    "target": (
        [*_PLACE, (-1e9, 90)],
        "the latitude first, and a cross section of at most 90 dB m2",
    ),
    "eyewall_rain": ([(0, 200)], "0 to 200 mm/h"),
    "rough_land": ([(0, 10), (0, 30), (0, 3), _ANY], "0 to 10 dB, 0 to 30 dB and 0 to 3 km"),
    "seed": ([(0, 2**32)], "a whole number from 0"),
}

_AS_GIVEN = ("ascending", "satellite", "seed", "noise", "widening", "land", "wake", "gmf")


class Simulated(NamedTuple):
    """The files of a simulated pass: its granules in order, its background and its true winds."""

    szf: list[Path]
    nwp: Path
    truth: Path


def _rows(name: str, value: Any) -> list[list[float]]:
    limits, words = _LIMITS[name]
    low, high = np.transpose(limits)
    try:
        rows = np.array([] if value is None else value, float, ndmin=2)
        if not rows.size:
            return []
        if rows.shape[1:] == low.shape and ((rows >= low) & (rows <= high)).all():
            return rows.tolist()
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} takes {words}, not {brief(value)}")


def simulate(
    output: PathLike,
    *,
    place: Numbers | None = None,
    start: clock.TimeLike | None = None,
    duration: float = 480,
    ascending: bool = False,
    satellite: str = "Metop-B",
    format: int = 13,
    granule: float | None = None,
    gap: Sequence[Numbers] = (),
    noise: float = MEASUREMENT_NOISE,
    widening: float = 1,
    gmf: PathLike | None = None,
    land: bool = True,
    wake: bool = False,
    cyclone: Sequence[Numbers] = (),
    front: Sequence[Numbers] = (),
    cold_pool: Sequence[Numbers] = (),
    target: Sequence[Numbers] = (),
    eyewall_rain: float = 0,
    rough_land: Numbers | None = None,
    seed: int = 0,
) -> Simulated:
    """Write a simulated pass, its background and its truth into the folder `output`.

    The arguments are the options of `pyascat simulate`, with tuples for several numbers and a list
    for an option that is repeated. The files are returned as `szf`, `nwp` and `truth`.
    """
    given = locals()
    rows: dict[str, Any] = {name: _rows(name, given[name]) for name in _LIMITS}
    if satellite not in SATELLITES or format not in (12, 13):
        raise InputError(
            f"the satellite is one of {', '.join(SATELLITES)}, and the format 12 or 13"
        )
    start_s = Pass.start_s if start is None else clock.parse(start)
    if not clock.parse("2001-01-01") <= start_s < clock.parse("2051-01-01"):
        raise InputError("the year of the start must be from 2001 to 2050")

    def placed(kind: Any, name: str) -> list[Any]:
        return [kind((lat, lon), *more) for lat, lon, *more in rows[name]]

    cyclones = [replace(own, eyewall_rain_mm_h=eyewall_rain) for own in placed(Cyclone, "cyclone")]
    simulated = Pass(
        place=tuple(rows["place"][0]) if rows["place"] else MADEIRA,
        start_s=start_s,
        duration_s=duration,
        features=[*cyclones, *placed(Front, "front"), *placed(ColdPool, "cold_pool")],
        targets=placed(Target, "target"),
        rough_land=RoughLand(*rows["rough_land"][0]) if rows["rough_land"] else None,
        **{name: given[name] for name in _AS_GIVEN},
    )
    (folder := Path(as_paths(output)[0])).mkdir(parents=True, exist_ok=True)
    if not (files := simulated.write_szf(folder, format, rows["gap"], granule)):
        raise InputError("the gaps leave no measurements")
    made = Simulated(files, simulated.write_background(folder), simulated.write_truth(folder))
    szf = files[0] if len(files) == 1 else f"{len(files)} granules"
    log.info("wrote simulated data, not observations: %s, %s and %s", szf, made.nwp, made.truth)
    return made
