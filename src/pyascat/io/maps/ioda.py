"""Winds in the layout of JEDI's IODA, with the names of NOAA's converter for ASCAT winds."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import __version__
from ...model.instrument import SATELLITES
from ..base.netcdf_file import LIBRARY_LOCK

_ASCAT_SENSOR, _ASCAT_REPORT_TYPE = 190, 290  # the WMO's number, and NCEP's
_CELL_ERROR_MS = 1.5  # of a component of one cell's wind, with what a model does not resolve
_CHUNK_LOCATIONS = 10_000


def _variables(points: Mapping[str, NDArray]) -> Iterator[tuple[str, str, str, Any]]:
    """The path, type, unit and values of each."""
    numbers = [own.wmo_id for own in SATELLITES.values()]
    satellite = np.select([points["satellite"] == name for name in SATELLITES], numbers, np.nan)
    yield (
        "MetaData/dateTime",
        "i8",
        "seconds since 1970-01-01T00:00:00Z",
        points["time"].astype("i8"),
    )
    yield "MetaData/latitude", "f4", "degrees_north", points["lat"]
    yield "MetaData/longitude", "f4", "degrees_east", points["lon"]
    yield "MetaData/height", "f4", "m", 10
    yield "MetaData/stationElevation", "f4", "m", 0
    yield "MetaData/pressure", "f4", "Pa", 101_000
    yield "MetaData/satelliteIdentifier", "i4", "", satellite
    yield "MetaData/qualityFlags", "i4", "", points["wvc_quality_flag"]
    if "count" in points:
        yield "MetaData/crossTrackCellNumber", "i4", "", points["wvc_index"]
        yield "MetaData/numberOfCells", "i4", "", points["count"]
    for name, ours in (("windEastward", "eastward_wind"), ("windNorthward", "northward_wind")):
        yield f"ObsValue/{name}", "f4", "m s-1", points[ours]
        yield f"ObsError/{name}", "f4", "m s-1", points.get(f"{ours}_error", _CELL_ERROR_MS)
        yield f"PreQC/{name}", "i4", "", 0
        yield f"ObsType/{name}", "i4", "", _ASCAT_REPORT_TYPE
        if f"model_{ours}" in points:
            yield f"MetaData/{name}Background", "f4", "m s-1", points[f"model_{ours}"]


def write_ioda(path: Path, parts: Iterable[Mapping[str, NDArray]]) -> None:
    import netCDF4

    try:
        with LIBRARY_LOCK, netCDF4.Dataset(path, "w") as file:
            file.setncatts({"_ioda_layout": "ObsGroup", "_ioda_layout_version": np.int32(0)})
            file.setncatts(
                {"Converter": f"pyascat {__version__}", "sensor": np.int32(_ASCAT_SENSOR)}
            )
            file.createDimension("Location")
            made = {
                "Location": file.createVariable(
                    "Location", "i8", "Location", chunksizes=[_CHUNK_LOCATIONS]
                )
            }
            for points in parts:
                at = np.arange(len(points["lat"])) + (first := len(made["Location"]))
                for name, kind, unit, values in (("Location", "i8", "", at), *_variables(points)):
                    if name not in made:
                        storage: dict[str, Any] = {
                            "chunksizes": [_CHUNK_LOCATIONS],
                            "compression": "zlib",
                            "complevel": 1,
                        }
                        made[name] = file.createVariable(
                            name,
                            kind,
                            "Location",
                            fill_value=netCDF4.default_fillvals[kind],
                            **storage,
                        )
                        made[name].setncatts({"units": unit} if unit else {})
                    known = np.where(np.isnan(values), netCDF4.default_fillvals[kind], values)
                    made[name][first : first + len(at)] = np.broadcast_to(known, at.shape).astype(
                        kind
                    )
    except RuntimeError as error:  # as the library calls a full disk
        raise OSError(str(error)) from error
