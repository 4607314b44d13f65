"""Regridded winds as a cloud-optimised GeoTIFF."""

from typing import Any

import numpy as np

from ...model import clock
from ...model.errors import PathLike, blaming, import_extra
from ...model.gridded import GriddedWinds
from ...model.mean_map import MeanMap
from ...model.parallel import thread_count
from ..base.atomic import write_atomically
from ..base.mapped import map_file, unchanged
from . import layout

_TILE = 256
_TILED = {"tiled": True, "blockxsize": _TILE, "blockysize": _TILE, "bigtiff": "if_safer"}
_TILED["predictor"] = 2  # packs these as tightly as the floating-point one, and sooner


def _fill(image: Any, winds: MeanMap) -> None:
    # All bands share one type, and float32 would round seconds since 1990 to a minute or two.
    start_s, rows = float(np.floor(round(winds.period_s[0], 3))), winds.shape[0]
    image.update_tags(**layout.attributes(outline := winds.outline(), winds.asked_s))
    layers = layout.layers_of(outline)
    for band, layer in enumerate(layers, 1):
        image.set_band_description(band, layer.name)
        since = f"seconds since {clock.describe(start_s)}"
        image.set_band_unit(band, since if layer is layout.TIME else layer.units)
    for window in winds.tiles(_TILE, from_north=True):
        tile, is_empty = winds.read(window), winds.boxes.is_empty(window)
        place = (rows - window[1], rows - window[0]), window[2:]
        for band, layer in enumerate(layers, 1):
            if layer is layout.COUNT or not is_empty:
                values = getattr(tile, layer.field) - (start_s if layer is layout.TIME else 0)
                image.write(values[::-1].astype(np.float32), band, window=place)


def write_geotiff(winds: MeanMap, path: PathLike) -> None:
    rasterio = import_extra("rasterio", "geotiff")
    step, (rows, columns) = winds.step_deg, winds.shape
    west, north = winds.lon_deg[0] - step / 2, winds.lat_deg[-1] + step / 2
    # The cloud-optimised form is a copy. With the bands apart, the original holds no empty tiles,
    # and its overviews take a fraction of the time and memory that GDAL's COG driver needs.
    with (
        rasterio.Env(GDAL_CACHEMAX=12 << 20),
        rasterio.MemoryFile() as tiled,
        rasterio.MemoryFile() as final,
    ):
        with tiled.open(
            driver="GTiff",
            width=columns,
            height=rows,
            count=len(layout.layers_of(winds.outline())),
            dtype="float32",
            nodata=np.nan,
            crs="EPSG:4326",
            transform=rasterio.Affine(step, 0, west, 0, -step, north),
            interleave="band",
            sparse_ok=True,
            compress="zstd",
            zstd_level=1,
            **_TILED,
        ) as image:
            _fill(image, winds)
            halvings = ((max(rows, columns) - 1) // _TILE).bit_length()
            # The default takes the nearest box, since directions cannot be averaged.
            image.build_overviews([2 << level for level in range(halvings)])
        import_extra("rasterio.shutil", "geotiff").copy(
            tiled.name,
            final.name,
            driver="GTiff",
            copy_src_overviews=True,
            compress="deflate",
            zlevel=2,  # sooner than the first level, on empty tiles
            num_threads=thread_count(None),
            interleave="pixel",  # or GDAL does not call it cloud-optimised
            **_TILED,
        )
        write_atomically(path, final.getbuffer())


def read_geotiff(path: PathLike) -> GriddedWinds | None:
    """None if the file is no TIFF."""
    if (data := map_file(path))[:4] not in (b"II*\0", b"II+\0", b"MM\0*", b"MM\0+"):
        return None
    rasterio = import_extra("rasterio", "geotiff")
    with blaming(path, KeyError), unchanged(data):
        try:
            with rasterio.MemoryFile(data[:]) as memory, memory.open(driver="GTiff") as image:
                return _from_image(image)
        except rasterio.errors.RasterioError as error:
            raise ValueError("the TIFF file is cut or damaged") from error


def _from_image(image: Any) -> GriddedWinds:
    if layout.VERSION_KEY not in (facts := image.tags()):
        raise ValueError("is a TIFF file, but not one from 'pyascat regrid'")
    bands = dict(zip(image.descriptions, image.read()[:, ::-1], strict=True))
    arrays = {layer.field: bands[layer.name] for layer in layout.layers_named(bands)}
    arrays["time_s"] = arrays["time_s"].astype(float) + clock.parse(facts["time_coverage_start"])
    place = image.transform
    arrays["lon_deg"] = place.c + place.a * (np.arange(image.width) + 0.5)
    arrays["lat_deg"] = place.f + place.e * (np.arange(image.height)[::-1] + 0.5)
    return layout.from_parts(facts, arrays)
