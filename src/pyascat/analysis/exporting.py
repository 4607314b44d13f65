"""Accepted winds as points: all in a region, or the nearest to some sites."""

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..api.land import is_land
from ..drawing.page import to_html
from ..geometry.region import RegionLike
from ..geometry.sphere import KM_PER_DEG, components, distance_km, unit_vector, wrap_180
from ..io.base.atomic import check_output, write_atomically
from ..io.maps.points import WRITERS, Columns, Site, read_sites, write_points
from ..model import clock
from ..model.errors import InputError, PathLike, import_extra
from ..model.records import Floats, Winds, ascending_rows
from .choice import Choice, Products
from .site_page import site_report

log = logging.getLogger(__name__)
DEFAULT_RADIUS_KM = 25.0
_POINTS_AT_ONCE = 50_000
_SAME_PASS_S = 1200  # an orbit takes 101 minutes, and may see a place at both its ends


def _rounded(values: Floats, digits: int) -> list[float | None]:
    rounded = np.round(values.astype(float), digits) + 0.0
    return np.where(np.isnan(rounded), np.array(None), rounded).tolist()


def _columns(winds: Winds, ascending: np.ndarray, cells: np.ndarray) -> Columns:
    at = np.unravel_index(cells, winds.lat_deg.shape)
    speed_ms, direction_deg = winds.speed_ms[at], winds.direction_deg[at]
    u, v = components(speed_ms, direction_deg)
    error_ms = np.nan * speed_ms if winds.speed_error_ms is None else winds.speed_error_ms[at]
    return {
        "time": clock.iso_text(winds.time_s[at[0]]),
        "lat": _rounded(winds.lat_deg[at], 4),
        "lon": _rounded(wrap_180(winds.lon_deg[at]), 4),
        "wind_speed": _rounded(speed_ms, 2),
        "wind_to_dir": _rounded(direction_deg % 360, 1),
        "wind_from_dir": _rounded((direction_deg + 180) % 360, 1),
        "eastward_wind": _rounded(u, 2),
        "northward_wind": _rounded(v, 2),
        "satellite": [winds.origin.satellite] * len(cells),
        "wind_speed_error": _rounded(error_ms, 2),
        "pass": np.where(ascending[at[0]], "ascending", "descending").tolist(),
        "wvc_quality_flag": winds.flags[at].tolist(),
        "model_speed": _rounded(winds.model_speed_ms[at], 2),
        "model_to_dir": _rounded(winds.model_direction_deg[at] % 360, 1),
    }


def _in_region(choice: Choice, quiet: bool) -> Iterator[Columns]:
    for winds in choice.winds(quiet):
        used = np.isfinite(winds.speed_ms)
        if choice.region:
            used &= choice.region.contains(winds.lat_deg, winds.lon_deg)
        cells, ascending = np.flatnonzero(used), ascending_rows(winds)
        for first in range(0, len(cells), _POINTS_AT_ONCE):
            yield _columns(winds, ascending, cells[first : first + _POINTS_AT_ONCE])


