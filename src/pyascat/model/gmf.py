"""The model functions by name, and the kinds of 10 m wind that they give.

A record names its model by a label: "cmod7", "cmod5n" or "table FILE". A table that holds one of
the built-in models has that model's name in front.
"""

import numpy as np

from .records import Floats

REAL, NEUTRAL, STRESS_EQUIVALENT, MIXED = "real", "neutral", "stress-equivalent", "mixed"
DEFAULT_GMF, FORMER_GMF = "cmod7", "cmod5n"  # the second made whatever names no model
BUILT_IN = {"cmod7": "pyascat's fit to CMOD7", "cmod5n": "CMOD5.n"}
GMF_HELP = "model function: cmod7 (our fit to CMOD7, the default), cmod5n, or a table file"
CALIBRATION_GMF = "calibration_gmf"  # among the settings of calibrated backscatter
MEAN_AIR_DENSITY_KG_M3 = 1.225  # de Kloe et al. (2017)
_WIND_KINDS = {"cmod7": STRESS_EQUIVALENT, "cmod5n": NEUTRAL}
_NEUTRAL_EXCESS_MS = 0.2  # the mean over the oceans (Hersbach 2010)
# By the gas law, for air of 80 % humidity at round values of the seas' temperature and pressure.
_LATITUDE_DEG, _DENSITY_KG_M3 = (0, 15, 30, 45, 60, 75), (1.160, 1.169, 1.201, 1.237, 1.256, 1.304)


def family(label: str) -> str:
    """What must be equal for two products to be of one model."""
    return first if (first := label.partition(" ")[0]) in BUILT_IN else label


def in_words(label: str) -> str:
    if label in BUILT_IN:
        return BUILT_IN[label]
    table = label.partition("table ")[2]
    return f"the table {table}" if table else "an unrecorded model"


def wind_kind(label: str) -> str:
    """Empty if it is not known."""
    return _WIND_KINDS.get(family(label), "")


def are_convertible(kind: str, to_kind: str) -> bool:
    return {kind, to_kind} <= {REAL, NEUTRAL, STRESS_EQUIVALENT}


def converted_ms(speed_ms: Floats, lat_deg: Floats, kind: str, to_kind: str) -> Floats:
    """On average, as stability and density are not at hand. Unknown kinds are left alone."""
    if kind == to_kind or not are_convertible(kind, to_kind):
        return speed_ms
    density = np.interp(np.abs(lat_deg), _LATITUDE_DEG, _DENSITY_KG_M3)
    by_density = np.sqrt(density / MEAN_AIR_DENSITY_KG_M3)
    if kind == STRESS_EQUIVALENT:
        speed_ms = speed_ms / by_density
    excess_ms = _NEUTRAL_EXCESS_MS * ((kind == REAL) - (to_kind == REAL))
    speed_ms = np.maximum(speed_ms + excess_ms, 0)
    return speed_ms * by_density if to_kind == STRESS_EQUIVALENT else speed_ms


def conversion_note(kind: str, to_kind: str) -> str:
    """What `converted_ms` does to a background."""
    if not are_convertible(kind, to_kind):
        whose = "background's" if to_kind else "product's"
        return (
            f"The {whose} wind is not known to be of one kind (real, neutral or "
            "stress-equivalent), so the background is taken as it is."
        )
    if kind == to_kind:
        return f"The background's winds are {kind}, like the product's."
    means = [f"{_NEUTRAL_EXCESS_MS:g} m/s for stability"] * (REAL in (kind, to_kind))
    means += ["the air's mean density by latitude"] * (STRESS_EQUIVALENT in (kind, to_kind))
    return f"The background's {kind} winds are made {to_kind}, allowing {' and '.join(means)}."
