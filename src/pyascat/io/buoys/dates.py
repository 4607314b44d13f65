"""Dates and times as people spell them. They are UTC unless they carry an offset."""

import re
from collections.abc import Sequence
from datetime import datetime

import numpy as np

from ...model import clock
from ...model.records import Floats

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(
    r"(?:t|,?\s+(?:at\s+)?)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:z|utc|gmt)?\s*(?:([+-])(\d\d?):?(\d\d)?)?$"
)
_COMPACT = re.compile(r"^(\d{4})(\d\d)(\d\d)[t _]?(\d\d):?(\d\d):?(\d\d)?")
_ADVICE = "write times as 2024-06-16 10:00"


def full_year(year: Floats | int) -> Floats:
    """Two-digit years run from 1970, before which there are no buoy archives."""
    return np.where(year < 70, year + 2000, np.where(year < 100, year + 1900, year))


def _split_clock(cell: str) -> tuple[str, float | None]:
    """The date's text, and the seconds of UTC since its midnight."""
    text = _COMPACT.sub(
        lambda found: "{}-{}-{} {}:{}:{}".format(*found.groups("00")), cell.lower().strip("' ")
    )
    if not (found := _CLOCK.search(text)):
        return text, None
    hour, minute, second, half, sign, zone_hour, zone_minute = found.groups("0")
    hours = int(hour) if half == "0" else int(hour) % 12 + 12 * (half == "p")
    seconds = float(second.replace(",", "."))
    if int(hour) > 24 or int(minute) > 59 or seconds >= 61:
        return text, None
    zone_s = (int(zone_hour) * 3600 + int(zone_minute) * 60) * (-1 if sign == "-" else 1)
    return text[: found.start()], hours * 3600 + int(minute) * 60 + seconds - zone_s


def _midnights_s(text: str) -> dict[str, float]:
    """What a date means if its file puts the "day" first, and if it puts the "month" first."""
    text = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,?|(?<=\d)(st|nd|rd|th)\b", "", text)
    parts = re.findall(r"\d+|[a-z]+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text))
    if len(parts) != 3:
        return {}
    named = [part[:3] in _MONTHS for part in parts]
    if len(parts[0]) == 4 and parts[0].isdigit():
        orders = ("ymd", "ymd")
    elif named[0]:
        orders = ("mdy", "mdy")
    elif named[1] or "." in text:
        orders = ("dmy", "dmy")
    else:
        orders = ("dmy", "mdy")
    meanings = {}
    for first, order in zip(("day", "month"), orders, strict=True):
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        try:
            number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
            moment = datetime(int(full_year(int(year))), number, int(day))
        except (ValueError, OverflowError):
            continue
        meanings[first] = clock.from_datetime(moment)
    return meanings


def parse_times_s(cells: Sequence[tuple[int, str]]) -> Floats:
    """A column of line numbers and texts. The whole column decides whether the day comes first."""
    split = [_split_clock(cell) for _, cell in cells]
    meanings = {date: _midnights_s(date) for date in {date for date, _ in split}}
    orders = {"day", "month"}
    for (line, cell), (date, _) in zip(cells, split, strict=True):
        if not (orders := orders & meanings[date].keys()):
            cause = "mixes day-first and month-first dates" if meanings[date] else "is not a time"
            raise ValueError(f"line {line}: '{cell[:40]}' {cause}; {_ADVICE}")
    for (line, cell), (date, _) in zip(cells, split, strict=True):
        if len({meanings[date][order] for order in orders}) > 1:
            raise ValueError(
                f"line {line}: '{cell[:40]}' is ambiguous, day or month first; {_ADVICE}"
            )
    # Spreadsheets drop the time at midnight, so only a column without any is refused.
    if cells and all(seconds is None for _, seconds in split):
        raise ValueError(f"line {cells[0][0]}: '{cells[0][1][:40]}' has no time of day; {_ADVICE}")
    order = orders.pop()
    return np.array([meanings[date][order] + (seconds or 0) for date, seconds in split])