def _near_sites(winds: Winds, sites: list[Site], radius_km: float) -> Iterator[tuple]:
    """The site's number, the time, the distance and the row of each pass's nearest wind."""
    cells = np.flatnonzero(np.isfinite(winds.speed_ms))
    cells = cells[np.argsort(winds.lat_deg.flat[cells])]
    lat_deg, lon_deg = (
        values.flat[cells].astype(float) for values in (winds.lat_deg, winds.lon_deg)
    )
    points, time_s = unit_vector(lat_deg, lon_deg), winds.time_s[cells // winds.lat_deg.shape[1]]
    site_deg, reach_deg = np.array([site[1:] for site in sites]), radius_km / KM_PER_DEG
    bands = np.searchsorted(lat_deg, site_deg[:, :1] + [-reach_deg, reach_deg]).tolist()
    places, least_cosine, hits = unit_vector(*site_deg.T), np.cos(np.radians(reach_deg)), []
    for number, (first, end) in enumerate(bands):
        cosines = points[first:end] @ places[number]
        near = np.flatnonzero(cosines >= least_cosine)
        while len(near):
            hits.append((number, best := first + near[cosines[near].argmax()]))
            near = near[np.abs(time_s[first + near] - time_s[best]) >= _SAME_PASS_S]
    if hits:
        numbers, at = np.transpose(hits)
        columns, apart_km = (
            _columns(winds, ascending_rows(winds), cells[at]),
            distance_km(points[at], places[numbers]),
        )
        rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
        yield from zip(numbers.tolist(), time_s[at], apart_km, rows, strict=True)


def _listed(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if names[5:] else "")


def _at_sites(
    choice: Choice, sites: list[Site], radius_km: float, quiet: bool
) -> Iterator[Columns]:
    on_land = is_land(*np.transpose([site[1:] for site in sites]))
    if ashore := [site.name for site, is_ashore in zip(sites, on_land, strict=True) if is_ashore]:
        log.warning("on land, so any wind is that of the sea nearby: %s", _listed(ashore))
    found = [hit for winds in choice.winds(quiet) for hit in _near_sites(winds, sites, radius_km)]
    # Granules and overlapping products bring one pass several times.
    kept: dict[tuple, list[tuple]] = {}
    for hit in sorted(found, key=lambda hit: hit[2]):
        others = kept.setdefault((hit[0], hit[3]["satellite"]), [])
        if all(abs(hit[1] - other[1]) >= _SAME_PASS_S for other in others):
            others.append(hit)
    if not kept:
        raise choice.nothing_found(f" within {radius_km:g} km of a site")
    hits = sorted((hit for hits in kept.values() for hit in hits), key=lambda hit: hit[:2])
    numbers, _, distances_km, rows = zip(*hits, strict=True)
    if unseen := [sites[number].name for number in sorted(set(range(len(sites))) - set(numbers))]:
        log.warning("no accepted wind within %g km of %s", radius_km, _listed(unseen))
    order = list(rows[0])
    # Scripts may count on the places of the first columns, so later ones follow the distance.
    order.insert(order.index("satellite") + 1, "distance_km")
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    columns["distance_km"] = _rounded(np.array(distances_km), 1)
    yield {"site": [sites[number].name for number in numbers]} | {n: columns[n] for n in order}


def _table(parts: Iterator[Columns]) -> dict[str, np.ndarray]:
    def array(name: str, values: list) -> np.ndarray:
        if name == "time":
            return np.array([text.removesuffix("Z") for text in values], "M8[s]")
        return np.array(values, float if None in values else None)

    arrays = [{name: array(name, values) for name, values in part.items()} for part in parts]
    return {name: np.concatenate([part[name] for part in arrays]) for name in arrays[0]}


def export(
    products: Products,
    output: PathLike | None = None,
    *,
    region: RegionLike | None = None,
    sites: PathLike | None = None,
    radius_km: float = DEFAULT_RADIUS_KM,
    start: clock.TimeLike | None = None,
    end: clock.TimeLike | None = None,
    passes: str = "all",
    satellite: str | None = None,
    quiet: bool = False,
) -> Any:
    """Write accepted winds as points, to a .csv or .geojson file, and return their number.

    `sites` is a table of names, latitudes and longitudes. Each site gets the nearest wind of each
    pass within `radius_km`. The other arguments are those of `regrid`. With sites, an .html
    file gives each one's wind climate.

    Without `output`, the table is returned: a dict of arrays, which `pandas.DataFrame` takes.
    """
    if region is not None and sites is not None:
        raise InputError("give a region or sites, not both")
    if not 0 < radius_km <= 1000:
        raise InputError(f"the radius is {radius_km:g}, not between 0 and 1000 km")
    choice = Choice.checked(products, region, start, end, passes, satellite)
    if output is not None:
        check_output(output, [*choice.files, sites], [*WRITERS, ".html"])
    if is_page := str(output).lower().endswith(".html"):
        import_extra("matplotlib", "plot")
        if sites is None:
            raise InputError(f"{output}: a page needs --sites")
    count = 0

    def counted(parts: Iterator[Columns]) -> Iterator[Columns]:
        nonlocal count
        for columns in parts:
            count += len(columns["time"])
            yield columns
        if count == 0:
            raise choice.nothing_found()

    parts = counted(
        _in_region(choice, quiet)
        if sites is None
        else _at_sites(choice, read_sites(sites), radius_km, quiet)
    )
    if output is None:
        return _table(parts)
    if is_page:
        write_atomically(
            output,
            to_html(
                site_report(_table(parts), radius_km), [Path(name).name for name in choice.files]
            ),
        )
    else:
        write_points(parts, output)
    log.info("wrote %s: %d winds", output, count)
    return count
