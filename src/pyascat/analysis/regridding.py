"""From swaths to a regular grid of latitudes and longitudes."""

import logging
import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..api.products import EXTENT, Products, name_of
from ..geometry.region import Region, RegionLike
from ..geometry.sphere import KM_PER_DEG
from ..io.base.atomic import check_output
from ..io.base.mapped import release_pages, unchanged
from ..io.maps.geotiff import write_geotiff
from ..io.maps.netcdf import write_netcdf
from ..io.tables.mask_cache import land_mask
from ..model.clock import TimeLike
from ..model.errors import InputError, PathLike, blaming
from ..model.mean_map import MeanMap
from ..model.notices import warn
from ..model.spans import Span
from ..operations.dask_client import map_on_dask
from ..operations.folder_lock import alone_in
from .choice import Choice
from .periods import PERIODS, by_period

log = logging.getLogger(__name__)
MOST_BOXES = 110_000_000  # the globe at 0.025°, in 6.2 GB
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


class Recipe(NamedTuple):
    region: Region
    step_deg: float
    statistics: bool
    min_count: int

    def means(self, choice: Choice, quiet: bool) -> MeanMap | None:
        """None if no wind lies in the region and at sea."""
        means = empty_map(self.region, self.step_deg)
        means.with_statistics, means.boxes.fewest_passes = self.statistics, self.min_count
        means.passes, means.asked_s = choice.passes, choice.period_s
        for winds in choice.winds(quiet):
            with blaming(name_of(winds)):
                means.add(winds)
        with unchanged((mask := land_mask()).data):
            has_winds = means.boxes.drop_land(mask)
        release_pages(mask.data)
        return means if has_winds else None

    def write_period(self, job: tuple[Choice, Span, Path]) -> tuple[Path | None, str]:
        """The file, if the period has winds, and a warning."""
        choice, span_s, path = job
        if (means := self.means(choice, True)) is None:
            return None, ""
        means.is_one_of_a_series, means.asked_s = True, span_s
        write_netcdf(means, path)
        return path, _unevenness(means)


def _unevenness(means: MeanMap) -> str:
    filled, one_sided, sparse = means.boxes.sampling()
    kinds = {
        "have only ascending or only descending passes": one_sided,
        "have under a quarter of the usual number of passes": sparse,
    }
    if not (said := " and ".join(f"{count:,} {words}" for words, count in kinds.items() if count)):
        return ""
    return (
        f"the sampling is uneven, which can show as false spots: of {filled:,} boxes, {said}; "
        "look at 'count', and consider --min-count or --passes"
    )


def _series(
    recipe: Recipe, choice: Choice, folder: Path, per: str, scheduler: str | None, quiet: bool
) -> list[Path]:
    marks = [choice.passes] * (choice.passes != "all") + [choice.satellite] * bool(choice.satellite)
    ending = "".join(re.sub(r"[^\w-]", "", f"_{mark}") for mark in marks)
    jobs = [
        (own, span_s, folder.absolute() / f"winds_{name}{ending}.nc")
        for name, span_s, own in by_period(choice, per, quiet)
    ]
    written = []
    with alone_in(folder):
        for *_, path in jobs:
            check_output(path, choice.files)
        results = (
            map_on_dask(recipe.write_period, jobs, scheduler)
            if scheduler
            else map(recipe.write_period, jobs)
        )
        for made, warning in results:
            if warning:
                warn(f"{made}: {warning}")
            if made:
                log.info("wrote %s", made)
                written.append(made)
    if not written:
        raise choice.nothing_found()
    return written


def regrid(
    products: Products,
    output: PathLike | None = None,
    *,
    step: float,
    region: RegionLike | None = None,
    start: TimeLike | None = None,
    end: TimeLike | None = None,
    passes: str = "all",
    satellite: str | None = None,
    statistics: bool = False,
    min_count: int = 1,
    per: str | None = None,
    scheduler: str | None = None,
    quiet: bool = False,
) -> Any:
    """Average accepted winds on a regular grid, with `step` in degrees, and return `GriddedWinds`.

    `products` are files, folders or `Winds`. `output`, if given, ends in .nc or .tif. `region` is
    (west, east, south, north), and `passes` is "all", "ascending" or "descending". `statistics`
    adds the speed's spread, power density and Weibull fit. A box needs `min_count` passes.

    With `per` "day" or "month", `output` is a folder, and the list of its files is returned. They
    are made on the Dask cluster at `scheduler`, if that is given.
    """
    made = make_maps(**locals())
    return made if isinstance(made, list) else made.read()


def make_maps(
    products: Products,
    output: PathLike | None,
    step: float,
    region: RegionLike | None,
    start: TimeLike | None,
    end: TimeLike | None,
    passes: str,
    satellite: str | None,
    statistics: bool,
    min_count: int,
    per: str | None,
    scheduler: str | None,
    quiet: bool,
) -> MeanMap | list[Path]:
    """`regrid`, without ever holding the empty part of the grid."""
    if not 1e-4 <= step <= 90:
        raise InputError(f"the step is {step:g}, not between 0.0001 and 90 degrees")
    if not (1 <= min_count < 1e9 and min_count % 1 == 0):
        raise InputError(f"the least count is {min_count}, not a whole number from 1")
    if per not in (None, *PERIODS) or (scheduler and not per):
        raise InputError(f"per takes {' or '.join(PERIODS)}, and a scheduler needs it")
    if per and (
        output is None or Path(output).suffix.lower() in _WRITERS or Path(output).is_file()
    ):
        raise InputError(f"{output}: with one file for each {per}, the output must be a folder")
    choice = Choice.checked(products, region, start, end, passes, satellite)
    if output is not None and not per:
        check_output(output, choice.files, list(_WRITERS))
        write = _WRITERS[Path(output).suffix.lower()]
    # Maps of one kind of pass, or one satellite, get the same grid as those of the others.
    whole = (
        choice
        if (passes, satellite) == ("all", None)
        else replace(choice, passes="all", satellite=None)
    )
    recipe = Recipe(choice.region or _extent(whole, step, quiet), step, statistics, int(min_count))
    if output is not None and per:
        return _series(recipe, choice, Path(output), per, scheduler, quiet)
    if (means := recipe.means(choice, quiet)) is None:
        raise choice.nothing_found()
    if min_count > 1 and not means.boxes.sampling()[0]:
        raise choice.nothing_found(f" in a box with {min_count} passes or more")
    del choice, whole  # which hold a product
    if warning := _unevenness(means):
        warn(warning)
    if output is not None:
        write(means, output)
        log.info("wrote %s: %d latitudes by %d longitudes", output, *means.shape)
    return means
