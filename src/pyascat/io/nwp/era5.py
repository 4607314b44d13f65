"""Model fields in netCDF, as the Copernicus Climate Data Store delivers ERA5."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ...model.fields import Field
from ..base import netcdf_file
from ..base.source import Source
from .entries import Entry

_VARIABLES = {
    "u10": "u",
    "v10": "v",
    "u10n": "neutral u",
    "v10n": "neutral v",
    "sst": "sst",
    "siconc": "ice",
}
_AXES = (("valid_time", "time"), ("latitude", "lat"), ("longitude", "lon"))


def _axes(dataset: Any) -> list[str]:
    found = [next((name for name in names if name in dataset.variables), "") for names in _AXES]
    if not all(found):
        raise ValueError("a netCDF background needs time, latitude and longitude variables")
    return found


def index_era5(source: Source, path: str) -> Iterator[Entry]:
    with netcdf_file.open_netcdf(source) as dataset:
        names = [name for name in _VARIABLES if name in dataset.variables]
        times_s = netcdf_file.times_s(dataset, _axes(dataset)[0]).ravel() if names else ()
    for name in names:
        for step, valid_s in enumerate(times_s):
            if abs(valid_s) < 1e10:
                decode = partial(_decode, name, step)
                yield Entry(
                    _VARIABLES[name], round(valid_s), float(valid_s), path, source.name, decode
                )


def _decode(name: str, step: int, source: Source) -> Field:
    with netcdf_file.open_netcdf(source) as dataset:
        time, lat, lon = _axes(dataset)
        axes, time_axes = dataset[name].dimensions, dataset[time].dimensions
        index = tuple(step if axis in time_axes else slice(None) for axis in axes)
        values = netcdf_file.values(dataset, name, index=index)
        left = [axis for axis in axes if axis not in time_axes]
        places = [left.index(dataset[axis].dimensions[0]) for axis in (lat, lon)]
        values = np.moveaxis(values, places, (-2, -1))
        # Final and preliminary data ('expver') each leave the other's times empty.
        values = np.fmax.reduce(values.reshape(-1, *values.shape[-2:]), axis=0)
        lat_deg, lon_deg = (netcdf_file.values(dataset, axis, float) for axis in (lat, lon))
        return Field.regular(lat_deg, lon_deg, values)
