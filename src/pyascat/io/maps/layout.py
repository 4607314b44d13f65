"""What a regridded file holds. The names are those of Copernicus Marine's level 3 winds."""

import math
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import __version__
from ...geometry.region import Region
from ...model import clock
from ...model.gmf import MIXED
from ...model.gridded import GriddedWinds
from ...model.instrument import with_instrument
from ...model.spans import ALWAYS, Span
from ..products.product import TIME_UNITS, Variable, gmf_attributes

VERSION_KEY, FORMAT_VERSION = "pyascat_regrid_version", 1
WGS84 = {
    "grid_mapping_name": "latitude_longitude",
    "semi_major_axis": 6378137.0,
    "inverse_flattening": 298.257223563,
    "longitude_of_prime_meridian": 0.0,
    "long_name": "WGS 84",
    "crs_wkt": 'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],'
    'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]',
}
# fmt: off
AXES = (
    Variable("lat", "lat_deg", "latitude", "degrees_north", "f8", standard_name="latitude"),
    Variable("lon", "lon_deg", "longitude", "degrees_east", "f8", standard_name="longitude"),
)
# To CF "after" is "since". xarray leaves it as numbers, and only those can be clipped and warped.
TIME = Variable("measurement_time", "time_s", "mean time of the passes",
                TIME_UNITS.replace("since", "after"), "f8")
