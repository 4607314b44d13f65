"""A weather model's field on its own grid."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .records import Floats


class Field(NamedTuple):
    """Values along parallels that run south to north, each from west to east."""

    lat_deg: Floats
    first_lon_deg: Floats
    lon_step_deg: Floats
    first_point: NDArray[np.int64]
    values: Floats

    @classmethod
    def regular(cls, lat_deg: Floats, lon_deg: Floats, values: Floats) -> "Field":
        """From (latitudes, longitudes), each in either order."""
        if min(values.shape) < 2 or values.shape != (len(lat_deg), len(lon_deg)):
            raise ValueError("a field needs two latitudes and two longitudes or more")
        lon_deg = np.unwrap(lon_deg, period=360)
        if lat_deg[0] > lat_deg[-1]:
            lat_deg, values = lat_deg[::-1], values[::-1]
        if lon_deg[0] > lon_deg[-1]:
            lon_deg, values = lon_deg[::-1], values[:, ::-1]
        step_deg = (lon_deg[-1] - lon_deg[0]) / (len(lon_deg) - 1)
        if not np.allclose(np.diff(lon_deg), step_deg, rtol=0.05):
            raise ValueError("the longitudes are not evenly spaced")
        each = np.ones(len(lat_deg))
        first_point = np.arange(len(lat_deg) + 1) * len(lon_deg)
        flat = np.ascontiguousarray(values, np.float32).ravel()
        return cls(np.array(lat_deg), lon_deg[0] * each, step_deg * each, first_point, flat)


# For u, v, and sst and ice if known: the fields, and their weights as (rows, fields).
FieldSeries = dict[str, tuple[list[Field], Floats]]
