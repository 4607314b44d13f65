"""EUMETSAT's SZR (12.5 km) and SZO (25 km) triplets, native and netCDF."""

from functools import partial
from typing import Any

from ...model.instrument import satellite_name
from ...model.records import Floats, Origin, Triplets
from ..base import cf, netcdf_file
from ..base.foreign_triplets import FIRST_ROWS, to_triplets
from ..base.mapped import release_pages, unchanged
from ..base.stored_rows import StoredRows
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


def read_native(file: eps.EpsFile) -> StoredRows:
    cell_count = layouts.TRIPLET_CELLS[file.kernel.header["PRODUCT_TYPE"]]
    record = layouts.triplet_record(cell_count, file.kernel.version)
    assert record.fields is not None
    offsets, time_s = file.kernel.offsets_and_times_s(record.itemsize, record.fields["time"][1])

    def read(origin: Origin, rows: slice) -> Triplets:
        with unchanged(file.data):
            stored = eps.gather(file.data, offsets[rows], record)
        release_pages(file.data)
        fields = {
            field: eps.scaled(stored[field], scale)
            for field, scale, _ in _FIELDS
            if field in (record.names or ())
        }
        return to_triplets(time_s[rows], fields, origin)

    origin = read(file.origin, FIRST_ROWS).origin
    return StoredRows(origin, time_s, cell_count, False, partial(read, origin))


def read_rows(
    dataset: Any, rows: slice, time_s: Floats, origin: Origin, only: object = None
) -> Triplets:
    fields = {
        field: netcdf_file.values(dataset, variable, float, (rows,))
        for field, _, variable in _FIELDS
        if field != "count" or variable in dataset.variables
    }
    return to_triplets(time_s, fields, origin)


def index_rows(dataset: Any, name: str) -> tuple[Origin, Floats, int, bool]:
    time_s = cf.times_s(dataset, "utc_line_nodes")
    cell_count = netcdf_file.values(dataset, "latitude", index=(slice(1),)).shape[-1]
    for field, _, variable in _FIELDS:
        views = () if field in ("lat", "lon") else (3,)
        shape = dataset[variable].shape if variable in dataset.variables else None
        if shape not in (None, (len(time_s), cell_count, *views)):
            raise ValueError(f"the variable for {field} has the shape {shape}")
    attributes = dataset.__dict__
    origin = Origin(
        satellite=satellite_name(
            str(attributes.get("platform_long_name", attributes.get("platform")))
        ),
        orbit=eps.header_integer({"orbit": str(attributes.get("start_orbit_number"))}, "orbit"),
        inputs=(name,),
    )
    first = read_rows(dataset, FIRST_ROWS, time_s[FIRST_ROWS], origin)
    return first.origin, time_s, cell_count, False
