"""The product's variables and attributes, with the names, types and scales of the OSI SAF's."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import __version__
from ...geometry.orbit import Orbit
from ...geometry.sphere import lat_lon, unit_vector
from ...model import clock, flags
from ...model.gmf import MIXED, in_words, wind_kind
from ...model.instrument import INCLINATION_DEG, ORBIT_PERIOD_S, with_instrument
from ...model.records import Ambiguities, Background, Origin, SwathGrid, Triplets, Winds
from ...model.sums import PassSums, Tallies

FORMAT_VERSION = 1
SUMS, OCEAN_SUMS = "pyascat_sums", "pyascat_calibration/ocean_sums"
CELLS = ("NUMROWS", "NUMCELLS")
TIME_UNITS = "seconds since 1990-01-01 00:00:00"
TIME_OFFSET_S = 315_532_800  # from 1990 to 2000
FILL = {"i1": -127, "i2": -32767, "i4": -2147483647, "f4": 9.969209968386869e36}


class Variable(NamedTuple):
    name: str
    field: str
    long_name: str
    units: str | None
    stored_as: str = "f4"
    scale: float | None = None
    valid: tuple[int, int] | None = None  # as stored; values beyond are clipped
    standard_name: str | None = None
    last_dimension: str | None = None
    cyclic: bool = False  # `valid` is a full turn

    def attributes(self) -> dict[str, Any]:
        """Those that describe the value, not its storage."""
        found: dict[str, Any] = {"long_name": self.long_name, "units": self.units}
        found["standard_name"] = self.standard_name
        if self.field == "flags":
            numbers = flags.FIRST_BIT + np.arange(len(flags.MEANINGS), dtype=np.int32)
            found |= {"flag_masks": 1 << numbers, "flag_meanings": " ".join(flags.MEANINGS)}
        return {key: value for key, value in found.items() if value is not None}


def _speed(name: str, field: str, long_name: str, **more: Any) -> Variable:
    return Variable(name, field, long_name, "m s-1", "i2", 0.01, (0, 5000), **more)


def _direction(name: str, field: str, long_name: str, **more: Any) -> Variable:
    return Variable(name, field, long_name, "degree", "i2", 0.1, (0, 3600), cyclic=True, **more)


# fmt: off
TIME = Variable("time", "time_s", "time", TIME_UNITS, "i4", None, (0, 2147483647), "time")
INDEX = Variable("wvc_index", "", "cross track wind vector cell number", "1", "i2", None, (0, 9999))
PLACE = (
    Variable("lat", "lat_deg", "latitude", "degrees_north", "i4", 1e-5, (-9000000, 9000000),
             "latitude"),
    Variable("lon", "lon_deg", "longitude", "degrees_east", "i4", 1e-5, (0, 36000000),
             "longitude", cyclic=True),
    Variable("wvc_quality_flag", "flags", "wind vector cell quality", None, "i4", None,
             (0, 8388607)),
    Variable("coast_distance", "coast_distance_km",
             "distance to the coast, for sea cells within 120 km of it", "km", "i2", 0.01,
             (0, 32000)),
    _direction("coast_dir", "coast_direction_deg", "direction from the cell to the nearest coast"),
)
MODEL = (
    _speed("model_speed", "model_speed_ms", "model wind speed at 10 m"),
    _direction("model_dir", "model_direction_deg", "model wind direction at 10 m"),
)
WINDS = (
    _speed("wind_speed", "speed_ms", "wind speed at 10 m", standard_name="wind_speed"),
    _direction("wind_dir", "direction_deg", "wind direction at 10 m",
               standard_name="wind_to_direction"),
    Variable("wind_dir_prob", "direction_probability",
             "probability that wind_dir is within 45 degrees of the true direction", "1", "i2",
             0.01, (0, 100)),
    _speed("wind_speed_error", "speed_error_ms",
           "standard error of wind_speed against the mean over the cell's footprint",
           standard_name="wind_speed standard_error"),
    *MODEL,
    Variable("bs_distance", "residual", "backscatter distance", "1", "i2", 0.1, (-500, 500)),
    Variable("ice_prob", "ice_probability", "ice probability", "1", "i2", 0.001, (0, 1000)),
    # CF's unit library has no "dB"; this is how it spells one.
    Variable("ice_age", "ice_age_db", "ice age (a-parameter)", "0.1 lg(re 1)", "i2", 0.01,
             (-5000, 5000)),
)
SELECTED = Variable("selected_ambiguity", "selected", "index from 0 of the selected ambiguity",
                    "1", "i1", None, (0, 3))
AMBIGUITIES = tuple(variable._replace(last_dimension="NUMAMBIGS") for variable in (
    _speed("ambiguity_speed", "speed_ms", "wind speed of each ambiguity"),
    _direction("ambiguity_dir", "direction_deg", "wind direction of each ambiguity"),
    Variable("ambiguity_prob", "probability", "probability of each ambiguity", "1", "i2", 1e-4,
             (0, 10000)),
    Variable("ambiguity_distance", "residual", "backscatter distance of each ambiguity", "1",
             "i2", 0.1, (-32000, 32000)),
))
TRIPLETS = tuple(variable._replace(last_dimension="NUMBEAMS") for variable in (
    Variable("sigma0", "sigma0", "linear backscatter of the fore, mid and aft beams", "1",
             standard_name="surface_backwards_scattering_coefficient_of_radar_wave"),
    Variable("incidence", "incidence_deg", "incidence angle", "degree"),
    Variable("azimuth", "azimuth_deg", "direction from the cell to the satellite", "degree"),
    Variable("kp", "kp", "standard error of sigma0 as a share of it", "1"),
    Variable("land_fraction", "land_fraction", "land contribution ratio before correction", "1"),
    Variable("count", "count", "number of measurements averaged", "1", "i2", None, (0, 32767)),
))
LAND_FIT = tuple(
    Variable(f"land_fit_{field}", field, f"land regression: {text}", "1", last_dimension="NUMBEAMS")
    for field, text in {
        "slope": "backscatter of the land less that of the sea (a)",
        "sea": "backscatter of the sea (b)",
        "error_variance": "mean square residual (sigma_e^2)",
        "slope_variance": "variance of the slope (sigma_a^2)",
        "sea_variance": "variance of the sea's backscatter (sigma_b^2)",
        "least_fraction": "smallest land fraction used",
    }.items()
)
BACKGROUND = (
    Variable("model_u", "u_ms", "eastward model wind at 10 m", "m s-1"),
    Variable("model_v", "v_ms", "northward model wind at 10 m", "m s-1"),
    Variable("model_sst", "sst_k", "model sea surface temperature", "K"),
    Variable("model_ice_cover", "ice_cover", "model sea-ice cover", "1"),
)
# fmt: on


def _present(record: Any, variables: tuple[Variable, ...]) -> Iterator[tuple[Variable, NDArray]]:
    for variable in variables:
        if (values := getattr(record, variable.field, None)) is not None:
            yield variable, values


def contents(
    record: Winds | Triplets | Ambiguities | Background, full: bool
) -> Iterator[tuple[Variable, NDArray]]:
    """Each variable of a record with its values. Times are still counted from 2000."""
    if isinstance(record, Ambiguities | Background):
        yield from _present(record, AMBIGUITIES if isinstance(record, Ambiguities) else BACKGROUND)
        return
    shape = record.lat_deg.shape
    yield TIME, np.broadcast_to(record.time_s[:, None], shape)
    yield INDEX, np.broadcast_to(np.arange(1, shape[1] + 1, dtype=np.int16), shape)
    yield from _present(record, PLACE)
    if isinstance(record, Triplets):
        yield from _present(record, TRIPLETS)
        yield from _present(record.background, BACKGROUND)
        yield from _present(record.land_fit, LAND_FIT)
        return
    yield from _present(record, WINDS)
    yield from _present(record.triplets and record.triplets.land_fit, LAND_FIT)
    if full:
        yield from _present(record, (SELECTED,))
        yield from _present(record.ambiguities, AMBIGUITIES)
        yield from _present(record.triplets, TRIPLETS)


def file_name(record: Winds | Triplets, suffix: str) -> str:
    return standard_name(record.origin, record.time_s[0], isinstance(record, Winds), suffix)


def standard_name(origin: Origin, start_s: float, has_winds: bool, suffix: str) -> str:
    """The OSI SAF's pattern, with 'pya' where theirs names the service."""
    satellite = origin.satellite.lower().replace("-", "")
    return (
        f"ascat_{clock.to_datetime(start_s):%Y%m%d_%H%M%S}_{satellite}_{origin.orbit:05d}_pya_o_"
        f"{int(origin.spacing_km * 10 + 0.5):03d}_{software_number():04d}_"
        f"{'ovw.l2' if has_winds else 'sig.l1'}{suffix}"
    )


