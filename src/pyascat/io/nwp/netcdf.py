"""Model fields in netCDF, on a grid of latitudes and longitudes with any further axes."""

import logging
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.fields import Field, eastward_order
from ...model.records import Floats
from ..base import netcdf_file
from ..base.source import Source
from . import entries as known
from .entries import Entry, Extent, Model
from .netcdf_names import is_at_10_m, is_named_10_m, quantity_of, statistic_of, text

log = logging.getLogger(__name__)
MOST_FIELDS = 500_000
# For each role: the standard names, the units, and the names of its coordinate variable.
_ROLES = {
    "lat": ("latitude", r"degrees?_?n(orth)?", r"lat(itude)?(_?\d+)?|nav_lat|g\d+_lat_\d+"),
    "lon": ("longitude", r"degrees?_?e(ast)?", r"lon(gitude)?(_?\d+)?|nav_lon|g\d+_lon_\d+"),
    "run": ("forecast_reference_time", "-", r"ref_?time\d*|init(ial)?_time.*|run"),
    "step": ("forecast_period", "-", r"step|lead(_?time)?|forecast_(hour|time\d*)"),
    "time": ("time", r".+ since .+|day as %y%m%d.*", "valid_time|time"),
    "member": ("realization", "-", r"number|ens(emble)?(_?member)?\d*|member|realization"),
    "pressure": ("air_pressure", "h?pa|mb(ar)?|millibars?", r"p?lev(el)?|isobaric.*|hybrid|sigma"),
    "depth": ("depth", "-", "depth|zlev"),
    "height": ("height", "m|met(er|re)s?", r"height.*|lv_htgl\d*"),
}
_STEP_UNITS_S = {"n": 1e-9, "s": 1, "m": 60, "h": 3600, "d": 86400}
_CALENDARS = ("", "standard", "gregorian", "proleptic_gregorian")


def _role(variable: Any) -> str | None:
    standard_name, units, name = (
        text(variable, "standard_name"),
        text(variable, "units"),
        variable.name,
    )
    name = name.lower()
    # A unit says less than a name does: a run is "since" too.
    for clue, column in ((standard_name, 0), (name, 2), (units, 1)):
        for role, patterns in _ROLES.items():
            if re.fullmatch(patterns[column], clue):
                is_length = re.fullmatch(_ROLES["height"][1], units)
                return "height" if role == "pressure" and is_length else role
    return None


def _coordinates(dataset: Any, variable: Any) -> dict[str, Any]:
    """Of several in one role, the best tied to the variable."""
    listed, found = text(variable, "coordinates").split(), {}

    def closeness(other: Any) -> tuple[bool, ...]:
        is_axis = other.name in variable.dimensions
        return other.name == "valid_time", is_axis, other.name.lower() in listed, other.ndim > 0

    for other in sorted(dataset.variables.values(), key=closeness):
        spans = set(other.dimensions) <= set(variable.dimensions) and other is not variable
        role = _role(other) if spans and np.dtype(other.dtype).kind in "iuf" else None
        # Another variable's height may stand beside this one's, and terrain is in metres too.
        if role and (role not in ("pressure", "depth", "height") or any(closeness(other)[1:3])):
            found[role] = other
    return found


class _Axes:
    """A variable's axes other than latitude and longitude, and its coordinates along them."""

    def __init__(self, dataset: Any, variable: Any, roles: dict[str, Any]) -> None:
        self.dataset, self.roles = dataset, roles
        across = {*roles["lat"].dimensions, *roles["lon"].dimensions}
        self.names = [name for name in variable.dimensions if name not in across]
        self.shape = tuple(len(dataset.dimensions[name]) for name in self.names)
        if np.prod(self.shape, dtype=float) > MOST_FIELDS:
            raise ValueError(f"'{variable.name}' has more than the limit of {MOST_FIELDS:,} fields")

    def spread(self, role: str) -> Floats | None:
        coordinate = self.roles.get(role)
        if coordinate is None or not set(coordinate.dimensions) <= set(self.names):
            return None
        if role in ("time", "run"):
            if text(coordinate, "calendar") not in _CALENDARS:
                raise ValueError(
                    f"the calendar '{text(coordinate, 'calendar')}' is not the real one"
                )
            values = netcdf_file.times_s(self.dataset, coordinate.name)
        else:
            values = netcdf_file.values(self.dataset, coordinate.name, float)
        own = coordinate.dimensions
        values = values.transpose([own.index(name) for name in self.names if name in own])
        shape = [
            size if name in own else 1 for name, size in zip(self.names, self.shape, strict=True)
        ]
        return np.broadcast_to(values.reshape(shape), self.shape)

    def times_s(self) -> tuple[Floats, Floats | None]:
        """When each field is valid, and its run if that is known."""
        valid_s, run_s, step = self.spread("time"), self.spread("run"), self.spread("step")
        if valid_s is not None and step is not None and run_s is None:
            time = self.roles["time"]
            along_other_axis = set(self.roles["step"].dimensions) - set(time.dimensions)
            if along_other_axis or (time.name, text(time, "standard_name")) == ("time", ""):
                valid_s, run_s = None, valid_s
        if step is not None and (valid_s is None or run_s is None):
            units = text(self.roles["step"], "units")
            if not re.match("(nanosecond|second|minute|hour|day)s?$|[shd]$", units):
                raise ValueError(f"the forecast steps have the unit '{units}'")
            step = step * _STEP_UNITS_S[units[0]]
        if valid_s is None:
            if run_s is None:
                raise ValueError("a netCDF background needs a time coordinate with CF units")
            return run_s + (0 if step is None else step), run_s
        if run_s is None and step is not None:
            run_s = valid_s - step
        elif run_s is None and "reference_time" in self.roles["time"].ncattrs():  # from wgrib2
            since_1970_s = float(self.roles["time"].reference_time)
            run_s = np.full(self.shape, since_1970_s - 946_684_800)
        return valid_s, run_s

    def at_the_surface(self, variable: Any, quantity: str) -> NDArray[np.bool_]:
        height_m, depth_m = self.spread("height"), self.spread("depth")
        if quantity not in known.WINDS:
            return np.ones(self.shape, bool) if depth_m is None else np.abs(depth_m) <= 1
        # Merging datasets can leave a wind with the one height of another variable.
        is_named = is_named_10_m(variable) and not self.roles.get("height", variable).ndim
        if height_m is not None and height_m.any() and not is_named:
            return np.abs(height_m - 10) < 0.01
        is_aloft = "pressure" in self.roles and self.roles["pressure"].size > 1
        return np.full(self.shape, not is_aloft and is_at_10_m(variable, "pressure" in self.roles))


