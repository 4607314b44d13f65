"""Latitudes and longitudes as people type them: -78.5, 78.5W, W 78 30, 78°30'00"W or 78:30:00W."""

import re
from collections.abc import Sequence

LATITUDE, LONGITUDE = "NS", "EW"
_NUMBER = r"(\d+(?:[.,]\d*)?)"
_MINUTE, _SECOND = "'\u2032\u2019\u00b4", '"\u2033\u201d'
_TYPED = re.compile(
    rf"([NSEW]?)\s*([-+]?){_NUMBER}(?:(?:\s*(?:[°º˚:D]|DEG)\s*|\s+|-)(?:{_NUMBER}"
    rf"(?:(?:\s*[{_MINUTE}:M]\s*|\s+|-)(?:{_NUMBER}\s*(?:[{_SECOND}]|'')?)?)?)?)?\s*([NSEW]?)"
)
# What may follow an option of degrees, and is no file's name or other option.
OPTION_WORD = re.compile(rf"(?=.*\d)[-+.,;/:\d\sNSEW°º˚{_MINUTE}{_SECOND}]+", re.IGNORECASE)


def _parsed(text: str) -> tuple[float, str]:
    """The value, and its hemisphere's letter if it has one."""
    text = text.strip().upper().replace("\u2212", "-")
    try:
        return float(text), ""
    except ValueError:
        if not (found := _TYPED.fullmatch(text)) or text.endswith("-"):
            raise ValueError(f"'{text[:40]}' is not a number of degrees") from None
    before, sign, *parts, after = found.groups()
    numbers, letter = [float(part.replace(",", ".")) for part in parts if part], before + after
    if len(letter) > 1 or (letter and sign):
        raise ValueError(f"'{text[:40]}' gives its hemisphere twice")
    if any(number >= 60 for number in numbers[1:]) or any(number % 1 for number in numbers[:-1]):
        raise ValueError(f"'{text[:40]}' is not in degrees, minutes and seconds")
    size = sum(number / 60**place for place, number in enumerate(numbers))
    return -size if sign == "-" or letter in ("S", "W") else size, letter


def degrees(value: str | float, axis: str) -> float:
    """`axis` is LATITUDE or LONGITUDE."""
    number, letter = _parsed(value) if isinstance(value, str) else (float(value), "")
    if letter not in axis:
        raise ValueError(f"'{value}' is not a {'latitude' if axis == LATITUDE else 'longitude'}")
    return number


def fields_of(text: str) -> list[str]:
    """Parted by commas, semicolons or slashes; else by hemisphere letters; else by spaces."""
    if re.search("[,;/]", text):
        fields = re.split("[,;/]", text)
    elif re.search(r"[NSEW]\s*$", text, re.IGNORECASE):
        fields = re.split("(?<=[NSEW])", text, flags=re.IGNORECASE)
    elif re.match(r"\s*[NSEW]", text, re.IGNORECASE):
        fields = re.split("(?=[NSEW])", text, flags=re.IGNORECASE)
    else:
        fields = text.split()
    return [field.strip() for field in fields if field.strip()]


def position(value: str | Sequence[str | float]) -> tuple[float, float]:
    """Latitude and longitude, in that order unless their letters say otherwise."""
    fields = fields_of(value) if isinstance(value, str) else list(value)
    if len(fields) != 2:
        raise ValueError("a position is LAT,LON")
    if isinstance(fields[0], str) and _parsed(fields[0])[1] in ("E", "W"):
        fields.reverse()
    return degrees(fields[0], LATITUDE), degrees(fields[1], LONGITUDE)
