"""One observation for each box of the swath, with errors for an assimilation system."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from ..geometry.sphere import components, dot, east_north, lat_lon, normalised, unit_vector
from ..io.maps.points import Coded, Columns
from ..model import clock
from ..model.flags import Flag
from ..model.instrument import GROUND_SPEED_KM_S
from ..model.records import Floats, Winds

# A component's variance is a floor, plus shares of the variance of the box's winds, scaled to
# 50 km, and of their speeds' stated one. bench/accuracy/record.py holds it against real pairs.
_FLOOR_MS, _SPREAD_SHARE, _STATED_SHARE, _SPREAD_KM = 0.25, 1.1, 2.0, 50.0
_USUAL_SPREAD_MS, _USUAL_SPREAD_CELLS, _USUAL_SPEED_ERROR_MS = 0.55, 0.3, 0.3
_KEPT_FLAGS = Flag.LAND, Flag.NO_BACKGROUND
_KEYS_IN_A_ROW = 1 << 12


def _sums(winds: Winds, size_km: float) -> tuple[NDArray, NDArray]:
    """The boxes' keys, and their sums. Edges depend on the time alone, as those of blocks do."""
    width, used = winds.flags.shape[1], np.isfinite(winds.speed_ms)
    half = max(width // 2, 1)
    across = np.clip(round(half * winds.origin.spacing_km / size_km), 1, half)
    rows, cells = np.nonzero(used)
    # Whole seconds, so that every format of a product gives the same boxes.
    along = (np.floor(np.nan_to_num(winds.time_s)) * GROUND_SPEED_KM_S // size_km).astype(int)
    places = np.arange(width) * across // half
    starts, row_of = np.unique(along, return_inverse=True)
    box, count = row_of[rows] * (places[-1] + 1) + places[cells], len(starts) * (places[-1] + 1)
    east, north = east_north(up := unit_vector(winds.lat_deg[used], winds.lon_deg[used]))

    def in_space(speed_ms: Floats, direction_deg: Floats) -> Floats:
        """Near a pole, east turns within a box."""
        u, v = components(speed_ms[used], direction_deg[used])
        return u * east.T + v * north.T

    error_ms = np.nan if winds.speed_error_ms is None else winds.speed_error_ms[used]
    terms = (
        np.ones(len(box)),
        winds.time_s[rows],
        cells + 1,
        winds.speed_ms[used] ** 2,
        np.broadcast_to(np.nan_to_num(error_ms, nan=_USUAL_SPEED_ERROR_MS) ** 2, len(box)),
        *up.T,
        *in_space(winds.speed_ms, winds.direction_deg),
        *in_space(winds.model_speed_ms, winds.model_direction_deg),
        *(winds.flags[used] & flag.value != 0 for flag in _KEPT_FLAGS),
    )
    sums = np.array([np.bincount(box, term, count) for term in terms])
    keys = (starts[:, None] * _KEYS_IN_A_ROW + np.arange(places[-1] + 1)).ravel()
    return keys[sums[0] > 0], sums[:, sums[0] > 0]


def _observations(sums: Floats, satellite: str, size_km: float) -> Columns:
    count, means = sums[0], sums[1:] / sums[0]
    time_s, cell, square, stated_variance = means[:4]
    place, wind, model = (means[first : first + 3].T for first in (4, 7, 10))
    east, north = east_north(up := normalised(place))
    scatter = count * np.maximum(square - dot(wind, wind), 0) / 2
    spread = (scatter + _USUAL_SPREAD_CELLS * _USUAL_SPREAD_MS**2) / (
        count - 1 + _USUAL_SPREAD_CELLS
    )
    spread *= min(_SPREAD_KM / size_km, 1)
    error_ms = np.sqrt(_FLOOR_MS**2 + _SPREAD_SHARE * spread + _STATED_SHARE * stated_variance)
    return {
        "time": clock.to_datetime64(np.rint(time_s)).astype("M8[s]"),
        **dict(zip(("lat", "lon"), lat_lon(up), strict=True)),
        "eastward_wind": dot(wind, east),
        "northward_wind": dot(wind, north),
        "eastward_wind_error": error_ms,
        "northward_wind_error": error_ms,
        "model_eastward_wind": dot(model, east),
        "model_northward_wind": dot(model, north),
        "count": np.rint(count).astype(int),
        "wvc_index": np.rint(cell).astype(int),
        "satellite": Coded(np.zeros(len(count), int), [satellite]),
        "wvc_quality_flag": [flag.value for flag in _KEPT_FLAGS] @ (means[13:] > 0),
    }


def averaged_boxes(products: Iterable[Winds], size_km: float) -> Iterator[Columns]:
    """A product's first and last boxes wait to the end, since another may share them."""
    waiting: dict[str, dict[tuple[int, int], Floats]] = {}
    for winds in products:
        keys, sums = _sums(winds, size_km)
        along = keys // _KEYS_IN_A_ROW
        at_an_end = (along == along.min()) | (along == along.max())
        own = waiting.setdefault(winds.origin.satellite, {})
        for key, box in zip(keys[at_an_end].tolist(), sums.T[at_an_end], strict=True):
            own[key, winds.flags.shape[1]] = box + own.get((key, winds.flags.shape[1]), 0)
        yield _observations(sums[:, ~at_an_end], winds.origin.satellite, size_km)
    for satellite, own in waiting.items():
        yield _observations(np.transpose([*own.values()]), satellite, size_km)
