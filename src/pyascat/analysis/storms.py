"""What a forecaster takes from a pass over a cyclone."""

import json
import logging
import os
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from ..api.products import has_wind, name_of
from ..api.stored import read_winds
from ..geometry.sphere import distance_km, unit_vector
from ..io.base.atomic import atomic_output, check_output
from ..io.inputs import Paths, as_paths
from ..model.degrees import position
from ..model.errors import InputError, PathLike, blaming, import_extra, wrong_kind
from ..model.flags import FAULTS, Flag
from ..model.records import Winds, take_rows
from .vortex import FIT_RADIUS_KM, SATURATED_MS, Plane, find_vortex
from .wind_radii import FARTHEST_KM, measure_winds

log = logging.getLogger(__name__)
FORMAT_VERSION = 1
# A position may be 150 km out, and the centre that is found a little farther.
REACH_KM = 180.0
_SUFFIXES = (".json", ".png", ".pdf", ".svg")
_OVERPASS_S = 300


def _overpass(winds: Winds, near: Sequence[float]) -> Winds:
    """The rows of the one overpass that comes nearest."""
    if not winds.flags.size:
        raise ValueError("holds no cells")
    apart_km = distance_km(unit_vector(winds.lat_deg, winds.lon_deg), unit_vector(*near))
    apart_km = np.where(has_wind(winds) & np.isfinite(apart_km), apart_km, np.inf).min(axis=1)
    if apart_km.min() > REACH_KM + FIT_RADIUS_KM / 2:
        nearest = f"; the nearest is {apart_km.min():.0f} km away" * bool(apart_km.min() < np.inf)
        raise ValueError(
            f"no storm found: the pass has no winds near {near[0]:g},{near[1]:g}{nearest}"
        )
    same = np.abs(winds.time_s - winds.time_s[apart_km.argmin()]) < _OVERPASS_S
    rows = np.flatnonzero(same & (apart_km < FARTHEST_KM + REACH_KM))
    return take_rows(winds, slice(rows[0], rows[-1] + 1))


def _describe(winds: Winds, near: Sequence[float]) -> dict[str, Any]:
    # The variational flag doubts a direction, which the fit does not trust either, not a speed.
    # A saturated speed is rejected for its error, but is still a lower bound.
    is_bound = (winds.speed_ms > SATURATED_MS) & (winds.flags & FAULTS == 0)
    used = has_wind(winds) & ((winds.flags & Flag.KNMI_QC == 0) | is_bound)
    used &= np.isfinite(winds.lat_deg)
    plane = Plane(*near)
    points = unit_vector(winds.lat_deg[used].astype(float), winds.lon_deg[used].astype(float))
    winds_ms = winds.speed_ms[used] * plane.directions(points, winds.direction_deg[used])
    vortex = find_vortex(plane.project(points), winds_ms, REACH_KM)
    if vortex is None:
        raise ValueError(
            f"no storm found: the winds show no cyclone's centre within {REACH_KM:g} km of "
            f"{near[0]:g},{near[1]:g}"
        )
    lat_deg, lon_deg = map(float, plane.lat_lon(vortex.centre_km))
    return {
        "format_version": FORMAT_VERSION,
        "satellite": winds.origin.satellite,
        "lat": round(lat_deg, 3),
        "lon": round(lon_deg, 3),
    } | measure_winds(winds, used, lat_deg, lon_deg)


def storm(
    product: PathLike | Winds,
    output: Paths | None = None,
    *,
    near: str | Sequence[float],
    ambiguities: bool = False,
) -> dict[str, Any]:
    """Find a cyclone within 150 km of `near`, such as (25, -78) or "25.0N,78.0W", and measure it.

    Returns what a .json `output` holds. An `output` that ends in .png, .pdf or .svg is a picture,
    with the `ambiguities` on request. Raises `InputError` if there is no storm.
    """
    if not isinstance(product, str | os.PathLike | Winds):
        raise wrong_kind("the product", "a path or pyascat.Winds", product)
    try:
        place = position(near)
        if not (abs(place[0]) <= 90 and abs(place[1]) <= 360):
            raise ValueError("beyond the Earth")
    except ValueError:
        raise InputError(f"a position is LAT,LON in degrees, not {near!r}") from None
    paths = [] if output is None else as_paths(output)
    pictures = [path for path in paths if Path(path).suffix.lower() != ".json"]
    for path in paths:
        check_output(path, [] if isinstance(product, Winds) else [product], _SUFFIXES)
    if pictures:
        import_extra("matplotlib", "plot")
    winds = product if isinstance(product, Winds) else read_winds(product)
    with blaming(name_of(winds)):
        if ambiguities and winds.ambiguities is None:
            raise ValueError("holds no ambiguities; make it with 'pyascat process --full'")
        winds = _overpass(winds, place)
        report = _describe(winds, place)
    with ExitStack() as files:
        for path in paths:
            partial = files.enter_context(atomic_output(path))
            if path in pictures:
                from ..drawing.figure import DPI
                from .storm_map import storm_map

                figure = storm_map(winds, report, ambiguities)
                figure.savefig(partial, format=Path(path).suffix[1:].lower(), dpi=DPI)
            else:
                partial.write_text(json.dumps(report, indent=2, allow_nan=False) + "\n")
    at_least = "at least " * bool(report["cut_off"]["max_wind"])
    log.info(
        f"centre %(lat).2f,%(lon).2f at %(time)s, peak {at_least}%(max_wind_kt).0f knots", report
    )
    return report
