"""From the wind at a buoy's anemometer to the wind that a scatterometer reports."""

from collections.abc import Mapping

import numpy as np

from ..io.base.units import ZERO_CELSIUS_K
from ..model.errors import import_extra
from ..model.gmf import MEAN_AIR_DENSITY_KG_M3, NEUTRAL, STRESS_EQUIVALENT
from ..model.records import Floats

WIND_KINDS = (STRESS_EQUIVALENT, NEUTRAL, "measured")
_WIND_HEIGHT_M, _TEMPERATURE_C, _HUMIDITY_PERCENT, _PRESSURE_HPA = 4.0, 15.0, 80.0, 1013.25
_UNMEASURED = {"ss": 35.0, "zi": 600.0, "rs": 150.0, "rl": 370.0}
DEFAULTS = {
    "wind_height_m": f"anemometer height {_WIND_HEIGHT_M:g} m",
    "air_height_m": "temperature and humidity sensors at the anemometer's height",
    "air_c": f"air temperature that of the sea, or else {_TEMPERATURE_C:g} °C",
    "sea_c": f"sea temperature that of the air, or else {_TEMPERATURE_C:g} °C",
    "humidity_percent": f"relative humidity {_HUMIDITY_PERCENT:g} %",
    "pressure_hpa": f"pressure {_PRESSURE_HPA:g} hPa",
}
ASSUMPTIONS = (
    "COARE 3.6 runs with its cool skin, salinity {ss:g} psu, a boundary layer of {zi:g} m, "
    "downward radiation of {rs:g} (short-wave) and {rl:g} W/m² (long-wave), and no rain, current "
    "or wave input."
).format(**_UNMEASURED)


def _vapour_pressure_hpa(temperature_c: Floats) -> Floats:
    """At saturation (Buck 1981)."""
    return 6.1121 * np.exp(17.502 * temperature_c / (240.97 + temperature_c))


def _or(values: Floats, default: Floats | float) -> Floats:
    return np.where(np.isnan(values), default, values)


def ten_metre_speed_ms(
    observed: Mapping[str, Floats], kind: str
) -> tuple[Floats, dict[str, np.ndarray]]:
    """The converted speeds, and for each key of `DEFAULTS` where that default was used."""
    speed_ms = observed["speed_ms"]
    if kind == "measured":
        return speed_ms, {}
    air_c = _or(observed["air_c"], _or(observed["sea_c"], _TEMPERATURE_C))
    sea_c = _or(observed["sea_c"], np.maximum(air_c, -1.8))
    from_dewpoint = _vapour_pressure_hpa(observed["dewpoint_c"]) / _vapour_pressure_hpa(air_c)
    known = {**observed, "humidity_percent": _or(observed["humidity_percent"], 100 * from_dewpoint)}
    humidity = np.minimum(_or(known["humidity_percent"], _HUMIDITY_PERCENT), 100)
    pressure_hpa = _or(observed["pressure_hpa"], _PRESSURE_HPA)
    wind_height_m = _or(observed["wind_height_m"], _WIND_HEIGHT_M)
    air_height_m = _or(observed["air_height_m"], wind_height_m)
    # pycoare's cool skin is undefined below 1 °C. Warming air and sea alike keeps the stability.
    warming_c = np.maximum(1 - sea_c, 0)
    with np.errstate(all="ignore"):
        coare = import_extra("pycoare", "validate").coare_36(
            speed_ms.copy(),
            t=air_c + warming_c,
            ts=np.maximum(sea_c, 1),
            rh=humidity.copy(),  # pycoare divides it in place
            p=pressure_hpa,
            zu=wind_height_m,
            zt=air_height_m,
            zq=air_height_m,
            lat=observed["lat_deg"],
            **_UNMEASURED,
        )
    converted_ms = np.maximum(coare.velocities.u_n_rf, 0)
    if kind == STRESS_EQUIVALENT:
        dry_hpa = pressure_hpa - 0.378 * humidity / 100 * _vapour_pressure_hpa(air_c)
        density_kg_m3 = 100 * dry_hpa / (287.05 * (air_c + ZERO_CELSIUS_K))
        converted_ms *= np.sqrt(density_kg_m3 / MEAN_AIR_DENSITY_KG_M3)
    return converted_ms, {name: np.isnan(known[name]) for name in DEFAULTS}
