"""The coordinates of a netCDF variable: which is which, and the time and level of each field."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model import clock
from ...model.records import Floats
from ..base import cf, netcdf_file
from ..base.cf import metres_up, text
from ..base.units import is_unit
from . import entries as known
from .netcdf_names import is_at_10_m, is_named_10_m

MOST_FIELDS, MOST_STORED_FIELDS = 500_000, 50_000_000
# For each role: the standard names, the units, and the names of its coordinate variable.
_ROLES = {
    "x": ("projection_x_coordinate|grid_longitude", "-", r"x\d*|rlon"),
    "y": ("projection_y_coordinate|grid_latitude", "-", r"y\d*|rlat"),
    "lat": ("latitude", r"degrees?_?n(orth)?", r"lat(itude)?(_?\d+)?|nav_lat|g\d+_lat_\d+"),
    "lon": ("longitude", r"degrees?_?e(ast)?", r"lon(gitude)?(_?\d+)?|nav_lon|g\d+_lon_\d+"),
    "run": ("forecast_reference_time", "-", r"ref_?time\d*|init(ial)?_time.*|run"),
    "step": (
        "forecast_period",
        "-",
        r"step|lead.*|.*timedelta|f(orecast_?)?(hour|period)|forecast_time\d*|tau",
    ),
    "time": ("time", r".+ (since|after|from|ref) .+|day as %y%m%d.*", "valid_time|time"),
    "member": ("realization", "-", r"number|ens(emble)?(_?member)?\d*|member|realization"),
    "pressure": ("air_pressure", "h?pa|mb(ar)?|millibars?", r"p?lev(el)?|isobaric.*|hybrid|sigma"),
    "depth": ("depth", "-", "depth|zlev"),
    "height": ("height", "m|met(er|re)s?", r"height.*|lv_htgl\d*"),
}
_SURFACE_WINDS = (*known.WINDS, known.SPEED, known.FROM, known.TOWARD)


def _step_unit_s(variable: Any) -> float | None:
    # A unit that is plainly another needs no look-up.
    is_other = re.search(r"since|deg|pa$|^k?m$|^1?$", text(variable, "units"))
    return (
        cf.conversion(variable, "step_s")[0]
        if not is_other and is_unit("step_s", cf.unit_of(variable))
        else None
    )


def _role(variable: Any, is_tied: bool) -> str | None:
    """`is_tied` is for an axis of the field, or a coordinate that it lists."""
    standard_name, units, name = (
        text(variable, "standard_name"),
        text(variable, "units"),
        variable.name,
    )
    name = name.lower()
    if is_tied and _step_unit_s(variable):  # whatever it is called, even "time"
        return "step"
    # In degrees north or east, x and y are true positions.
    for role in ("lat", "lon"):
        if re.fullmatch(_ROLES[role][1], units) and name[0] in "xy" and not standard_name:
            return role
    # A unit says less than a name does: a run is "since" too.
    for clue, column in ((standard_name, 0), (name, 2), (units, 1)):
        for role, patterns in _ROLES.items():
            if re.fullmatch(patterns[column], clue):
                is_length = re.fullmatch(_ROLES["height"][1], units)
                return "height" if role == "pressure" and is_length else role
    return None


def coordinates(dataset: Any, variable: Any) -> dict[str, Any]:
    """Of several in one role, the best tied to the variable."""
    listed, found = text(variable, "coordinates").split(), {}

    def closeness(other: Any) -> tuple[bool, ...]:
        is_axis = other.name in variable.dimensions
        return other.name == "valid_time", is_axis, other.name.lower() in listed, other.ndim > 0

    for other in sorted(dataset.variables.values(), key=closeness):
        spans = set(other.dimensions) <= set(variable.dimensions) and other is not variable
        role = (
            _role(other, any(closeness(other)[1:3]))
            if spans and np.dtype(other.dtype).kind in "iuf"
            else None
        )
        # Another variable's height may stand beside this one's, and terrain is in metres too.
        if role and (role not in ("pressure", "depth", "height") or any(closeness(other)[1:3])):
            found[role] = other
    return found


def too_many(variable: Any, limit: int) -> ValueError:
    return ValueError(f"'{variable.name}' has more than the limit of {limit:,} fields")


class Axes:
    """A variable's axes other than those `across` the map, and its coordinates along them."""

    def __init__(
        self, dataset: Any, variable: Any, roles: dict[str, Any], across: tuple[str, ...]
    ) -> None:
        self.dataset, self.roles = dataset, roles
        self._has_wrf_times = "Times" in dataset.variables and "Time" in variable.dimensions
        self.names = [name for name in variable.dimensions if name not in across]
        self.shape = tuple(len(dataset.dimensions[name]) for name in self.names)
        if np.prod(self.shape, dtype=float) > MOST_STORED_FIELDS:
            raise too_many(variable, MOST_STORED_FIELDS)

    def spread(self, role: str) -> Floats | None:
        coordinate = self.roles.get(role)
        if coordinate is None or not set(coordinate.dimensions) <= set(self.names):
            return None
        if role in ("time", "run"):
            values = cf.times_s(self.dataset, coordinate.name)
        else:
            values = netcdf_file.values(self.dataset, coordinate.name, float, trust_range=False)
        return self._along(values, coordinate.dimensions)

    def unexplained(self) -> list[str]:
        """The axes along which no coordinate is understood, unless they plainly hold nothing."""
        explained = {axis for own in self.roles.values() for axis in own.dimensions}
        explained |= {"expver", *["Time"] * self._has_wrf_times}  # ERA5 pads its two versions
        return [
            name
            for name, size in zip(self.names, self.shape, strict=True)
            if name not in explained and (size > 1 or name in self.dataset.variables)
        ]

    def _wrf_times_s(self) -> tuple[Floats, Floats | None]:
        times = self.dataset["Times"]
        times.set_auto_chartostring(False)
        stamps = [np.ma.getdata(row).tobytes().decode() for row in times[...]]
        stamps += [text(self.dataset, "SIMULATION_START_DATE") or stamps[0]]
        *valid_s, run_s = (clock.parse(stamp[:19].replace("_", "T")) for stamp in stamps)
        return self._along(np.array(valid_s), ("Time",)), np.full(self.shape, run_s)

    def _along(self, values: Floats, own: tuple[str, ...]) -> Floats:
        return cf.spread(values, own, dict(zip(self.names, self.shape, strict=True)))

    def means(self, variable: Any, valid_s: Floats) -> tuple[Floats, Floats]:
        """The middle and the length of the period that each field stands for."""
        time = self.roles.get("time", self.roles.get("run"))
        if time is not None and set(time.dimensions) <= set(self.names):
            if (period_s := cf.averaging_period_s(self.dataset, variable, time)) is not None:
                start_s, end_s = (self._along(period_s[..., i], time.dimensions) for i in (0, 1))
                own_s = self._along(cf.times_s(self.dataset, time.name), time.dimensions)
                if np.isfinite(period_s).all():
                    return valid_s + (start_s + end_s) / 2 - own_s, abs(end_s - start_s)
            if cf.time_method(variable, time) == "mean" or text(variable, "GRIB_stepType") == "avg":
                steps_s = np.diff(np.unique(valid_s[np.isfinite(valid_s)]))
                return valid_s, np.full(self.shape, steps_s.min() if len(steps_s) else 0)
        return valid_s, np.zeros(self.shape)

    def times_s(self) -> tuple[Floats, Floats | None]:
        """When each field is valid, and its run if that is known."""
        if self._has_wrf_times:
            return self._wrf_times_s()
        valid_s, run_s, step = self.spread("time"), self.spread("run"), self.spread("step")
        if valid_s is not None and step is not None:
            time = self.roles["time"]
            along_other_axis = set(self.roles["step"].dimensions) - set(time.dimensions)
            is_plain = (time.name, text(time, "standard_name")) == ("time", "")
            if along_other_axis or (is_plain and run_s is None):
                valid_s, run_s = None, valid_s
        if step is not None and (valid_s is None or run_s is None):
            if (unit_s := _step_unit_s(lead := self.roles["step"])) is None:
                raise ValueError(
                    f"the forecast steps in '{lead.name}' have the unit "
                    f"'{text(lead, 'units')}', not one such as 'hours'"
                )
            step = step * unit_s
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
        if height_m is not None:
            height_m = height_m * abs(metres_up(self.roles["height"]) or 1)
        if quantity not in _SURFACE_WINDS:
            return np.ones(self.shape, bool) if depth_m is None else np.abs(depth_m) <= 1
        # Merging datasets can leave a wind with the one height of another variable.
        is_named = is_named_10_m(variable) and not self.roles.get("height", variable).ndim
        if height_m is not None and height_m.any() and not is_named:
            return np.abs(height_m - 10) < 0.01
        is_aloft = "pressure" in self.roles and self.roles["pressure"].size > 1
        return np.full(self.shape, not is_aloft and is_at_10_m(variable, "pressure" in self.roles))
