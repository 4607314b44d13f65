"""What a regridded file holds. The names are those of Copernicus Marine's level 3 winds."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import __version__
from ...model import clock
from ...model.gmf import MIXED
from ...model.gridded import GriddedWinds
from ...model.instrument import with_instrument
from ..products.product import TIME_UNITS, Variable, gmf_attributes

VERSION_KEY, FORMAT_VERSION = "pyascat_regrid_version", 1
# fmt: off
AXES = (
    Variable("lat", "lat_deg", "latitude", "degrees_north", "f8", standard_name="latitude"),
    Variable("lon", "lon_deg", "longitude", "degrees_east", "f8", standard_name="longitude"),
)
TIME = Variable("measurement_time", "time_s", "mean time of the passes", TIME_UNITS, "f8")
COUNT = Variable("count", "count", "number of passes", "1", "i4")
LAYERS = (
    Variable("eastward_wind", "u_ms", "mean eastward wind", "m s-1", standard_name="eastward_wind"),
    Variable("northward_wind", "v_ms", "mean northward wind", "m s-1",
             standard_name="northward_wind"),
    Variable("wind_speed", "speed_ms", "mean wind speed", "m s-1", standard_name="wind_speed"),
    Variable("wind_to_dir", "direction_deg", "direction toward which the mean wind blows", "degree",
             standard_name="wind_to_direction"),
    Variable("wind_divergence", "divergence_per_s", "mean divergence of the wind", "s-1",
             standard_name="divergence_of_wind"),
    Variable("wind_curl", "curl_per_s", "mean curl of the wind", "s-1",
             standard_name="atmosphere_upward_relative_vorticity"),
    TIME,
    COUNT,
)
# fmt: on


def attributes(winds: GriddedWinds) -> dict[str, Any]:
    start, end = clock.iso_text(winds.period_s)
    models = gmf_attributes(winds.gmfs or [""])
    kind = "" if models["wind_kind"] in (MIXED, "unknown") else f"{models['wind_kind']} "
    return {
        "title": f"ASCAT 10 m {kind}winds on a grid of {winds.step_deg:g} degrees",
        "Conventions": "CF-1.8",
        "institution": "unspecified",
        "source": with_instrument(winds.satellites),
        "history": f"made by pyascat {__version__}",
        "processing_level": "L3",
        "time_coverage_start": start,
        "time_coverage_end": end,
        "pyascat_version": __version__,
        VERSION_KEY: np.int32(FORMAT_VERSION),
        "pyascat_step_deg": winds.step_deg,
        **models,
    }


def from_parts(facts: Mapping[str, Any], arrays: dict[str, Any]) -> GriddedWinds:
    """From a file's attributes, and its axes and layers by field."""
    if int(facts[VERSION_KEY]) > FORMAT_VERSION:
        raise ValueError("this file's format version needs a newer pyascat")
    return GriddedWinds(
        **arrays | {"count": np.nan_to_num(arrays["count"]).astype(np.int32)},
        step_deg=float(facts["pyascat_step_deg"]),
        period_s=clock.period(facts["time_coverage_start"], facts["time_coverage_end"]),
        satellites=facts["source"].removesuffix(" ASCAT"),
        gmfs=tuple(facts.get("pyascat_gmf", "").strip().split("/")),
    )


def to_dataset(xarray: Any, winds: GriddedWinds) -> Any:
    def described(variable: Variable) -> tuple[NDArray, dict[str, Any]]:
        if variable is TIME:
            return clock.to_datetime64(winds.time_s), {"long_name": TIME.long_name}
        return getattr(winds, variable.field), variable.attributes()

    return xarray.Dataset(
        {layer.name: (("lat", "lon"), *described(layer)) for layer in LAYERS},
        {axis.name: (axis.name, *described(axis)) for axis in AXES},
        attributes(winds),
    )
