"""Winds on a regular grid."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .records import Floats, _Labelled


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GriddedWinds(_Labelled):
    """Means over passes, (latitudes, longitudes), with NaN where `count` is under `min_count`.

    Attributes:
        lat_deg: The centres of the boxes. `lon_deg` rises past 180 across the date line.
        u_ms: The mean vector, with `v_ms`. It blows toward `direction_deg`.
        speed_ms: The mean speed, not the length of that vector.
        divergence_per_s: Taken on the swath, as is `curl_per_s`.
        stress_u_pa: The mean stress, with `stress_v_pa`.
        time_s: The mean time, in seconds since 2000.
        count: The number of passes.
        speed_std_ms: With `statistics`, as are `speed_standard_error_ms`, `power_density_w_m2`,
            `weibull_scale_ms` and `weibull_shape`.
        gmfs: Names the model functions of the products.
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
