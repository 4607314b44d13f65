"""EUMETSAT's SZR (12.5 km) and SZO (25 km) triplets, native and netCDF."""

from typing import Any

from ...model.instrument import satellite_name
from ...model.records import Origin, Triplets
from ..base import netcdf_file
from ..base.foreign_triplets import to_triplets
from . import eps
from . import eps_layouts as layouts

# Our name, the native scale, and the variable in netCDF.
_FIELDS = (
    ("lat", 1e-6, "latitude"),
    ("lon", 1e-6, "longitude"),
    ("sigma0", 1e-6, "sigma0_trip"),
    ("kp", 1e-4, "kp"),
    ("incidence", 1e-2, "inc_angle_trip"),
    ("azimuth", 1e-2, "azi_angle_trip"),
    ("usability", 1, "f_usable"),
    ("land", 1e-3, "f_land"),
    ("count", 1, "num_val_trip"),
)


def read_native(file: eps.EpsFile, name: str) -> Triplets:
    record = layouts.triplet_record(
        layouts.TRIPLET_CELLS[file.header["PRODUCT_TYPE"]], file.version
    )
    rows = eps.gather(file.data, file.measurement_offsets(record), record)
    fields = {
        field: eps.scaled(rows[field], scale)
        for field, scale, _ in _FIELDS
        if field in (record.names or ())
    }
    return to_triplets(eps.seconds(rows["time"]), fields, eps.header_origin(file.header, name))


def read_netcdf(dataset: Any, name: str) -> Triplets:
    fields = {
        field: netcdf_file.values(dataset, variable, float)
        for field, _, variable in _FIELDS
        if field != "count" or variable in dataset.variables
    }
    time_s = netcdf_file.times_s(dataset, "utc_line_nodes")
    for field, array in fields.items():
        views = () if field in ("lat", "lon") else (3,)
        if array.shape != (len(time_s), fields["lat"].shape[-1], *views):
            raise ValueError(f"the variable for {field} has the shape {array.shape}")
    attributes = dataset.__dict__
    origin = Origin(
        satellite=satellite_name(
            str(attributes.get("platform_long_name", attributes.get("platform")))
        ),
        orbit=eps.header_integer({"orbit": str(attributes.get("start_orbit_number"))}, "orbit"),
        inputs=(name,),
    )
    return to_triplets(time_s, fields, origin)
