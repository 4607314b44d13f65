"""Small products and buoy files with known content."""

import json

import numpy as np

import pyascat
from pyascat.geometry.sphere import speed_direction
from pyascat.model import clock
from pyascat.model.records import Origin, Winds

NOON_S = 771_854_400.0  # 2024-06-16 12:00
KM_PER_DEG = 111.195


def make_winds(u, v, model=None, spacing_km=12.5, start_s=NOON_S, corner=(0, -140), **changes):
    """A northbound swath, by default in the open Pacific. The model defaults to the wind."""
    rows, cells = np.indices(np.shape(u)) * (spacing_km / KM_PER_DEG)
    speed, direction = speed_direction(np.asarray(u, "f4"), np.asarray(v, "f4"))
    model_speed, model_direction = speed_direction(*model) if model else (speed, direction)
    fields = {
        "time_s": start_s + np.arange(len(rows)) * spacing_km / 6.7,
        "lat_deg": corner[0] + rows,
        "lon_deg": (corner[1] + cells + 180) % 360 - 180,
        "flags": np.zeros(rows.shape, np.int32),
        "speed_ms": speed,
        "direction_deg": direction,
        "model_speed_ms": model_speed,
        "model_direction_deg": model_direction,
        "origin": Origin(satellite="Metop-B", spacing_km=spacing_km, grid=f"{spacing_km:g}"),
    }
    blank = dict.fromkeys(("residual", "ice_probability", "ice_age_db"), np.zeros(rows.shape))
    return Winds(**fields | blank | changes)


def saved(winds, path):
    return pyascat.write(winds, path)


def write_buoys(path, rows):
    """Rows of station, seconds since 2000, lat, lon, speed and direction blown from."""
    lines = [",".join(map(str, (name, clock.describe(t), *rest))) for name, t, *rest in rows]
    path.write_text("\n".join(["station,time,lat,lon,wind_speed,wind_direction", *lines]), "utf-8")
    return path


def validated(run, folder, *words):
    """The JSON of a `pyascat validate` that must succeed."""
    code, _, log = run("validate", *words, "-o", folder / "result.json")
    assert code == 0, log
    return json.loads((folder / "result.json").read_text())
