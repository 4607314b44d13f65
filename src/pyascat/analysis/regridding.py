"""From swaths to a regular grid of latitudes and longitudes."""

import logging
import math
from pathlib import Path

import numpy as np

from ..api.products import EXTENT, name_of
from ..geometry.region import Region, RegionLike
from ..geometry.sphere import KM_PER_DEG
from ..io.base.atomic import check_output
from ..io.base.mapped import release_pages, unchanged
from ..io.maps.geotiff import write_geotiff
from ..io.maps.netcdf import write_netcdf
from ..io.tables.mask_cache import land_mask
from ..model.clock import TimeLike
from ..model.errors import InputError, PathLike, blaming, import_extra
from ..model.gridded import GriddedWinds
from ..model.mean_map import MeanMap
from .choice import Choice, Products

log = logging.getLogger(__name__)
MOST_BOXES = 110_000_000  # the globe at 0.025°, in 4.4 GB
_WRITERS = {".nc": write_netcdf, ".tif": write_geotiff, ".tiff": write_geotiff}
_GLOBE = Region(-180, 180, -90, 90)


def empty_map(region: Region, step_deg: float) -> MeanMap:
    spans_deg = region.north - region.south, region.east - region.west
    rows, columns = (round(span_deg / step_deg) for span_deg in spans_deg)
    if min(rows, columns) < 1:
        raise InputError(f"the region {region} is narrower than a step of {step_deg:g}°")
    if rows * columns > MOST_BOXES:
        raise InputError(
            f"a step of {step_deg:g}° gives {columns} by {rows} boxes, over the limit of "
            f"{MOST_BOXES:,}; give a larger step or a smaller region"
        )
    return MeanMap((region.west + 180) % 360 - 180, region.south, step_deg, rows, columns)


def _extent(choice: Choice, step_deg: float, quiet: bool) -> Region:
    """Whole steps around the winds. Once they span half the globe it is all, and reading stops."""
    south, north, margin_deg, meridians = 90.0, -90.0, 0.0, np.zeros(360, bool)
    for winds in choice.winds(quiet, EXTENT):
        used = np.isfinite(winds.speed_ms)
        margin_deg = max(margin_deg, winds.origin.spacing_km / KM_PER_DEG)
        south = min(south, float(winds.lat_deg[used].min()))
        north = max(north, float(winds.lat_deg[used].max()))
        meridians[np.floor(winds.lon_deg[used]).astype(int) % 360] = True
        seen = np.flatnonzero(meridians)
        gaps = np.diff(seen, append=seen[0] + 360)
        if gaps.max() < 180:
            return _GLOBE
    if not meridians.any():
        raise choice.nothing_found()
    west = (seen[(gaps.argmax() + 1) % len(seen)] + 180) % 360 - 180
    box = Region(west, west + 361 - gaps.max(), south, north).grown(margin_deg)
    west, south = (step_deg * math.floor(edge / step_deg) for edge in (box.west, box.south))
    east, north = (step_deg * math.ceil(edge / step_deg) for edge in (box.east, box.north))
    if east - west >= 360:
        west, east = _GLOBE[:2]
    return Region(west, east, max(south, -90), min(north, 90))


def regrid(
    products: Products,
    output: PathLike | None = None,
    *,
    step: float,
    region: RegionLike | None = None,
    start: TimeLike | None = None,
    end: TimeLike | None = None,
    passes: str = "all",
    quiet: bool = False,
) -> GriddedWinds:
    """Average accepted winds on a regular grid, with `step` in degrees.

    `products` are files, folders or a `Winds`. `output`, if given, ends in .nc or .tif. `region` is
    (west, east, south, north), and `passes` is "all", "ascending" or "descending".
    """
    return make_map(products, output, step, region, start, end, passes, quiet).read()


def make_map(
    products: Products,
    output: PathLike | None,
    step: float,
    region: RegionLike | None,
    start: TimeLike | None,
    end: TimeLike | None,
    passes: str,
    quiet: bool,
) -> MeanMap:
    """`regrid`, without ever holding the empty part of the grid."""
    if not 1e-4 <= step <= 90:
        raise InputError(f"the step is {step:g}, not between 0.0001 and 90 degrees")
    choice = Choice.checked(products, region, start, end, passes)
    if output is not None:
        check_output(output, choice.files, list(_WRITERS))
        write = _WRITERS[Path(output).suffix.lower()]
        if write is write_geotiff:
            import_extra("rasterio", "geotiff")
    means = empty_map(choice.region or _extent(choice, step, quiet), step)
    for winds in choice.winds(quiet):
        with blaming(name_of(winds)):
            means.add(winds)
    with unchanged((mask := land_mask()).data):
        if not means.boxes.drop_land(mask):
            raise choice.nothing_found()
    release_pages(mask.data)
    del choice, winds  # which hold a product
    if output is not None:
        write(means, output)
        log.info("wrote %s: %d latitudes by %d longitudes", output, *means.shape)
    return means
