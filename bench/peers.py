"""What a competent user would write in place of `export` and `regrid`.

Usage: peers.py pyarrow|pyresample PRODUCT OUTPUT
"""

import sys

import netCDF4
import numpy as np

peer, product, output = sys.argv[1:]
with netCDF4.Dataset(product) as file:
    good = ~np.ma.getmaskarray(file["wind_speed"][:]) & (file["wvc_quality_flag"][:] & 3 << 16 == 0)
    names = ["lat", "lon", "wind_speed", "wind_dir"]
    names += ["time", "model_speed", "model_dir", "wvc_quality_flag"] * (peer == "pyarrow")
    own = {name: np.ma.getdata(file[name][:])[np.ma.filled(good, False)] for name in names}
turn = np.radians(own["wind_dir"])
own |= {"u": own["wind_speed"] * np.sin(turn), "v": own["wind_speed"] * np.cos(turn)}

if peer == "pyarrow":
    import pyarrow.csv

    columns = {name: values.round(5) for name, values in own.items()}
    pyarrow.csv.write_csv(pyarrow.table(columns), output)
else:
    from pyresample import geometry, kd_tree

    swath = geometry.SwathDefinition((own["lon"] + 180) % 360 - 180, own["lat"])
    globe = geometry.AreaDefinition("", "", "", "EPSG:4326", 1440, 720, (-180, -90, 180, 90))
    names = ("wind_speed", "u", "v")
    values = np.column_stack([own[name] for name in names])
    maps = kd_tree.resample_nearest(swath, values, globe, 8000, fill_value=np.nan)
    with netCDF4.Dataset(output, "w") as file:
        axes = [file.createDimension(*axis) for axis in (("lat", 720), ("lon", 1440))]
        for number, name in enumerate(names):
            file.createVariable(name, "f4", axes, "zlib", complevel=1)[:] = maps[..., number]
