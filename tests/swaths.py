"""Swaths of ASCAT's shape that hold a wind field given by a formula."""

import numpy as np

from pyascat.geometry.sphere import EARTH_RADIUS_KM, lat_lon, speed_direction, unit_vector
from pyascat.model.records import Origin, Winds
from pyascat.simulator.weather import heading

NOON_S = 771_854_400.0  # 2024-06-16


def swath(field, place, bearing_deg=-12, spacing_km=12.5, length_km=1400, time_s=NOON_S):
    """`field(lat, lon)` gives u and v. `place` is the middle of the right swath of 550 km."""
    side_km = np.arange(-275, 275.1, spacing_km)
    along_km = np.arange(-length_km / 2, length_km / 2, spacing_km)
    along = along_km[:, None, None] / EARTH_RADIUS_KM
    across = np.r_[side_km - 1250, side_km][:, None] / EARTH_RADIUS_KM
    track = np.cos(along) * unit_vector(*place) + np.sin(along) * heading(place, bearing_deg)
    lat, lon = lat_lon(np.cos(across) * track + np.sin(across) * heading(place, bearing_deg + 90))
    speed, direction = speed_direction(*(part + 0 * lat for part in field(lat, lon)))
    blank = np.full(lat.shape, np.nan, "f4")
    unused = "residual model_speed_ms model_direction_deg ice_probability ice_age_db"
    return Winds(
        time_s=time_s + along_km / 6.7,
        lat_deg=lat.astype("f4"),
        lon_deg=lon.astype("f4"),
        flags=np.zeros(lat.shape, np.int32),
        speed_ms=speed.astype("f4"),
        direction_deg=direction.astype("f4"),
        origin=Origin(satellite="Metop-B", spacing_km=spacing_km, grid=f"{spacing_km:g}"),
        **dict.fromkeys(unused.split(), blank),
    )


def steady(u_ms, v_ms):
    return lambda lat, lon: (u_ms, v_ms)
