"""Reading products in netCDF: our own and the OSI SAF's."""

import json
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ...geometry.sphere import wrap_180
from ...model import clock
from ...model.gmf import FORMER_GMF, NEUTRAL, REAL
from ...model.instrument import named_satellite
from ...model.notices import warn
from ...model.records import (
    Ambiguities,
    Background,
    Floats,
    LandFit,
    Origin,
    Summed,
    Triplets,
    Winds,
)
from ...model.spans import Span
from ...model.sums import PassSums, Tallies
from ..base import cf, netcdf_file
from ..base.cf import is_toward, text
from ..base.foreign_triplets import FIRST_ROWS, grid_spacing_km
from ..base.stored_rows import Only
from ..maps.layout import VERSION_KEY
from . import product
from .product import Variable

_KIND_KEYS = ("pyascat_gmf", "background_wind_kind")
_SATELLITE_KEYS = ("platform", "satellite", "source", "title")
_SPAN_KEYS = ("start_date", "start_time", "stop_date", "stop_time")
_OPTIONAL = (
    "coast_distance",
    "coast_dir",
    "wind_dir_prob",
    "wind_speed_error",
    "model_sst",
    "model_ice_cover",
)
# Subsetters keep only what was asked for. These then read as missing.
_DISPENSABLE = (
    "wvc_quality_flag",
    "model_speed",
    "model_dir",
    "bs_distance",
    "ice_prob",
    "ice_age",
)


def _as_labelled(dataset: Any, variable: Variable, values: Floats) -> Floats:
    stored = dataset[variable.name]
    if variable.units == "m s-1":
        scale = cf.conversion(stored, "speed_ms")[0]
        return values if scale == 1 else values * scale
    if variable.name in ("wind_dir", "model_dir", "ambiguity_dir"):
        # A direction that says nothing is taken to follow the wind's, and that the file's comment.
        habit = "meteorological convention" not in text(dataset, "comment")
        habit = is_toward(dataset.variables.get("wind_dir", stored), habit)
        return values if is_toward(stored, habit) else (values + 180) % 360
    return values


def resemblance(dataset: Any) -> str:
    """The end of the refusal of a file that is no swath of ours or of the OSI SAF's."""
    names = {name.lower(): variable for name, variable in dataset.variables.items()}
    lat, lon = (
        names.get(short, names.get(long))
        for short, long in (("lat", "latitude"), ("lon", "longitude"))
    )
    title = " ".join(str(getattr(dataset, "title", getattr(dataset, "TITLE", ""))).split())[:80]
    if lat is None or lon is None or lat.ndim > 1:
        kind = "another product, with " + (
            ", ".join(list(dataset.variables)[:8]) or "no variables at its root"
        )
    elif lat.dimensions != lon.dimensions and lat.size * lon.size > 1:
        kind = "a map, as a level 3 or 4 product or a model field is. Give a level 2 swath; "
        kind += "a background goes after --nwp"
    else:
        kind = "a series of points. Buoys go to 'validate buoys', after --buoys"
    return f"; {f'{title!r}' if title else 'it'} seems to be {kind}"


