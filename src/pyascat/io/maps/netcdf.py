"""Regridded winds as CF netCDF."""

import io
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np
from isal import isal_zlib
from numpy.typing import NDArray

from ...model.errors import PathLike
from ...model.gridded import GriddedWinds
from ...model.mean_map import MeanMap, Window
from ...model.parallel import thread_map
from ..base import cf, netcdf_file
from ..base.atomic import write_atomically
from ..base.source import Source
from ..products.product import FILL, TIME_OFFSET_S, TIME_UNITS, Variable
from . import layout

_CHUNK = 128


def _lay_out(dataset: Any, winds: MeanMap) -> None:
    dataset.setncatts(layout.attributes(outline := winds.outline(), winds.asked_s))
    for axis, letter in zip(layout.AXES, "YX", strict=True):
        centres = getattr(winds, axis.field)
        dataset.createDimension(axis.name, len(centres))
        variable = dataset.createVariable(axis.name, axis.stored_as, (axis.name,))
        variable.setncatts(axis.attributes() | {"axis": letter})
        variable[:] = centres
    dataset.createVariable("crs", "i4").setncatts(layout.WGS84)
    dataset["crs"][...] = 0
    period_s = layout.period_s(outline, winds.asked_s) + TIME_OFFSET_S
    # With an axis of time, xarray stacks a series unasked.
    steps = ("time",) * winds.is_one_of_a_series
    if steps:
        dataset.createDimension("time", 1)
        dataset.createDimension("bounds", 2)
        dataset.createVariable("time_bounds", "f8", ("time", "bounds"))[0] = period_s
    time = dataset.createVariable("time", "f8", steps)
    named = {"long_name": "start of the period", "bounds": "time_bounds"}
    time.setncatts({"standard_name": "time", "units": TIME_UNITS})
    time.setncatts(named if steps else {"long_name": "middle of the period"})
    time[...] = period_s[0] if steps else period_s.mean()
    for layer in layout.layers_of(outline):
        variable = dataset.createVariable(
            layer.name,
            layer.stored_as,
            (*steps, "lat", "lon"),
            compression="zlib",
            complevel=1,
            chunksizes=(*[1] * len(steps), *np.minimum(winds.shape, _CHUNK)),
            fill_value=None if layer is layout.COUNT else FILL["f4"],
        )
        beside = "time crs" if layer is layout.COUNT else "time"  # xarray then keeps it at hand
        variable.setncatts(layer.attributes() | {"grid_mapping": "crs", "coordinates": beside})


def _chunk(values: NDArray, layer: Variable, shape: tuple[int, ...]) -> bytes:
    """As HDF5's filters would store it."""
    whole = np.zeros(shape, layer.stored_as)
    own = whole[: len(values), : values.shape[1]]
    own[...] = values + TIME_OFFSET_S if layer is layout.TIME else values
    if layer is not layout.COUNT:
        own[np.isnan(own)] = FILL["f4"]
    planes = whole.reshape(-1, 1).view(np.uint8).T
    return isal_zlib.compress(np.ascontiguousarray(planes).data, 1)


def write_netcdf(winds: MeanMap, path: PathLike) -> None:
    import h5py
    import netCDF4

    # In memory, because the library reports a full disk as a nameless HDF error.
    with netcdf_file.LIBRARY_LOCK:
        dataset = netCDF4.Dataset("output", "w", memory=0)
        _lay_out(dataset, winds)
        content, shape = io.BytesIO(dataset.close()), tuple(np.minimum(winds.shape, _CHUNK))
    layers, step = layout.layers_of(winds.outline()), (0,) * winds.is_one_of_a_series
    # A chunk that is not written reads as missing, but a count must read as zero.
    nothing = {layout.COUNT.name: _chunk(np.zeros(shape), layout.COUNT, shape)}

    def chunks(window: Window) -> dict[str, bytes]:
        if winds.boxes.is_empty(window):
            return nothing
        tile = winds.read(window)
        return {each.name: _chunk(getattr(tile, each.field), each, shape) for each in layers}

    with h5py.File(content, "r+") as file:
        targets = {layer.name: file[layer.name].id for layer in layers}
        for _, row in groupby(winds.tiles(_CHUNK), itemgetter(0)):
            windows = list(row)
            for window, own in zip(windows, thread_map(chunks, windows, None), strict=True):
                for name, chunk in own.items():
                    targets[name].write_direct_chunk((*step, *window[::2]), chunk)
    write_atomically(path, content.getbuffer())


def read_netcdf(source: Source, view: layout.View) -> GriddedWinds | None:
    """None if the file is not one that `regrid` wrote."""
    if source.kind not in ("hdf5", "netcdf3"):
        return None
    with netcdf_file.open_netcdf(source) as dataset:
        if layout.VERSION_KEY not in dataset.__dict__:
            return None
        if (periods := dataset["count"].shape[:-2]) not in ((), (1,)):
            raise ValueError(f"holds {periods[0]} periods; give the file of one")

        def read(layer: Variable, *boxes: slice) -> NDArray:
            at = (*[0] * len(periods), *boxes)
            if layer is layout.TIME:
                return cf.times_s(dataset, layer.name, index=at)
            return netcdf_file.values(dataset, layer.name, index=at)

        lat_deg, lon_deg = (netcdf_file.values(dataset, own.name, float) for own in layout.AXES)
        return layout.from_parts(
            dataset.__dict__, (lat_deg, lon_deg), dataset.variables, read, view
        )
