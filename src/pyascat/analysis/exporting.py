"""Accepted winds as points: all in a region, or the nearest to some sites."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..api.products import Products
from ..api.stored import WITH_MODEL
from ..geometry.region import RegionLike
from ..geometry.sphere import KM_PER_DEG, components, distance_km, unit_vector, wrap_180, wrap_360
from ..io.base.atomic import check_output, write_atomically
from ..io.maps.points import WRITERS, Coded, Columns, as_arrays, write_points
from ..io.tables.sites import Site, read_sites
from ..model import clock
from ..model.errors import InputError, PathLike, import_extra
from ..model.notices import warn
from ..model.records import Winds, ascending_rows
from .averaging import averaged_boxes
from .choice import Choice

log = logging.getLogger(__name__)
DEFAULT_RADIUS_KM = 25.0
_POINTS_AT_ONCE = 50_000
_SAME_PASS_S = 1200  # an orbit takes 101 minutes, and may see a place at both its ends


def _columns(winds: Winds, ascending: np.ndarray, cells: np.ndarray) -> Columns:
    rows = cells // winds.lat_deg.shape[1]
    speed_ms, direction_deg = winds.speed_ms.take(cells), winds.direction_deg.take(cells)
    u, v = components(speed_ms, direction_deg)
    return {
        "time": clock.to_datetime64(winds.time_s).astype("M8[s]")[rows],
        "lat": winds.lat_deg.take(cells),
        "lon": wrap_180(winds.lon_deg.take(cells)),
        "wind_speed": speed_ms,
        "wind_to_dir": wrap_360(direction_deg),
        "wind_from_dir": wrap_360(direction_deg + 180),
        "eastward_wind": u,
        "northward_wind": v,
        "satellite": Coded(0 * rows, [winds.origin.satellite]),
        "wind_speed_error": np.nan * u
        if winds.speed_error_ms is None
        else winds.speed_error_ms.take(cells),
        "pass": Coded(ascending[rows].view(np.int8), ("descending", "ascending")),
        "wvc_quality_flag": winds.flags.take(cells).astype(int),
        "model_speed": winds.model_speed_ms.take(cells),
        "model_to_dir": wrap_360(winds.model_direction_deg.take(cells)),
    }


def _in_boxes(choice: Choice, size_km: float, quiet: bool) -> Iterator[Columns]:
    """A region takes the whole boxes whose middles lie in it."""
    region = choice.region
    around = replace(choice, region=region and region.grown(1.5 * size_km / KM_PER_DEG))
    for boxes in averaged_boxes(around.winds(quiet), size_km):
        inside = region.contains(boxes["lat"], boxes["lon"]) if region else slice(None)
        yield {
            name: own._replace(codes=own.codes[inside]) if isinstance(own, Coded) else own[inside]
            for name, own in boxes.items()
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
        columns = as_arrays([_columns(winds, ascending_rows(winds), cells[at])])
        apart_km = distance_km(points[at], places[numbers])
        rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
        yield from zip(numbers.tolist(), time_s[at], apart_km, rows, strict=True)


def _listed(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if names[5:] else "")


def _at_sites(
    choice: Choice, sites: list[Site], radius_km: float, quiet: bool
) -> Iterator[Columns]:
    from ..api.land import is_land

    on_land = is_land(*np.transpose([site[1:] for site in sites]))
    if ashore := [site.name for site, is_ashore in zip(sites, on_land, strict=True) if is_ashore]:
        warn(f"on land, so any wind is that of the sea nearby: {_listed(ashore)}")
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
        warn(f"no accepted wind within {radius_km:g} km of {_listed(unseen)}")
    order = list(rows[0])
    # Scripts may count on the places of the first columns, so later ones follow the distance.
    order.insert(order.index("satellite") + 1, "distance_km")
    columns: Columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    for name in ("satellite", "pass"):
        names, codes = np.unique(columns[name], return_inverse=True)
        columns[name] = Coded(codes, names.tolist())
    columns["distance_km"] = np.array(distances_km)
    yield {"site": Coded(np.array(numbers), [site.name for site in sites])} | {
        n: columns[n] for n in order
    }


def export(
    products: Products,
    output: PathLike | None = None,
    *,
    region: RegionLike | None = None,
    sites: PathLike | None = None,
    radius_km: float = DEFAULT_RADIUS_KM,
    average_km: float | None = None,
    start: clock.TimeLike | None = None,
    end: clock.TimeLike | None = None,
    passes: str = "all",
    satellite: str | None = None,
    quiet: bool = False,
) -> Any:
    """Write accepted winds as points, and return their number.

    `output` ends in .csv, .geojson, .parquet or .ioda.nc. With `average_km`, each box of the swath
    of that size gives one observation, with its errors.

    `sites` is a table of names, latitudes and longitudes. Each site gets the nearest wind of each
    pass within `radius_km`. The other arguments are those of `regrid`. With sites, an .html
    file gives each one's wind climate.

    Without `output`, the table is returned: a dict of arrays, which `pandas.DataFrame` takes.
    """
    if region is not None and sites is not None:
        raise InputError("give a region or sites, not both")
    if not 0 < radius_km <= 1000:
        raise InputError(f"the radius is {radius_km:g}, not between 0 and 1000 km")
    if average_km is not None and (sites is not None or not 10 <= average_km <= 500):
        raise InputError("an average is over 10 to 500 km, and not for sites")
    choice = Choice.checked(products, region, start, end, passes, satellite)
    choice = replace(choice, fields=WITH_MODEL | {"speed_error_ms"})
    if output is not None:
        check_output(output, [*choice.files, sites], [*WRITERS, ".html"])
    if is_page := str(output).lower().endswith(".html"):
        import_extra("matplotlib", "plot")
        if sites is None:
            raise InputError(f"{output}: a page needs --sites")
    count = 0

    def counted(parts: Iterator[Columns]) -> Iterator[Columns]:
        nonlocal count
        for columns in (own for own in parts if len(own["time"])):
            count += len(columns["time"])
            yield columns
        if count == 0:
            raise choice.nothing_found()

    if sites is not None:
        parts = counted(_at_sites(choice, read_sites(sites), radius_km, quiet))
    else:
        parts = counted(
            _in_boxes(choice, average_km, quiet) if average_km else _in_region(choice, quiet)
        )
    if output is None:
        return as_arrays(parts)
    if is_page:
        from ..drawing.page import to_html
        from .site_page import site_report

        names = [Path(name).name for name in choice.files]
        write_atomically(output, to_html(site_report(as_arrays(parts), radius_km), names))
    else:
        write_points(parts, output)
    log.info("wrote %s: %d winds", output, count)
    return count
