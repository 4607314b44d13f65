"""Numeric columns of a table, in the project's units."""

import re

import numpy as np

from ...model.records import Floats
from .series import VALID_RANGES, ZERO_CELSIUS_K
from .table import Table

_MISSING_WORDS = {"", "-", "--", "mm", "na", "n/a", "#n/a", "nan", "null", "none"}
_MISSING_CODES = (99, 99.9, 999, 999.9, 9999, 9999.9, 99999)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
# For the last word of a field's name: the spellings of a unit, and its scale and offset.
_UNITS: dict[str, dict[str, tuple[float, float]]] = {
    "ms": {
        "ms ms1 mps": (1, 0),
        "kt kts kn knot knots": (1852 / 3600, 0),
        "kmh kmh1 kph": (1 / 3.6, 0),
        "mph": (0.44704, 0),
    },
    "c": {
        "c degc celsius degreec degreesc": (1, 0),
        "k kelvin": (1, -ZERO_CELSIUS_K),
        "f degf fahrenheit": (5 / 9, -160 / 9),
    },
    "hpa": {"hpa mb mbar": (1, 0), "pa": (0.01, 0), "kpa": (10, 0)},
    "m": {"m metre metres meter meters": (1, 0), "ft feet": (0.3048, 0)},
    "deg": {"deg degt degree degrees degreestrue from t n e degn dege": (1, 0)}
    | {"degreesnorth degreeseast": (1, 0), "s w degs degw": (-1, 0)},
    "percent": {"percent pct": (1, 0)},
}


def unit_conversion(field: str, unit: str) -> tuple[float, float]:
    """The scale and offset that bring a stated unit to the field's own."""
    if not (word := re.sub(r"[^a-z0-9]", "", unit.lower())):
        return 1, 0
    for spellings, conversion in _UNITS[field.rpartition("_")[2]].items():
        if word in spellings.split():
            return conversion
    raise ValueError(f"'{unit}' is not a known unit for {field}")


def parse_number(cell: str, hemispheres: str = "") -> float:
    """`hemispheres` holds the letters that may stand for plus and minus, such as "ns"."""
    text, sign = cell.lower().lstrip("'"), 1
    if text in _MISSING_WORDS:
        return np.nan
    if _NUMBER.fullmatch(text):
        return float(text)
    text = re.sub(r"[°º%]|(?<=\d)[\s'’](?=\d{3}\b)", "", text).strip()
    if hemispheres and (letter := re.search(f"^[{hemispheres}]|[{hemispheres}]$", text)):
        text = text.replace(letter[0], "", 1).strip()
        sign = -1 if letter[0] == hemispheres[1] and "-" not in text else 1
    if "," in text and "." in text:  # the first of the two groups the thousands
        text = text.replace(min(",.", key=text.index), "")
    if not _NUMBER.fullmatch(text := text.replace(",", ".")):
        raise ValueError("not a number")
    return sign * float(text)


def number_column(table: Table, field: str, strict: bool = True) -> Floats:
    """If `strict`, an impossible value that is no missing-value code is an error."""
    scale, offset = unit_conversion(field, table.unit(field)) if field in VALID_RANGES else (1, 0)
    low, high = VALID_RANGES.get(field, (-np.inf, np.inf))
    hemispheres = {"lat_deg": "ns", "lon_deg": "ew"}.get(field, "")
    known: dict[str, float] = {}
    cells = table.cells(field)
    for line, cell in cells:
        if cell in known:
            continue
        try:
            number = parse_number(cell, hemispheres)
            value = number * scale + offset
            if value < low or value > high:
                if strict and abs(number) not in _MISSING_CODES:
                    raise ValueError(f"read as {value:g}, outside {low:g} to {high:g}")
                value = np.nan
        except ValueError as error:
            heading = table.headings[table.positions[field]]
            raise ValueError(f"line {line}: {heading} is '{cell[:40]}', {error}") from error
        known[cell] = value
    return np.array([known[cell] for _, cell in cells], float)
