"""Regridded winds as a cloud-optimised GeoTIFF."""

from typing import Any

import numpy as np

from ...model import clock
from ...model.errors import PathLike, blaming, import_extra
from ...model.gridded import GriddedWinds
from ..base.atomic import write_atomically
from ..base.source import map_file
from . import layout


def write_geotiff(winds: GriddedWinds, path: PathLike) -> None:
    rasterio = import_extra("rasterio", "geotiff")
    step, (rows, columns) = winds.step_deg, winds.count.shape
    west, north = winds.lon_deg[0] - step / 2, winds.lat_deg[-1] + step / 2
    # All bands share one type, and float32 would round seconds since 1990 to a minute or two.
    start_s = float(np.floor(round(winds.period_s[0], 3)))
    with rasterio.MemoryFile() as memory:
        with memory.open(
            driver="COG",
            width=columns,
            height=rows,
            count=len(layout.LAYERS),
            dtype="float32",
            nodata=np.nan,
            crs="EPSG:4326",
            transform=rasterio.Affine(step, 0, west, 0, -step, north),
            compress="deflate",
            predictor="yes",
            bigtiff="if_safer",
            resampling="nearest",  # directions cannot be averaged
        ) as image:
            image.update_tags(**layout.attributes(winds))
            for band, layer in enumerate(layout.LAYERS, 1):
                values, unit = getattr(winds, layer.field), layer.units
                if layer is layout.TIME:
                    values, unit = values - start_s, f"seconds since {clock.describe(start_s)}"
                image.write(values[::-1].astype(np.float32), band)
                image.set_band_description(band, layer.name)
                image.set_band_unit(band, unit)
        write_atomically(path, memory.read())


def read_geotiff(path: PathLike) -> GriddedWinds | None:
    """None if the file is no TIFF."""
    if (data := map_file(path))[:4] not in (b"II*\0", b"II+\0", b"MM\0*", b"MM\0+"):
        return None
    rasterio = import_extra("rasterio", "geotiff")
    with blaming(path, KeyError):
        try:
            with rasterio.MemoryFile(data[:]) as memory, memory.open(driver="GTiff") as image:
                return _from_image(image)
        except rasterio.errors.RasterioError as error:
            raise ValueError("the TIFF file is cut or damaged") from error


def _from_image(image: Any) -> GriddedWinds:
    if layout.VERSION_KEY not in (facts := image.tags()):
        raise ValueError("is a TIFF file, but not one from 'pyascat regrid'")
    bands = dict(zip(image.descriptions, image.read()[:, ::-1], strict=True))
    arrays = {layer.field: bands[layer.name] for layer in layout.LAYERS}
    arrays["time_s"] = arrays["time_s"].astype(float) + clock.parse(facts["time_coverage_start"])
    place = image.transform
    arrays["lon_deg"] = place.c + place.a * (np.arange(image.width) + 0.5)
    arrays["lat_deg"] = place.f + place.e * (np.arange(image.height)[::-1] + 0.5)
    return layout.from_parts(facts, arrays)
