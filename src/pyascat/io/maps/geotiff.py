"""Regridded winds as a cloud-optimised GeoTIFF."""

import numpy as np

from ...model import clock
from ...model.errors import PathLike, import_extra
from ...model.gridded import GriddedWinds
from ..base.atomic import write_atomically
from . import layout


def write_geotiff(winds: GriddedWinds, path: PathLike) -> None:
    rasterio = import_extra("rasterio", "geotiff")
    step, (rows, columns) = winds.step_deg, winds.count.shape
    west, north = winds.lon_deg[0] - step / 2, winds.lat_deg[-1] + step / 2
    # All bands share one type, and float32 would round seconds since 1990 to a minute or two.
    start_s = float(np.floor(winds.period_s[0]))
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
