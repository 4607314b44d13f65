"""From orbits to a month's anomaly of wind speed, against the same month of other years.

    python examples/monthly_anomaly.py FOLDER

The passes are simulated. For real ones, give `batch` your folders of SZF and of backgrounds.
"""

import sys
from pathlib import Path

import xarray

import pyascat

folder = Path(sys.argv[1])
passes = [
    pyascat.simulate(folder / f"pass_{year}", start=f"{year}-06-16T10:00", duration=300, seed=year)
    for year in (2022, 2023, 2024)
]
orbits, backgrounds = [own.szf[0] for own in passes], [own.nwp for own in passes]

outcomes = pyascat.batch(orbits, folder / "winds", nwp=backgrounds)
products = [own.product for own in outcomes if own.product]
months = pyascat.regrid(
    products, folder / "months", step=0.25, region=(-20, -14, 30, 35), per="month"
)

speed = xarray.concat([xarray.load_dataset(path).wind_speed for path in months], "time")
anomaly = speed.groupby("time.month") - speed.groupby("time.month").mean()
anomaly.to_netcdf(folder / "anomaly.nc")
anomaly.sel(time="2024-06").plot().figure.savefig(folder / "anomaly.png")
