"""Questions to the land mask. `coastline` names a GSHHG binary file to use instead of ours."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..io.tables.mask_cache import land_mask
from ..io.tables.srf_table import load_srf
from ..model.errors import PathLike, require_kind
from ..model.parallel import thread_count
from ..model.records import Floats, Lines


def is_land(
    lat_deg: ArrayLike, lon_deg: ArrayLike, *, coastline: PathLike | None = None
) -> NDArray[np.bool_]:
    """Whether points lie on land. Lakes are water, and Antarctica ends at its ice front."""
    return land_mask(coastline).is_land(*np.broadcast_arrays(lat_deg, lon_deg))


def distance_to_coast(
    lat_deg: ArrayLike,
    lon_deg: ArrayLike,
    *,
    limit_km: float = np.inf,
    coastline: PathLike | None = None,
    threads: int | None = None,
) -> tuple[Floats, Floats]:
    """The distance in km to the nearest shore, and its bearing; NaN beyond `limit_km`."""
    lat, lon = np.broadcast_arrays(lat_deg, lon_deg)
    return land_mask(coastline).nearest_coast(lat, lon, limit_km, False, thread_count(threads))


def land_fraction(
    lines: Lines,
    *,
    srf: PathLike | None = None,
    coastline: PathLike | None = None,
    threads: int | None = None,
) -> Floats:
    """The land contribution ratio of every measurement, from its parameterised footprint."""
    require_kind("the measurements", lines, Lines)
    return land_mask(coastline).land_fraction(load_srf(srf), lines, thread_count(threads))