COUNT = Variable("count", "count", "number of passes", "1", "i4")
_FIRST_LAYERS = (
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
# Scripts may count on the order of a GeoTIFF's bands, so these come last. Any may be absent.
_LATER_LAYERS = (
    Variable("eastward_stress", "stress_u_pa", "mean eastward wind stress", "N m-2",
             standard_name="surface_downward_eastward_stress"),
    Variable("northward_stress", "stress_v_pa", "mean northward wind stress", "N m-2",
             standard_name="surface_downward_northward_stress"),
    Variable("wind_speed_std", "speed_std_ms", "standard deviation of the speed over passes",
             "m s-1"),
    Variable("wind_speed_standard_error", "speed_standard_error_ms",
             "standard error of the mean speed", "m s-1"),
    Variable("wind_power_density", "power_density_w_m2", "mean wind power density at 10 m",
             "W m-2"),
    Variable("weibull_scale", "weibull_scale_ms", "Weibull scale of the speed", "m s-1"),
    Variable("weibull_shape", "weibull_shape", "Weibull shape of the speed", "1"),
)
# fmt: on
_DRAG_LAW = (
    "C_D = 7.94e-5 U + 6.12e-4 (de Kloe, Stoffelen and Verhoef 2017), "
    "with an air density of 1.225 kg m-3"
)


def layers_of(winds: GriddedWinds) -> list[Variable]:
    return [
        *_FIRST_LAYERS,
        *(own for own in _LATER_LAYERS if getattr(winds, own.field) is not None),
    ]


def layers_named(names: Collection[str]) -> list[Variable]:
    return [*_FIRST_LAYERS, *(own for own in _LATER_LAYERS if own.name in names)]


def period_s(winds: GriddedWinds, asked_s: Span) -> NDArray:
    return np.where(np.isfinite(asked_s), np.round(asked_s), winds.period_s)


def attributes(winds: GriddedWinds, asked_s: Span = ALWAYS) -> dict[str, Any]:
    """`asked_s` is the period, whose open ends are taken from the winds."""
    start, end = clock.iso_text(winds.period_s)
    models = gmf_attributes(winds.gmfs or [""])
    kind = "" if models["wind_kind"] in (MIXED, "unknown") else f"{models['wind_kind']} "
    return {
        "title": f"Scatterometer 10 m {kind}winds on a grid of {winds.step_deg:g} degrees",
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
        "pyascat_period": "/".join(clock.iso_text(period_s(winds, asked_s))),
        "pyascat_passes": winds.passes,
        "pyascat_input_count": np.int32(winds.input_count),
        "pyascat_min_count": np.int32(winds.min_count),
        "platform": winds.satellites,
        "drag_law": _DRAG_LAW,
        **models,
    }


class View(NamedTuple):
    """The part of a stored map that is needed. The other layers read as missing."""

    layers: Collection[str] | None = None
    region: Region | None = None
    most_boxes: int = 1 << 30  # each way

    def boxes(
        self, lat_deg: NDArray, lon_deg: NDArray, step_deg: float
    ) -> tuple[slice, list[slice]]:
        """Every so many rows and columns. Across the seam of a globe the columns have two runs."""
        rows, columns, count = range(len(lat_deg)), range(len(lon_deg)), len(lon_deg)
        if region := self.region:
            south, north = np.searchsorted(lat_deg, region[2:])
            rows = rows[max(south - 1, 0) : north + 1]
            first = int((region.west - lon_deg[0]) % 360 / step_deg)
            end = first + int((region.east - region.west) / step_deg) + 3
            if abs(count * step_deg - 360) < step_deg / 2:
                columns = range(first, min(end, first + count))
            elif end * step_deg < 360:
                columns = columns[min(first, count - 1) : end]
        stride = math.ceil(max(len(rows), len(columns)) / self.most_boxes)
        runs = [slice(columns.start, min(columns.stop, count), stride)]
        if (wrapped := (columns.start - count) % stride) < columns.stop - count:
            runs.append(slice(wrapped, columns.stop - count, stride))
        return slice(rows.start, rows.stop, stride), runs


def from_parts(
    facts: Mapping[str, Any],
    axes_deg: tuple[NDArray, NDArray],
    names: Collection[str],
    read: Callable[[Variable, slice, slice], NDArray],
    view: View,
) -> GriddedWinds:
    """From a file's attributes, latitudes and longitudes, and layers."""
    if int(facts[VERSION_KEY]) > FORMAT_VERSION:
        raise ValueError("this file's format version needs a newer pyascat")
    step_deg = float(facts["pyascat_step_deg"])
    rows, runs = view.boxes(*axes_deg, step_deg)
    lat_deg = axes_deg[0][rows]
    lon_deg = np.hstack([axes_deg[1][run] + 360 * turn for turn, run in enumerate(runs)])
    arrays: dict[str, Any] = {
        layer.field: np.hstack([read(layer, rows, run) for run in runs])
        if layer is COUNT or view.layers is None or layer.name in view.layers
        else np.broadcast_to(np.float32("nan"), (len(lat_deg), len(lon_deg)))
        for layer in layers_named(names)
    }
    return GriddedWinds(
        **arrays | {"count": np.nan_to_num(arrays["count"]).astype(np.int32)},
        lat_deg=lat_deg,
        lon_deg=lon_deg,
        step_deg=step_deg * rows.step,
        period_s=clock.period(facts["time_coverage_start"], facts["time_coverage_end"]),
        satellites=facts["source"].removesuffix(" ASCAT"),
        gmfs=tuple(facts.get("pyascat_gmf", "").strip().split("/")),
        passes=facts.get("pyascat_passes", "unknown"),
        input_count=int(facts.get("pyascat_input_count", 0)),
        min_count=int(facts.get("pyascat_min_count", 1)),
    )


def to_dataset(xarray: Any, winds: GriddedWinds) -> Any:
    def described(variable: Variable) -> tuple[NDArray, dict[str, Any]]:
        if variable is TIME:
            return clock.to_datetime64(winds.time_s), {"long_name": TIME.long_name}
        return getattr(winds, variable.field), variable.attributes() | (
            {} if variable in AXES else {"grid_mapping": "crs"}
        )

    return xarray.Dataset(
        {layer.name: (("lat", "lon"), *described(layer)) for layer in layers_of(winds)},
        {axis.name: (axis.name, *described(axis)) for axis in AXES} | {"crs": ((), 0, WGS84)},
        attributes(winds),
    )
