"""Units as files spell them."""

import re

ZERO_CELSIUS_K = 273.15
# For the last word of a field's name: the spellings of a unit, and its scale and offset.
_UNITS: dict[str, dict[str, tuple[float, float]]] = {
    "ms": {
        "ms ms1 mps msec msec1 metersecond meterssecond metresecond metressecond": (1, 0),
        "metersecond1 meterssecond1 metresecond1 meterss1 meterss meterspersecond": (1, 0),
        "metrespersecond meterpersecond metrepersecond": (1, 0),
        "cms cms1": (0.01, 0),
        "kt kts kn knot knots": (1852 / 3600, 0),
        "kmh kmh1 kph kmhr": (1 / 3.6, 0),
        "mph": (0.44704, 0),
    },
    "c": {
        "c degc celsius degreec degreesc degreecelsius degreescelsius": (1, 0),
        "k kelvin kelvins degk degreek degreesk degreekelvin degreeskelvin": (1, -ZERO_CELSIUS_K),
        "f degf fahrenheit degreef degreesf degreefahrenheit degreesfahrenheit": (5 / 9, -160 / 9),
    },
    "hpa": {"hpa mb mbar millibar millibars": (1, 0), "pa": (0.01, 0), "kpa": (10, 0)},
    "m": {"m metre metres meter meters": (1, 0), "cm": (0.01, 0), "ft feet": (0.3048, 0)},
    "deg": {
        "deg degt degree degrees degreetrue degreestrue from t n e degn dege": (1, 0),
        "degtrue degreest degreet": (1, 0),
        "degreesnorth degreeseast degreenorth degreeeast": (1, 0),
        "s w degs degw": (-1, 0),
        "rad radian radians": (57.29577951308232, 0),
    },
    "percent": {"percent pct": (1, 0)},
}


def _plain(unit: str) -> str:
    return re.sub(r"[^a-z0-9]", "", unit.lower())


def is_unit(field: str, unit: str) -> bool:
    return any(_plain(unit) in words.split() for words in _UNITS[field.rpartition("_")[2]])


def unit_conversion(field: str, unit: str) -> tuple[float, float]:
    """The scale and offset that bring a stated unit to the one that ends the field's name."""
    for words, conversion in _UNITS[field.rpartition("_")[2]].items():
        if _plain(unit) in words.split():
            return conversion
    if _plain(unit):
        raise ValueError(f"'{unit[:40]}' is not a known unit for {field}")
    return 1, 0
