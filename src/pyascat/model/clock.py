"""Times are seconds of UTC since 2000-01-01, with 86,400 to each day."""

from datetime import UTC, datetime, timedelta

import numpy as np
from numpy.typing import ArrayLike, NDArray

EPOCH = datetime(2000, 1, 1, tzinfo=UTC)
_EPOCH_64 = np.datetime64("2000-01-01T00:00:00", "ms")
_LAST_MS = 86_399_990


def to_datetime(time_s: float) -> datetime:
    return EPOCH + timedelta(seconds=float(time_s))


def from_datetime(moment: datetime) -> float:
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - EPOCH).total_seconds()


def describe(time_s: float) -> str:
    return f"{to_datetime(time_s):%Y-%m-%d %H:%M:%S}"


def to_datetime64(time_s: ArrayLike) -> NDArray[np.datetime64]:
    return _EPOCH_64 + np.rint(np.asarray(time_s) * 1000).astype("timedelta64[ms]")


def from_datetime64(moments: ArrayLike) -> NDArray[np.float64]:
    return (np.asarray(moments, "datetime64[ms]") - _EPOCH_64) / np.timedelta64(1, "s")


def from_day_and_millisecond(day: NDArray, millisecond: NDArray) -> NDArray[np.float64]:
    """A leap second is squeezed into the day's last hundredth, so that times keep their order."""
    late_ms = np.maximum(millisecond.astype(float) - _LAST_MS, 0)
    return day * 86400.0 + (millisecond - late_ms * (100 / 101)) / 1000