def software_number() -> int:
    """The version as four digits, in the manner of the OSI SAF's."""
    return int("{}{:0>2}{}".format(*__version__.split(".")))


def outline(record: Winds | Triplets) -> SwathGrid:
    """The rows' times and outermost cells: all that the attributes need of a product."""
    lat_deg, lon_deg = record.lat_deg[:, [0, -1]], record.lon_deg[:, [0, -1]]
    return SwathGrid(time_s=record.time_s.copy(), lat_deg=lat_deg, lon_deg=lon_deg)


def _equator_crossing(rows: SwathGrid) -> dict[str, str]:
    """The northward one at which the product's orbit starts, by the nominal orbit."""
    left, right = unit_vector(rows.lat_deg.T.astype(float), rows.lon_deg.T.astype(float))
    lat_deg, lon_deg = lat_lon(left + right)
    row = np.nan_to_num(np.abs(lat_deg), nan=90).argmin()
    if not abs(lat_deg[row]) < 75:  # nearer a pole, latitude hardly tells the time
        return {}
    ascending = np.cross(left[row], right[row])[2] > 0
    orbit = Orbit.over(lat_deg[row], lon_deg[row], ascending, rows.time_s[row])
    # Files of one orbit start within minutes of its crossing, on either side.
    later_s = ORBIT_PERIOD_S * ((rows.time_s[0] + 120 - orbit.node_time_s) // ORBIT_PERIOD_S)
    moment = clock.to_datetime(orbit.node_time_s + later_s)
    return {
        "equator_crossing_longitude": f"{(orbit.node_lon_deg - later_s / 240) % 360:8.3f}",
        "equator_crossing_date": f"{moment:%Y-%m-%d}",
        "equator_crossing_time": f"{moment:%H:%M:%S}",
    }


def gmf_attributes(labels: Sequence[str]) -> dict[str, str]:
    kinds = {wind_kind(label) for label in labels}
    return {
        "model_function": " and ".join(map(in_words, labels)),
        "wind_kind": MIXED if len(kinds) > 1 else "".join(kinds) or "unknown",
        "pyascat_gmf": "/".join(labels),
    }


def sums_text(sums: PassSums, cell_count: int) -> str:
    def pairs(values: NDArray) -> list:
        return np.vectorize(lambda value: float(f"{value:.8g}"))(values).tolist()

    tallies = dict(zip(Tallies._fields, pairs(sums.tallies), strict=True))
    cone = None if sums.cone is None else pairs(sums.cone)
    return json.dumps({"rows": sums.rows, "cells": cell_count, **tallies, "cone": cone})


def global_attributes(rows: SwathGrid, origin: Origin, has_winds: bool) -> dict[str, Any]:
    start, stop = (clock.to_datetime(rows.time_s[i]) for i in (0, -1))
    spacing = f"{origin.spacing_km:.1f}" if origin.spacing_km % 1 == 0 else f"{origin.spacing_km:g}"
    subject = "Ocean Surface Wind Vector" if has_winds else "Backscatter Triplet"
    source = with_instrument(origin.satellite).replace("Metop", "MetOp")
    provenance = {
        "pyascat_background": origin.background,
        "background_wind_kind": origin.background_kind,
        **(gmf_attributes([origin.gmf]) if has_winds and origin.gmf else {}),
    }
    return {
        "title": f"{source} {spacing} km {subject} Product",
        "title_short_name": f"ASCAT{origin.satellite[6:]}-L{1 + has_winds}-{origin.spacing_km:g}km",
        "Conventions": "CF-1.8",
        "institution": str(origin.settings.get("institution", "unspecified")),
        "source": source,
        "history": f"made by pyascat {__version__}",
        "references": "pyascat manual, docs/product.md",
        "comment": "Orbit period and inclination are nominal. "
        "All wind directions in oceanographic convention (0 deg. flowing North)",
        "software_identification_wind": np.int32(software_number()),
        "pixel_size_on_horizontal": f"{spacing} km",
        "contents": "ovw" if has_winds else "sig",
        "processing_level": "L2" if has_winds else "L1B",
        "orbit_number": np.int32(min(origin.orbit, 2**31 - 1)),
        "start_date": f"{start:%Y-%m-%d}",
        "start_time": f"{start:%H:%M:%S}",
        "stop_date": f"{stop:%Y-%m-%d}",
        "stop_time": f"{stop:%H:%M:%S}",
        **_equator_crossing(rows),
        "rev_orbit_period": f"{ORBIT_PERIOD_S:.1f}",
        "orbit_inclination": f"{INCLINATION_DEG:.1f}",
        "pyascat_version": __version__,
        "pyascat_format_version": np.int32(FORMAT_VERSION),
        "pyascat_grid": origin.grid,
        "pyascat_inputs": json.dumps([Path(name).name for name in origin.inputs]),
        **{key: text for key, text in provenance.items() if text},
        "pyascat_settings": json.dumps(dict(origin.settings)),
    }
