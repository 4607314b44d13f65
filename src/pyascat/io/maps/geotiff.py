"""Regridded winds as a cloud-optimised GeoTIFF."""

import shutil
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...model import clock
from ...model.errors import PathLike, blaming
from ...model.gridded import GriddedWinds
from ...model.mean_map import MeanMap
from ...model.parallel import thread_count
from ...model.records import Floats
from ...model.stopping import on_stop
from ..base.atomic import atomic_output
from ..base.mapped import map_file, unchanged
from ..products.product import Variable
from . import layout

_TILE, _CACHE_BYTES = 256, 28 << 20


def _fill(image: Any, winds: MeanMap) -> None:
    layers = layout.layers_of(outline := winds.outline())
    # All bands share one type, and float32 would round seconds since 1990 to a minute or two.
    start_s = float(np.floor(round(winds.period_s[0], 3)))
    since = f"seconds since {clock.describe(start_s)}"
    image.descriptions = [layer.name for layer in layers]
    image.units = [since if layer is layout.TIME else layer.units for layer in layers]
    image.update_tags(**layout.attributes(outline, winds.asked_s))
    for _, place in image.block_windows():
        (top, bottom), columns = place.toranges()
        tile = winds.read((image.height - bottom, image.height - top, *columns))
        bands = [
            tile.time_s - start_s if own is layout.TIME else getattr(tile, own.field)
            for own in layers
        ]
        image.write(np.array(bands, np.float32)[:, ::-1], window=place)


def write_geotiff(winds: MeanMap, path: PathLike) -> None:
    import tempfile

    import rasterio
    import rasterio.shutil

    step, (rows, columns) = winds.step_deg, winds.shape
    west, north = winds.lon_deg[0] - step / 2, winds.lat_deg[-1] + step / 2
    grid = {"width": columns, "height": rows, "crs": "EPSG:4326"}
    grid["transform"] = rasterio.Affine(step, 0, west, 0, -step, north)
    bands = {"count": len(layout.layers_of(winds.outline())), "dtype": "float32", "nodata": np.nan}
    tiling = {"tiled": True, "blockxsize": _TILE, "blockysize": _TILE, "bigtiff": "if_safer"}
    # Overviews are made here, band by band. The driver's own take twenty times as long.
    quick = {"interleave": "band", "compress": "zstd", "zstd_level": 1}
    factors = [2 << level for level in range(((max(rows, columns) - 1) // _TILE).bit_length())]
    # The driver can only copy a file, and leaves files of its own beside the copy meanwhile.
    with (
        atomic_output(path) as target,
        tempfile.TemporaryDirectory(prefix=".", dir=target.parent) as folder,
        on_stop(partial(shutil.rmtree, folder)),
        rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES, GDAL_NUM_THREADS=min(thread_count(None), 8)),
    ):
        plain, optimised = Path(folder, "plain.tif"), Path(folder, "optimised.tif")
        try:
            with rasterio.open(plain, "w", **grid, **bands, **tiling, **quick) as image:
                _fill(image, winds)
                # Directions cannot be averaged, so an overview thins.
                image.build_overviews(factors, rasterio.enums.Resampling.nearest)
            packing = {"compress": "deflate", "level": 1, "predictor": "standard"}
            rasterio.shutil.copy(
                plain, optimised, "COG", blocksize=_TILE, bigtiff="if_safer", **packing
            )
        except rasterio._err.CPLE_BaseError as error:
            raise OSError(str(error)) from error
        optimised.replace(target)


def read_geotiff(path: PathLike, view: layout.View) -> GriddedWinds | None:
    """None if the file is no TIFF."""
    if (data := map_file(path))[:4] not in (b"II*\0", b"II+\0", b"MM\0*", b"MM\0+"):
        return None
    import rasterio

    with blaming(path, KeyError), unchanged(data), rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES):
        try:
            with rasterio.MemoryFile(data[:]) as memory, memory.open(driver="GTiff") as image:
                return _from_image(image, view)
        except rasterio.errors.RasterioError as error:
            raise ValueError("the TIFF file is cut or damaged") from error


def _from_image(image: Any, view: layout.View) -> GriddedWinds:
    if layout.VERSION_KEY not in (facts := image.tags()):
        raise ValueError("is a TIFF file, but not one from 'pyascat regrid'")
    place = image.transform
    lon_deg = place.c + place.a * (np.arange(image.width) + 0.5)
    lat_deg = place.f + place.e * (np.arange(image.height)[::-1] + 0.5)

    def read(layer: Variable, rows: slice, columns: slice) -> Floats:
        window = (
            (image.height - rows.stop, image.height - rows.start),
            (columns.start, columns.stop),
        )
        shape = len(lat_deg[rows]), len(lon_deg[columns])
        band = image.descriptions.index(layer.name) + 1
        values = image.read(band, window=window, out_shape=shape)[::-1]
        if layer is layout.TIME:
            return values.astype(float) + clock.parse(facts["time_coverage_start"])
        return values

    return layout.from_parts(facts, (lat_deg, lon_deg), image.descriptions, read, view)