def _fields(
    dataset: Any, at: tuple, variables: tuple[Variable, ...], only: Only = None
) -> dict[str, Any]:
    """`at` is a slice of rows, after the number of a layer if the file has several."""
    fields: dict[str, Any] = {}
    shape = dataset["lat"].shape
    size = (len(range(shape[-2])[at[-1]]), shape[-1]) if dataset["lat"].size else (0, 0)
    for variable in variables:
        if variable.name in _OPTIONAL and variable.name not in dataset.variables:
            continue
        if only is not None and variable.field not in only:
            fields[variable.field] = None
            continue
        exact = variable.stored_as == "i4" and variable.name != "lat"
        last = {None: (), "NUMBEAMS": (3,), "NUMAMBIGS": (4,)}[variable.last_dimension]
        values: NDArray
        if not size[0] or (
            variable.name in _DISPENSABLE and variable.name not in dataset.variables
        ):
            values = np.full((*size, *last), np.nan, np.float32)
        elif variable.name in dataset.variables and dataset[variable.name].shape != (*shape, *last):
            raise ValueError(
                f"the variable '{variable.name}' has the shape {dataset[variable.name].shape}"
            )
        else:
            values = netcdf_file.values(dataset, variable.name, float if exact else "f4", at)
        if variable.name in dataset.variables:
            values = _as_labelled(dataset, variable, values)
        if variable.scale is None and variable.valid:
            missing = 0 if variable.field == "flags" else -1
            fields[variable.field] = np.fmax(values, missing).astype(variable.stored_as)
        else:
            values = wrap_180(values) if variable.name == "lon" else values
            fields[variable.field] = values.astype(np.float32, copy=False)
    return fields


def _stated_span_s(dataset: Any) -> Span:
    parts = [str(getattr(dataset, key, "")) for key in _SPAN_KEYS]
    start, stop = (datetime.fromisoformat(" ".join(end)) for end in (parts[:2], parts[2:]))
    return clock.from_datetime(start), clock.from_datetime(stop)


def _row_times_s(dataset: Any, name: str, layer: tuple) -> Floats:
    if not dataset["lat"].size:
        return np.empty(0)
    if "row_time" in dataset.variables:
        return cf.times_s(dataset, "row_time")[layer]
    if "time" not in dataset.variables and set(_SPAN_KEYS) <= set(dataset.ncattrs()):
        warn(f"{name}: has no 'time', so its rows are spread from its start to its stop")
        return np.linspace(*_stated_span_s(dataset), dataset["lat"].shape[-2])
    numbers = netcdf_file.values(dataset, "time", float, trust_range=False)[layer]
    numbers, time = np.fmax.reduce(numbers, 1) if numbers.ndim == 2 else numbers, dataset["time"]
    return cf.seconds_of(numbers, cf.unit_of(time), text(time, "calendar"))


def _attributes(dataset: Any) -> dict[str, Any]:
    return {name: dataset.getncattr(name) for name in dataset.ncattrs()}


def _origin(dataset: Any, name: str, spacing_km: float) -> Origin:
    attributes = _attributes(dataset)
    settings = json.loads(attributes.get("pyascat_settings", "{}"))
    background = str(attributes.get("pyascat_background", ""))
    gmf, background_kind = (str(attributes.get(key, "")) for key in _KIND_KEYS)
    if not gmf and "pyascat_version" in attributes and "wind_speed" in dataset.variables:
        # Products that do not record these tell them by their settings and fields.
        gmf = f"table {settings['gmf']}" if "gmf" in settings else FORMER_GMF
        background_kind = background and (NEUTRAL if "neutral u" in background else REAL)
    return Origin(
        satellite=named_satellite([str(attributes.get(key, "")) for key in _SATELLITE_KEYS]),
        orbit=int(attributes.get("orbit_number", 0)),
        inputs=(name,),
        grid=attributes.get("pyascat_grid", f"{spacing_km:g}"),
        spacing_km=spacing_km,
        settings=settings,
        background=background,
        background_kind=background_kind,
        gmf=gmf,
    )


def _sums(dataset: Any, with_ocean: bool = True) -> PassSums | None:
    """None also if the product has since been cut, or has lost a part of them."""
    if product.SUMS not in dataset.ncattrs() or "lat" not in dataset.variables:
        return None
    facts = json.loads(dataset.getncattr(product.SUMS))
    tallies, ocean = np.array([facts[name] for name in Tallies._fields], float), None
    if dataset["lat"].shape != (facts["rows"], facts["cells"]):
        return None
    if with_ocean and product.OCEAN_SUMS.partition("/")[0] in dataset.groups:
        ocean = np.asarray(dataset[product.OCEAN_SUMS][:]).reshape(_core.OCEAN_SUMS_SHAPE)
    cone = facts["cone"] and np.reshape(facts["cone"], (2, 6))
    return PassSums(facts["rows"], tallies.reshape(-1, 2), cone, ocean)


