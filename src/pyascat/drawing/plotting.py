"""`pyascat.plot`: the map that suits what it is given."""

import os
from dataclasses import replace
from typing import Any

from ..api.land import land_fraction
from ..api.stored import VECTORS, Needs, read_one
from ..geometry.region import Region, RegionLike
from ..io.base.atomic import check_output
from ..io.base.source import open_sources
from ..io.maps.geotiff import read_geotiff
from ..io.maps.layout import View
from ..io.maps.netcdf import read_netcdf
from ..model.errors import InputError, PathLike, blaming, import_extra, wrong_kind
from ..model.gridded import GriddedWinds
from ..model.records import Lines, Winds
from .figure import save_figure
from .footprints import footprint_map
from .winds import SPEED, gridded_map, wind_map

_ARROWS = ("eastward_wind", "northward_wind", "wind_to_dir")


def read_gridded(path: PathLike, view: View) -> GriddedWinds | None:
    return read_geotiff(path, view) or read_netcdf(open_sources(path)[0], view)


def _read(path: PathLike, region: Region | None, variable: str) -> Winds | GriddedWinds:
    view = View((variable, *_ARROWS * (variable == SPEED)), region, most_boxes=1500)
    needs = Needs(VECTORS if variable == SPEED else None, region and region.grown(0.5))
    return read_gridded(path, view) or read_one(path, needs)


def plot(
    source: PathLike | Winds | GriddedWinds | Lines,
    output: PathLike | None = None,
    *,
    region: RegionLike | None = None,
    variable: str = SPEED,
    barbs: bool = False,
    title: str | None = None,
    footprints: bool = False,
) -> Any:
    """Draw a map of a pass or of regridded winds, and return the matplotlib `Figure`.

    `output`, if given, ends in .png, .pdf or .svg. `region` is (west, east, south, north), and
    `variable` is a name in the netCDF file. `footprints` draws the land fractions of an SZF file or
    of `Lines`, within a region.
    """
    is_file = isinstance(source, str | os.PathLike)
    if not is_file and not isinstance(source, Lines if footprints else Winds | GriddedWinds):
        kinds = "pyascat.Lines" if footprints else "pyascat.Winds or pyascat.GriddedWinds"
        raise wrong_kind("what is drawn", f"a path, or {kinds}", source)
    import_extra("matplotlib", "plot")
    given: Any = source
    if output is not None:
        check_output(output, [given] * is_file)
    box = None if region is None else Region.parse(region)
    with blaming(given if is_file else "the input"):
        if not footprints:
            winds = _read(given, box, variable) if is_file else given
            draw: Any = wind_map if isinstance(winds, Winds) else gridded_map
            figure = draw(winds, box, title, barbs, variable)
        elif box is None:
            raise InputError("--footprints needs a --region, best a degree or two wide")
        else:
            from ..api.pipeline import read_szf  # which loads the engine

            lines = read_szf(given) if is_file else given
            figure = footprint_map(replace(lines, land_fraction=land_fraction(lines)), box, title)
    if output is not None:
        save_figure(figure, output)
    return figure
