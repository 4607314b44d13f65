"""Winds on a regular grid."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .records import Floats, _Labelled


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GriddedWinds(_Labelled):
    """Means over passes, (latitudes, longitudes), with NaN where `count` is under `min_count`.

    `lat_deg` and `lon_deg` are the centres of the boxes, and rise: past 180 across the date line.
    `speed_ms` is the mean speed, not the length of the mean vector. `gmfs` names the model
    functions of the products. The fields from `speed_std_ms` on need `statistics`.
    """

    lat_deg: Floats
    lon_deg: Floats
    step_deg: float
    u_ms: Floats
    v_ms: Floats
    speed_ms: Floats
    direction_deg: Floats
    divergence_per_s: Floats
    curl_per_s: Floats
    time_s: Floats
    count: NDArray[np.int32]
    period_s: tuple[float, float]
    satellites: str
    gmfs: tuple[str, ...] = ()
    passes: str = "all"
    input_count: int = 0
    min_count: int = 1
    stress_u_pa: Floats | None = None
    stress_v_pa: Floats | None = None
    speed_std_ms: Floats | None = None
    speed_standard_error_ms: Floats | None = None
    power_density_w_m2: Floats | None = None
    weibull_scale_ms: Floats | None = None
    weibull_shape: Floats | None = None