class _Stored(NamedTuple):
    name: str
    place: tuple[int | slice, ...]
    lat_name: str
    lon_name: str

    def read(self, source: Source) -> Field:
        with netcdf_file.open_netcdf(source) as dataset:
            values = netcdf_file.values(dataset, self.name, index=self.place, trust_range=False)
            lat, lon = (dataset.variables[name] for name in (self.lat_name, self.lon_name))
            axes = dataset.variables[self.name].dimensions
            if axes.index(lat.dimensions[0]) > axes.index(lon.dimensions[0]):
                values = values.T
            return Field.regular(*_degrees(dataset, lat, lon), values)

    def content(self, source: Source) -> bytes:
        return b"".join(part.tobytes() for part in self.read(source))


def _degrees(dataset: Any, lat: Any, lon: Any) -> tuple[Floats, Floats]:
    lat_deg, lon_deg = (
        netcdf_file.values(dataset, axis.name, float, trust_range=False) for axis in (lat, lon)
    )
    if lat.size * lon.size > known.MOST_POINTS:
        raise ValueError(f"a field has more than the limit of {known.MOST_POINTS:,} points")
    if not ((np.abs(lat_deg) < 90.1).all() and (np.abs(lon_deg) <= 720).all()):
        raise ValueError("a latitude or longitude is not on the Earth")
    return lat_deg, lon_deg


def _extent(dataset: Any, lat: Any, lon: Any) -> Extent | None:
    is_plain = lat.ndim == lon.ndim == 1 and lat.dimensions != lon.dimensions
    if not is_plain or min(lat.size, lon.size) < 2 or "grid_l" in text(lat, "standard_name"):
        return None
    lat_deg, lon_deg = _degrees(dataset, lat, lon)
    columns, west_deg, step_deg = eastward_order(lon_deg)
    return Extent.of(lat_deg, west_deg, step_deg * (len(columns) - 1), step_deg)


def _centre(dataset: Any, variable: Any) -> str:
    if code := text(variable, "GRIB_centre") or text(dataset, "GRIB_centre"):
        return known.centre_name(code)
    stated = next(filter(None, (text(dataset, key) for key in ("institution", "Institution"))), "")
    return "ECMWF" if "medium-range" in stated else " ".join(stated.split())[:40].upper()


def _index(dataset: Any, variable: Any, quantity: str, source_name: str) -> Iterator[Entry]:
    roles = _coordinates(dataset, variable)
    if "lat" not in roles or "lon" not in roles:
        raise ValueError(f"'{variable.name}' has no latitude and longitude coordinates")
    lat, lon, axes = roles["lat"], roles["lon"], _Axes(dataset, variable, roles)
    valid_s: Floats
    if quantity == known.LAND and not {"time", "run"} & roles.keys():
        valid_s, run_s = np.zeros(axes.shape), None
    else:
        valid_s, run_s = axes.times_s()
    extent, numbers = _extent(dataset, lat, lon), axes.spread("member")
    statistic, centre = statistic_of(variable), _centre(dataset, variable)
    # cfgrib gives a lone forecast the number 0, and GrADS counts from the control as 1.
    is_ensemble = numbers is not None and (roles["member"].size > 1 or numbers.any())
    first_number = int(is_ensemble and text(roles["member"], "grads_dim") == "e")
    wanted = axes.at_the_surface(variable, quantity) & (np.abs(valid_s) < 1e10)
    for place in map(tuple, np.argwhere(wanted)):
        member = statistic or known.SINGLE
        if numbers is not None and is_ensemble and not statistic:
            member = known.member_name(int(np.nan_to_num(numbers[place])) - first_number)
        along = dict(zip(axes.names, map(int, place), strict=True))
        index = tuple(along.get(name, slice(None)) for name in variable.dimensions)
        yield Entry(
            quantity,
            Model(centre, member, extent or known.GLOBE),
            round(valid_s[place]),
            round(run_s[place]) if run_s is not None and abs(run_s[place]) < 1e10 else None,
            lat.size * lon.size,
            source_name,
            _Stored(variable.name, index, lat.name, lon.name),
            unit=text(variable, "units"),
            fault="" if extent else known.OTHER_GRID,
        )


def index_netcdf(source: Source) -> Iterator[Entry]:
    with netcdf_file.open_netcdf(source) as dataset:
        for variable in dataset.variables.values():
            if variable.ndim >= 2 and (quantity := quantity_of(variable)):
                try:
                    yield from _index(dataset, variable, quantity, source.name)
                except ValueError as error:
                    if quantity in known.WINDS:
                        raise
                    log.warning("%s: passing over '%s': %s", source.name, variable.name, error)
