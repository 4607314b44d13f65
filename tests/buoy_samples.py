"""Two buoys, in the forms that NDBC and ERDDAP serve."""

import json

import netCDF4
import numpy as np

LATEST = """#STN  LAT LON YYYY MM DD hh mm WDIR WSPD GST
#text deg deg yr mo day hr mn degT m/s m/s
41001 32.5 -12.5 2024 06 16 12 00 99 7.0 8.0
41002 31.7 -74.9 2024 06 16 12 00 200 15.0 MM
"""
ERDDAP = """station,longitude,latitude,time,WD,WSPD,BAR
,degrees_east,degrees_north,UTC,degrees_true,cm s-1,hPa
41001,-12.5,32.5,2024-06-16T12:00:00Z,99,700,NaN
41002,-74.9,31.7,2024-06-16T12:00:00Z,200,1500,-9999999
"""


def erddap_json():
    names, units, *rows = (line.split(",") for line in ERDDAP.splitlines())
    rows[0][-1] = units[0] = None
    return json.dumps({"table": {"columnNames": names, "columnUnits": units, "rows": rows}})


def points_netcdf(layout):
    """Two stations, in one of CF's layouts."""
    file = netCDF4.Dataset("points", "w", memory=1000, format="NETCDF3_CLASSIC")
    for name, size in {"obs": 2, "site": 2, "time": 1, "text": 5}.items():
        file.createDimension(name, size)

    def add(name, values, axes, kind="f8", **attributes):
        variable = file.createVariable(name, kind, axes)
        variable.setncatts(attributes)
        variable[:] = np.reshape(values, variable.shape)

    site, obs = {"rows": (("obs",),) * 2, "grid": (("site",), ("time", "site"))}.get(
        layout, (("site",), ("obs",))
    )
    turn = slice(None, None, -1 if layout == "indexed" else 1)
    add(
        "name", [list("41001"), list("41002")][turn], (*site, "text"), "S1", cf_role="timeseries_id"
    )
    add("latitude", [32.5, 31.7][turn], site, units="degrees_north")
    add("longitude", [-12.5, -74.9][turn], site)
    add("time", [12] if layout == "grid" else [12, 12], obs[:1], units="hours since 2024-06-16")
    add("gust", [30, 30], obs, standard_name="wind_speed")
    add("wspd", [7, 15], obs, units="m s-1")
    add("heading", [279, 20] if layout == "rows" else [99, 200], obs)
    file["heading"].standard_name = "wind_from_direction"
    if layout == "rows":
        file.renameVariable("heading", "wind_dir")
        file["wind_dir"].standard_name = "wind_to_direction"
    elif layout == "counted":
        add("rowSize", [1, 1], site, "i4", sample_dimension="obs")
    elif layout == "indexed":
        add("index", [1, 0], obs, "i4", instance_dimension="site")
    return bytes(file.close())
