"""A scene's imperfect forecast, as GRIB."""

from typing import Any

import numpy as np

from ..io.base.wmo import eccodes
from ..model import clock
from ..model.gmf import REAL, converted_ms
from ..model.records import Floats, Lines
from .scene import Scene

_STEP_DEG, _STEP_S = 0.5, 3 * 3600


def encode_field(
    name: str,
    lat_deg: Floats,
    lon_deg: Floats,
    values: Floats,
    run_s: float,
    step_hours: int,
    **keys: Any,
) -> bytes:
    """One GRIB 2 message on a regular grid that runs from north to south."""
    library, run = eccodes(), clock.to_datetime(run_s)
    handle = library.codes_grib_new_from_samples(f"regular_ll_sfc_grib{keys.pop('edition', 2)}")
    settings = {
        "Ni": len(lon_deg),
        "Nj": len(lat_deg),
        "latitudeOfFirstGridPointInDegrees": float(lat_deg[0]),
        "latitudeOfLastGridPointInDegrees": float(lat_deg[-1]),
        "longitudeOfFirstGridPointInDegrees": float(lon_deg[0] % 360),
        "longitudeOfLastGridPointInDegrees": float(lon_deg[-1] % 360),
        "iDirectionIncrementInDegrees": float(abs(lon_deg[1] - lon_deg[0])),
        "jDirectionIncrementInDegrees": float(abs(lat_deg[1] - lat_deg[0])),
        "shortName": name,
        "dataDate": int(f"{run:%Y%m%d}"),
        "dataTime": int(f"{run:%H%M}"),
        "step": step_hours,
        "bitsPerValue": 16,
    }
    try:
        for key, value in (settings | keys).items():
            library.codes_set(handle, key, value)
        library.codes_set_values(handle, np.ravel(values).astype(float))
        return library.codes_get_message(handle)
    finally:
        library.codes_release(handle)


def encode_background(scene: Scene, lines: Lines, scene_kind: str) -> bytes:
    """All longitudes, at the latitudes and times of the pass. The weather does not change.

    The scene's winds are of the model function's kind, and a forecast's are real.
    """
    north_deg = min(np.ceil(lines.lat_deg.max()) + 1, 90)
    lat_deg = np.arange(north_deg, max(np.floor(lines.lat_deg.min()) - 1, -90) - 0.1, -_STEP_DEG)
    lon_deg = np.arange(0, 360, _STEP_DEG)
    lats, lons = np.meshgrid(lat_deg, lon_deg, indexing="ij")
    u_ms, v_ms = scene.model_wind_ms(lats, lons)
    speed_ms = np.hypot(u_ms, v_ms) + 1e-9
    scale = converted_ms(speed_ms, lats, scene_kind, REAL) / speed_ms
    fields = {
        "10u": u_ms * scale,
        "10v": v_ms * scale,
        "sst": 277 + 24 * np.cos(np.radians(lats)) ** 2,
    }
    run_s = np.floor(lines.time_s.min() / _STEP_S) * _STEP_S
    steps = range(int((lines.time_s.max() - run_s) / _STEP_S) + 3)
    return b"".join(
        encode_field(name, lat_deg, lon_deg, values, run_s, 3 * step)
        for step in steps
        for name, values in fields.items()
    )
