"""Times are seconds of UTC since 2000-01-01, with 86,400 to each day."""

import math
import re
from datetime import UTC, date, datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

TimeLike = str | date | np.datetime64

EPOCH = datetime(2000, 1, 1, tzinfo=UTC)
_EPOCH_64 = np.datetime64("2000-01-01T00:00:00", "ms")
_LAST_MS = 86_399_990


def to_datetime(time_s: float) -> datetime:
    return EPOCH + timedelta(seconds=float(time_s))


def from_datetime(moment: datetime) -> float:
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - EPOCH).total_seconds()


def parse(moment: TimeLike) -> float:
    """A time as users give it: ISO 8601 text, or a date or time of Python's or NumPy's."""
    try:
        if isinstance(moment, datetime):
            return from_datetime(moment)
        text = str(moment).strip().upper().removesuffix("UTC").strip()
        # As in the names of Level 1 files. Python would take the first digit of the hour for a "T".
        text = re.sub(r"^(\d{8})(\d+Z?)$", r"\1T\2", text)
        return from_datetime(datetime.fromisoformat(text))
    except ValueError:
        raise InputError(f"{moment!r} is not a time such as 2024-09-26T14:30") from None


def period(start: TimeLike | None, end: TimeLike | None) -> tuple[float, float]:
    """The first and last time, infinite if not given. An end that is a date includes that day."""
    start_s = -math.inf if start is None else parse(start)
    end_s = math.inf if end is None else parse(end)
    if re.fullmatch(r"\d{4}-?\d\d-?\d\d", str(end).strip()):
        end_s += 86399.999
    if end_s < start_s:
        raise InputError(f"the end, {describe(end_s)}, is before the start, {describe(start_s)}")
    return start_s, end_s


def describe(time_s: float) -> str:
    return f"{to_datetime(time_s):%Y-%m-%d %H:%M:%S}"


def to_datetime64(time_s: ArrayLike) -> NDArray[np.datetime64]:
    return _EPOCH_64 + np.rint(np.asarray(time_s) * 1000).astype("timedelta64[ms]")


def iso_text(times_s: ArrayLike) -> list[str]:
    return np.datetime_as_string(to_datetime64(times_s), "s", "UTC").tolist()


def from_datetime64(moments: ArrayLike) -> NDArray[np.float64]:
    return (np.asarray(moments, "datetime64[ms]") - _EPOCH_64) / np.timedelta64(1, "s")


def describe_span(span_s: tuple[float, float]) -> str:
    """Each end that it has, as " from ..." and " until ..."."""
    ends = zip(("from", "until"), span_s, strict=True)
    return "".join(f" {word} {describe(s)}" for word, s in ends if math.isfinite(s))


def period_of(time_s: ArrayLike, per: str) -> Any:
    """The day, month or year."""
    return to_datetime64(np.floor(time_s)).astype(f"M8[{per[0].upper()}]")


def span_of(period: np.datetime64) -> tuple[float, float]:
    start_s, end_s = from_datetime64([period, period + 1]).tolist()
    return start_s, end_s


def from_parts(parts: list[NDArray]) -> NDArray[np.float64]:
    """From year, month, day, hour, minute and second. NaN in any gives NaN."""
    year, month, day, hour, minute, second = parts
    months = np.nan_to_num((year - 1970) * 12 + month - 1).astype(int).astype("datetime64[M]")
    within_s = (((day - 1) * 24 + hour) * 60 + minute) * 60 + second
    return from_datetime64(months) + within_s + 0 * (year + month)


def from_day_and_millisecond(day: NDArray, millisecond: NDArray) -> NDArray[np.float64]:
    """A leap second is squeezed into the day's last hundredth, so that times keep their order."""
    late_ms = np.maximum(millisecond.astype(float) - _LAST_MS, 0)
    return day * 86400.0 + (millisecond - late_ms * (100 / 101)) / 1000
