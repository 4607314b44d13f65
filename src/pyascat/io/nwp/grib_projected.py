"""Projected and rotated grids in GRIB: ecCodes reads them, and PROJ lays them out."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...model.fields import Field
from ...model.mesh import Mesh, knots
from ...model.records import Floats
from ..base.atomic import atomic_output
from ..base.wmo import eccodes, open_message
from ..tables.mask_cache import cache_folders
from .eccodes_process import apart
from .entries import MOST_POINTS, Extent
from .grib_parts import STAGGERED, WESTWARD, as_table
from .projections import projected, unprojected

_NORTHWARD = 0x40
_CACHE_VERSION = 1


class ProjectedGrid(NamedTuple):
    mesh: Mesh
    scanning: int
    is_along_mesh: bool

    def point_count(self) -> int:
        return self.mesh.shape[0] * self.mesh.shape[1]

    def extent(self) -> Extent:
        return Extent.around(self.mesh)

    def field(self, values: Floats) -> Field:
        table = as_table(values, self.mesh.shape[0], self.scanning)
        return Field.curved(self.mesh, table[:, :: -1 if self.scanning & WESTWARD else 1])


def _axes(
    key: Callable[..., Any], signs: tuple[int, int], shape: tuple[int, int]
) -> tuple[str, Floats, Floats]:
    """The projection, and in it the first and last x and y in the order of scanning."""
    kind, ends = key("gridType"), ("First", "Last")
    if kind == "rotated_ll":
        if key("angleOfRotationInDegrees"):
            raise ValueError("a grid that is also turned about its pole is not supported")
        pole_lat, pole_lon = (
            key(f"{axis}itudeOfSouthernPoleInDegrees") for axis in ("lat", "long")
        )
        y, x = (
            np.array([key(f"{axis}itudeOf{end}GridPointInDegrees") for end in ends])
            for axis in ("lat", "long")
        )
        x[1] = x[0] + signs[0] * (signs[0] * (x[1] - x[0]) % 360)
        return (
            f"+proj=ob_tran +o_proj=longlat +o_lat_p={-pole_lat} +lon_0={pole_lon} +R=6371229",
            x,
            y,
        )
    projection = key("projString")
    if "+lat_0=-90" in projection:  # GRIB 1 is true at 60 degrees of whichever hemisphere
        projection = projection.replace("+lat_ts=6", "+lat_ts=-6")
    first = (key(f"{axis}itudeOfFirstGridPointInDegrees") for axis in ("lat", "long"))
    x, y = (
        start + sign * key(f"D{axis}InMetres") * np.array([0, count - 1])
        for start, sign, axis, count in zip(
            projected(projection, *first),
            signs,
            "ij" if kind == "mercator" else "xy",
            shape[::-1],
            strict=True,
        )
    )
    return projection, x, y


def _laid_out(message: bytes) -> dict[str, Any]:
    with open_message(message) as handle:
        key = partial(eccodes().codes_get, handle)
        shape, scanning = (key("Nj"), key("Ni")), key("scanningMode")
        if not (min(shape) > 1 and shape[0] * shape[1] <= MOST_POINTS):
            raise ValueError(
                f"a field needs two rows and columns, and at most {MOST_POINTS:,} points"
            )
        if scanning & STAGGERED:
            raise ValueError(f"the scanning mode {scanning} is not supported on this grid")
        signs = -1 if scanning & WESTWARD else 1, 1 if scanning & _NORTHWARD else -1
        projection, x, y = _axes(key, signs, shape)
        is_along_mesh = bool(key("resolutionAndComponentFlags", int) & 8)
    x, y = (
        np.linspace(ends[0], ends[1], n)[knots(n)]
        for ends, n in ((np.sort(x), shape[1]), (y, shape[0]))
    )
    places = np.array(unprojected(projection, x, y), "f4")
    return {"facts": [*shape, scanning, is_along_mesh], "places": places}


_known: dict[str, ProjectedGrid] = {}


def projected_grid(section: bytes, message: Callable[[], bytes]) -> ProjectedGrid:
    """Starting ecCodes and PROJ takes as long as a short pass, so each grid is cached."""
    name = f"grid-{_CACHE_VERSION}-{hashlib.sha256(section).hexdigest()[:24]}.npz"
    if name not in _known:
        path, found = next(cache_folders()) / name, None
        with suppress(Exception), np.load(path) as stored:  # whatever is wrong, it is made again
            found = {part: stored[part] for part in ("facts", "places")}
        is_new, found = found is None, found or apart(_laid_out, message())
        rows, columns, scanning, is_along_mesh = map(int, found["facts"])
        _known[name] = ProjectedGrid(
            Mesh((rows, columns), *found["places"]), scanning, bool(is_along_mesh)
        )
        with suppress(OSError, ValueError):
            if is_new:
                path.parent.mkdir(parents=True, exist_ok=True)
                with atomic_output(path) as unfinished, open(unfinished, "wb") as file:
                    np.savez(file, **found)
    return _known[name]
