"""Regridded winds as a cloud-optimised GeoTIFF."""

from html import escape
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model import clock
from ...model.errors import PathLike, blaming, import_extra
from ...model.gridded import GriddedWinds
from ...model.mean_map import MeanMap
from ..base.atomic import atomic_output
from ..base.mapped import map_file, unchanged
from . import layout
from .tiff import TILE, Tag, encode_tiff, text

# GeoTIFF 1.1's three keys: a geographic model, pixels that are areas, and EPSG:4326.
_GEO_KEYS = [[1, 1, 1, 3], [1024, 0, 1, 2], [1025, 0, 1, 1], [2048, 0, 1, 4326]]


def _item(name: str, value: object, place: str = "") -> str:
    # GDAL unescapes an item once more after it has parsed the XML.
    return f'<Item name="{name}"{place}>{escape(escape(str(value), False))}</Item>'


def _metadata(winds: MeanMap, start_s: float) -> str:
    items = [_item(*fact) for fact in layout.attributes(winds.outline(), winds.asked_s).items()]
    for band, layer in enumerate(layout.layers_of(winds.outline())):
        units = f"seconds since {clock.describe(start_s)}" if layer is layout.TIME else layer.units
        for role, value in (("description", layer.name), ("unittype", units)):
            items.append(_item(role.upper(), value, f' sample="{band}" role="{role}"'))
    return "\n".join(["<GDALMetadata>", *items, "</GDALMetadata>"])


def write_geotiff(winds: MeanMap, path: PathLike) -> None:
    step, (rows, columns) = winds.step_deg, winds.shape
    west, north = winds.lon_deg[0] - step / 2, winds.lat_deg[-1] + step / 2
    layers = layout.layers_of(winds.outline())
    # All bands share one type, and float32 would round seconds since 1990 to a minute or two.
    start_s = float(np.floor(round(winds.period_s[0], 3)))

    def read(row: int, column: int) -> NDArray | None:
        top, left = rows - row * TILE, column * TILE
        window = max(top - TILE, 0), top, left, min(left + TILE, columns)
        if winds.boxes.is_empty(window):
            return None
        tile = winds.read(window)
        bands = [
            tile.time_s - start_s if own is layout.TIME else getattr(tile, own.field)
            for own in layers
        ]
        return np.moveaxis(np.array(bands, np.float32), 0, -1)[::-1]

    tags = {
        Tag.PIXEL_SCALE: np.array([step, step, 0], "<f8"),
        Tag.TIE_POINT: np.array([0, 0, 0, west, north, 0], "<f8"),
        Tag.GEO_KEYS: np.array(_GEO_KEYS, "<u2"),
        Tag.GDAL_METADATA: text(_metadata(winds, start_s)),
    }
    blank = np.array([0 if layer is layout.COUNT else np.nan for layer in layers])
    with atomic_output(path) as partial, open(partial, "wb") as file:
        file.writelines(encode_tiff(read, winds.shape, blank, tags))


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