def read_summed(dataset: Any, name: str, with_ocean: bool) -> Summed | None:
    """Without reading any row."""
    if getattr(dataset, "pyascat_format_version", None) != product.FORMAT_VERSION or not (
        sums := _sums(dataset, with_ocean)
    ):
        return None
    return Summed(_origin(dataset, name, 0), _stated_span_s(dataset), sums)


def index_rows(dataset: Any, name: str, *layer: int) -> tuple[Origin, Floats, int, bool]:
    attributes = _attributes(dataset)
    if attributes.get("pyascat_format_version", 1) > product.FORMAT_VERSION:
        raise ValueError("this product's format version needs a newer pyascat")
    if VERSION_KEY in attributes:
        raise ValueError("holds a regular grid from 'pyascat regrid', not the swath of a pass")
    if "lat" not in dataset.variables:
        raise ValueError(f"the variable 'lat' is missing{resemblance(dataset)}")
    if dataset["lat"].size and dataset["lat"].ndim != 2 + len(layer):
        raise ValueError(f"is not a swath of rows and cells{resemblance(dataset)}")
    fields = _fields(dataset, (*layer, FIRST_ROWS), product.PLACE)
    time_s = _row_times_s(dataset, name, layer)
    if dataset["lat"].size and time_s.shape != dataset["lat"].shape[-2:-1]:
        raise ValueError("the file's times do not belong to its rows")
    time_s = time_s[: np.flatnonzero(np.isfinite(time_s)).max(initial=-1) + 1]  # without padding
    size = str(attributes.get("pixel_size_on_horizontal", "")).removesuffix("km")
    spacing_km = float(size) if size else grid_spacing_km(fields["lat_deg"], fields["lon_deg"])
    origin = _origin(dataset, name, spacing_km)
    if "wvc_quality_flag" not in dataset.variables and len(time_s):
        warn(f"{name}: has no 'wvc_quality_flag', so rejected winds count as good")
    has_background = "model_u" in dataset.variables
    if "wind_speed" in dataset.variables:
        has_background = "sigma0" in dataset.variables and netcdf_file.has_values(
            dataset, "model_speed"
        )
    return origin, time_s, fields["lat_deg"].shape[1], has_background


def read_rows(
    dataset: Any, rows: slice, time_s: Floats, origin: Origin, *layer: int, only: Only = None
) -> Winds | Triplets:
    only = only if "wind_speed" in dataset.variables else None
    fields, has = partial(_fields, dataset, (*layer, rows), only=only), dataset.variables
    common: dict[str, Any] = fields(product.PLACE) | {"time_s": time_s, "origin": origin}

    def has_all(*variables: Variable) -> bool:
        return all(variable.name in has for variable in variables)

    triplets = None
    if has_all(*product.TRIPLETS) or ("sigma0" in has and "wind_speed" not in has):
        model = Background(**fields(product.BACKGROUND)) if "model_u" in has else None
        fit = LandFit(**fields(product.LAND_FIT)) if "land_fit_sea" in has else None
        views = fields(product.TRIPLETS)
        triplets = Triplets(**common, **views, background=model, land_fit=fit)
        if "wind_speed" not in has:
            return triplets
    more = {}
    if has_all(product.SELECTED, *product.AMBIGUITIES):
        more = fields((product.SELECTED,))
        if only is None:
            more["ambiguities"] = Ambiguities(**fields(product.AMBIGUITIES), gmf=origin.gmf)
    sums = _sums(dataset) if len(time_s) == dataset["lat"].shape[0] and only is None else None
    return Winds(**common, **fields(product.WINDS), **more, triplets=triplets, sums=sums)
