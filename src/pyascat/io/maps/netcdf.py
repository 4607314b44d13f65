"""Regridded winds as CF netCDF."""

from typing import Any

import numpy as np

from ...model.errors import PathLike
from ...model.gridded import GriddedWinds
from ..base import netcdf_file
from ..base.atomic import write_atomically
from ..base.source import Source
from ..products.product import FILL, TIME_OFFSET_S, TIME_UNITS
from . import layout

_CHUNK = 256
_WGS84 = {
    "grid_mapping_name": "latitude_longitude",
    "semi_major_axis": 6378137.0,
    "inverse_flattening": 298.257223563,
    "longitude_of_prime_meridian": 0.0,
}


def _fill(dataset: Any, winds: GriddedWinds) -> None:
    dataset.setncatts(layout.attributes(winds))
    for axis, letter in zip(layout.AXES, "YX", strict=True):
        centres = getattr(winds, axis.field)
        dataset.createDimension(axis.name, len(centres))
        variable = dataset.createVariable(axis.name, axis.stored_as, (axis.name,))
        variable.setncatts(axis.attributes() | {"axis": letter})
        variable[:] = centres
    dataset.createVariable("crs", "i4").setncatts(_WGS84)
    # A scalar time lets the files of several days be stacked.
    time = dataset.createVariable("time", "f8")
    time.setncatts({"standard_name": "time", "long_name": "middle of the period"})
    time.units = TIME_UNITS
    time[...] = np.mean(winds.period_s) + TIME_OFFSET_S
    for layer in layout.LAYERS:
        values = getattr(winds, layer.field)
        variable = dataset.createVariable(
            layer.name,
            layer.stored_as,
            ("lat", "lon"),
            compression="zlib",
            complevel=1,
            chunksizes=np.minimum(values.shape, _CHUNK),
            chunk_cache=1,  # whole chunks are written, and a cache would hold each layer twice
            fill_value=None if layer.name == "count" else FILL["f4"],
        )
        variable.setncatts(layer.attributes() | {"grid_mapping": "crs", "coordinates": "time"})
        for first in range(0, len(values), _CHUNK):
            band = values[first : first + _CHUNK] + (TIME_OFFSET_S if layer is layout.TIME else 0)
            variable[first : first + len(band)] = np.ma.masked_invalid(band)


def write_netcdf(winds: GriddedWinds, path: PathLike) -> None:
    import netCDF4

    # In memory, because the library reports a full disk as a nameless HDF error.
    dataset = netCDF4.Dataset("output", "w", memory=0)
    _fill(dataset, winds)
    write_atomically(path, dataset.close())


def read_netcdf(source: Source) -> GriddedWinds | None:
    """None if the file is not one that `regrid` wrote."""
    if source.kind not in ("hdf5", "netcdf3"):
        return None
    with netcdf_file.open_netcdf(source) as dataset:
        if layout.VERSION_KEY not in dataset.__dict__:
            return None
        arrays = {
            variable.field: netcdf_file.times_s(dataset, variable.name)
            if variable is layout.TIME
            else netcdf_file.values(dataset, variable.name, variable.stored_as.replace("i", "f"))
            for variable in (*layout.AXES, *layout.LAYERS)
        }
        return layout.from_parts(dataset.__dict__, arrays)
