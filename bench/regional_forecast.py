"""A forecast like a national service's: 1,000 by 1,000 points of 2.5 km over Scandinavia."""

import eccodes
import numpy as np
import xarray as xr

SIDE, HOURS = 1000, range(9, 13)
GRID = {
    "gridType": "lambert",
    "Ni": SIDE,
    "Nj": SIDE,
    "jScansPositively": 1,
    "resolutionAndComponentFlags": 8,
    **dict.fromkeys(("Latin1InDegrees", "Latin2InDegrees", "LaDInDegrees"), 63),
    "LoVInDegrees": 15,
    "latitudeOfFirstGridPointInDegrees": 49,
    "longitudeOfFirstGridPointInDegrees": 352,
    **dict.fromkeys(("DxInMetres", "DyInMetres"), 2500),
    "dataDate": 20240616,
    "dataTime": 0,
    "bitsPerValue": 16,
}
FIELDS = {"10u": ("x_wind", 5), "10v": ("y_wind", -3), "sst": ("sea_surface_temperature", 283)}


def write_million_points(path):
    noise = np.random.default_rng(0).normal(0, 0.3, (SIDE, SIDE))
    handle = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib2")
    for key, value in GRID.items():
        eccodes.codes_set(handle, key, value)
    with open(path, "wb") as file:
        for hours in HOURS:
            for name, (_, mean) in FIELDS.items():
                eccodes.codes_set_key_vals(handle, {"shortName": name, "step": hours})
                eccodes.codes_set_values(handle, mean + noise.ravel())
                eccodes.codes_write(handle, file)
    if path.suffix == ".nc":
        places = {
            name: (("y", "x"), eccodes.codes_get_array(handle, f"{name}s").reshape(SIDE, SIDE))
            for name in ("latitude", "longitude")
        }
        fields = {
            name: (
                ("time", "y", "x"),
                np.float32([mean + noise] * len(HOURS)),
                {"standard_name": label},
            )
            for name, (label, mean) in FIELDS.items()
        }
        time = ("time", list(HOURS), {"units": "hours since 2024-06-16"})
        xr.Dataset(fields, places | {"time": time}).to_netcdf(path)
