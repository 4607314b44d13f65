"""From swaths to a regular grid of latitudes and longitudes."""

import logging
import math
from pathlib import Path

import numpy as np

from .. import _core
from ..api.land import is_land
from ..geometry.region import Region, RegionLike
from ..geometry.sphere import KM_PER_DEG, speed_direction
from ..io.base.atomic import check_output
from ..io.maps.geotiff import write_geotiff
from ..io.maps.netcdf import write_netcdf
from ..model.clock import TimeLike
from ..model.errors import InputError, PathLike, blaming, import_extra
from ..model.gridded import GriddedWinds
from ..model.records import Winds
from ..validate.products import EXTENT, name_of
from .choice import Choice, Products

log = logging.getLogger(__name__)
MOST_BOXES = 110_000_000  # the globe at 0.025°, in 4.4 GB
_WRITERS = {".nc": write_netcdf, ".tif": write_geotiff, ".tiff": write_geotiff}
_GLOBE = Region(-180, 180, -90, 90)


class MeanMap:
    """Running means over passes, in boxes that start at the region's south-west corner."""

    def __init__(self, region: Region, step_deg: float) -> None:
        spans_deg = region.north - region.south, region.east - region.west
        shape = [round(span_deg / step_deg) for span_deg in spans_deg]
        if min(shape) < 1:
            raise InputError(f"the region {region} is narrower than a step of {step_deg:g}°")
        if math.prod(shape) > MOST_BOXES:
            raise InputError(
                f"a step of {step_deg:g}° gives {shape[1]} by {shape[0]} boxes, over the limit of "
                f"{MOST_BOXES:,}; give a larger step or a smaller region"
            )
        self.step_deg = step_deg
        self.corner_deg: tuple[float, float] = (region.west + 180) % 360 - 180, region.south
        self.means = np.zeros((5, *shape), np.float32)
        self.time_s = np.zeros(shape)
        self.counts = np.zeros((2, *shape), np.int32)
        self.period_s = (math.inf, -math.inf)
        self.satellites: set[str] = set()
        self.gmfs: set[str] = set()

    def add(self, winds: Winds) -> None:
        cells = winds.lat_deg, winds.lon_deg, winds.speed_ms, winds.direction_deg
        grid = self.corner_deg[0], self.corner_deg[1], self.step_deg
        with blaming(name_of(winds)):
            _core.add_pass_to_map(
                winds.time_s,
                *cells,
                winds.origin.spacing_km,
                *grid,
                self.means,
                self.time_s,
                self.counts,
            )
        times_s = winds.time_s[np.isfinite(winds.speed_ms).any(axis=1)]
        self.period_s = min(self.period_s[0], times_s.min()), max(self.period_s[1], times_s.max())
        self.satellites.add(winds.origin.satellite)
        self.gmfs.add(winds.origin.gmf)

    def finish(self) -> GriddedWinds:
        """Works in place and row by row, so that a large map is held only once."""
        lon_deg, lat_deg = (
            np.round(edge_deg + self.step_deg * (np.arange(count) + 0.5), 9)
            for edge_deg, count in zip(self.corner_deg, self.time_s.shape[::-1], strict=True)
        )
        u, v, speed, divergence, curl = self.means
        direction = np.empty_like(u)
        for row, counts in enumerate(self.counts.swapaxes(0, 1)):
            filled = np.flatnonzero(counts[0])
            counts[:, filled[is_land(lat_deg[row], lon_deg[filled])]] = 0
            for layer in (u, v, speed, self.time_s):
                layer[row, counts[0] == 0] = np.nan
            for layer in (divergence, curl):
                layer[row, counts[1] == 0] = np.nan
            direction[row] = speed_direction(u[row], v[row])[1]
        return GriddedWinds(
            lat_deg=lat_deg,
            lon_deg=lon_deg,
            step_deg=self.step_deg,
            u_ms=u,
            v_ms=v,
            speed_ms=speed,
            direction_deg=direction,
            divergence_per_s=divergence,
            curl_per_s=curl,
            time_s=self.time_s,
            count=self.counts[0],
            period_s=self.period_s,
            satellites=", ".join(sorted(self.satellites)),
            gmfs=tuple(sorted(self.gmfs)),
        )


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
    if not 1e-4 <= step <= 90:
        raise InputError(f"the step is {step:g}, not between 0.0001 and 90 degrees")
    choice = Choice.checked(products, region, start, end, passes)
    if output is not None:
        check_output(output, choice.files, list(_WRITERS))
        write = _WRITERS[Path(output).suffix.lower()]
        if write is write_geotiff:
            import_extra("rasterio", "geotiff")
    means = MeanMap(choice.region or _extent(choice, step, quiet), step)
    for winds in choice.winds(quiet):
        means.add(winds)
    gridded = means.finish()
    if not gridded.count.any():
        raise choice.nothing_found()
    if output is not None:
        write(gridded, output)
        log.info("wrote %s: %d latitudes by %d longitudes", output, *gridded.count.shape)
    return gridded
