"""The records that pass from stage to stage.

NaN marks what is missing. Times are seconds of UTC since 2000-01-01. Longitudes run from -180 to
180. Wind directions are blown toward, and azimuths point at the satellite, clockwise from north.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import clock, hooks
from .flags import REJECTED
from .instrument import UNKNOWN_SATELLITE
from .sums import PassSums

if TYPE_CHECKING:
    import xarray

Floats = NDArray[np.floating]


@dataclass(frozen=True, kw_only=True)
class Origin:
    """What a record was made from, and how."""

    satellite: str = UNKNOWN_SATELLITE
    orbit: int = 0
    inputs: tuple[str, ...] = ()
    grid: str = ""
    spacing_km: float = 0.0
    settings: Mapping[str, Any] = field(default_factory=dict)
    background: str = ""  # the model fields, runs and times that were used
    background_kind: str = ""  # real, neutral, stress-equivalent or mixed, where that is known
    gmf: str = ""  # the model function of the winds, as model/gmf.py labels it


class _Brief:
    def __repr__(self) -> str:
        own = vars(self)
        shapes = [value.shape for value in own.values() if isinstance(value, np.ndarray)]
        shape = (
            np.shape(own["lat_deg"])
            if np.ndim(own.get("lat_deg", 0)) > 1
            else max(shapes, key=len, default=())
        )
        parts = [" x ".join(map(str, shape))]
        if origin := own.get("origin"):
            parts += [origin.satellite, *[f"grid {origin.grid}"] * bool(origin.grid)]
        if np.isfinite(time_s := own.get("time_s", np.nan)).any():
            parts.append(" to ".join(clock.describe(f(time_s)) for f in (np.nanmin, np.nanmax)))
        return f"<{type(self).__name__}: {', '.join(parts)}>"


class _Labelled(_Brief):
    def to_xarray(self) -> xarray.Dataset:
        """The record as a dataset with the product's variable names."""
        return hooks.to_dataset(self)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SwathGrid(_Brief):
    """Cell positions, (rows, cells), from far left to far right."""

    time_s: Floats
    lat_deg: Floats
    lon_deg: Floats


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Lines(_Labelled):
    """Synchronised measurements, (6 beams, lines, nodes), with nodes running outward.

    Attributes:
        sigma0: Linear backscatter. NaN in a lost line, whose positions and angles are predicted.
        lat_deg: Of each footprint's centre, as is `lon_deg`.
        incidence_deg: From the vertical.
        azimuth_deg: From the ground toward the satellite, clockwise from north.
        land_fraction: The file's own, or None.
        time_s: Seconds since 2000, (6 beams, lines).
        ascending: Whether the satellite flew north, (6 beams, lines).
        present: Whether the line was measured, (6 beams, lines).
    """

    sigma0: Floats
    lat_deg: Floats
    lon_deg: Floats
    incidence_deg: Floats
    azimuth_deg: Floats
    land_fraction: Floats | None
    time_s: Floats
    ascending: NDArray[np.bool_]
    present: NDArray[np.bool_]
    swath_grid: SwathGrid | None = None
    origin: Origin = Origin()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Background(_Labelled):
    """Model fields at the cells, (rows, cells), with NaN where they are unknown.

    Attributes:
        u_ms: The eastward wind at 10 m.
        v_ms: The northward wind.
        sst_k: The sea's temperature, for the ice screen; or None.
        ice_cover: From 0 to 1; or None.
    """

    u_ms: Floats
    v_ms: Floats
    sst_k: Floats | None = None
    ice_cover: Floats | None = None


@dataclass(frozen=True, eq=False, repr=False)
class LandFit(_Brief):
    """The land correction's sigma0 = slope * land fraction + sea, (rows, cells, 3 beams)."""

    slope: Floats
    sea: Floats
    error_variance: Floats
    slope_variance: Floats
    sea_variance: Floats
    least_fraction: Floats


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Triplets(_Labelled):
    """Mean backscatter, (rows, cells, 3 beams): fore, mid and aft.

    Attributes:
        time_s: Of each row, in seconds since 2000.
        lat_deg: Of each cell, as are `lon_deg` and the `Flag` bits in `flags`.
        sigma0: Linear, and corrected for land. It may be negative.
        kp: Its standard error, as a share of it.
        incidence_deg: From the vertical.
        azimuth_deg: From the ground toward the satellite, clockwise from north.
        land_fraction: Before the correction.
        count: How many measurements were averaged.
        coast_distance_km: To the nearest shore, whose bearing is `coast_direction_deg`.
        background: Model winds that came with the input, or None.
        land_fit: The regression's outputs, with the option `land_fit`.
        origin: Has the `satellite`, `orbit`, `inputs`, `grid` and `settings`.
    """

    time_s: Floats
    lat_deg: Floats
    lon_deg: Floats
    flags: NDArray[np.int32]
    sigma0: Floats
    kp: Floats
    incidence_deg: Floats
    azimuth_deg: Floats
    land_fraction: Floats
    count: NDArray[np.int16]
    coast_distance_km: Floats | None = None
    coast_direction_deg: Floats | None = None
    background: Background | None = None
    land_fit: LandFit | None = None
    origin: Origin = Origin()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Ambiguities(_Labelled):
    """Up to four winds that fit each triplet, (..., 4), best first.

    Attributes:
        speed_ms: NaN where there are fewer.
        direction_deg: Blown toward, clockwise from north.
        residual: The squared distance to the model function over its expected value. It is negative
            outside the cone.
        probability: From the residuals alone.
        gmf: Names the model function.
    """

    speed_ms: Floats
    direction_deg: Floats
    residual: Floats
    probability: Floats
    gmf: str = ""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Winds(_Labelled):
    """Selected winds, (rows, cells). Use those that are `accepted`.

    Attributes:
        time_s: Of each row, in seconds since 2000.
        lat_deg: Every cell has a position. `lon_deg` runs from -180 to 180.
        flags: The bits of `Flag`.
        speed_ms: At 10 m. NaN where there is no wind.
        direction_deg: Blown toward, clockwise from north.
        speed_error_ms: The speed's standard error.
        direction_probability: That the direction is within 45° of the truth.
        residual: As in `Ambiguities`.
        model_speed_ms: The background's, as is `model_direction_deg`.
        ice_probability: From the ice line, along which `ice_age_db` is the place.
        coast_distance_km: To the nearest shore, whose bearing is `coast_direction_deg`.
        selected: The index of the wind among `ambiguities`, or -1.
        faulty_beams: For each row, the beams that lie far off the cone, as bits from beam 1 up.
        ambiguities: From `process`, or a file made with `full`. So are `triplets`.
        origin: Has the `satellite`, `orbit`, `inputs`, `grid`, `gmf` and `settings`.
    """

    time_s: Floats
    lat_deg: Floats
    lon_deg: Floats
    flags: NDArray[np.int32]
    speed_ms: Floats
    direction_deg: Floats
    residual: Floats
    model_speed_ms: Floats
    model_direction_deg: Floats
    ice_probability: Floats
    ice_age_db: Floats
    coast_distance_km: Floats | None = None
    coast_direction_deg: Floats | None = None
    direction_probability: Floats | None = None
    speed_error_ms: Floats | None = None
    selected: NDArray[np.int8] | None = None
    faulty_beams: NDArray[np.uint8] | None = None
    ambiguities: Ambiguities | None = None
    triplets: Triplets | None = None
    origin: Origin = Origin()
    sums: PassSums | None = None

    def __post_init__(self) -> None:
        if self.sums and self.sums.rows != len(self.time_s):  # they are of other rows
            object.__setattr__(self, "sums", None)

    @property
    def accepted(self) -> NDArray[np.bool_]:
        """The cells with a wind that passes quality control, both KNMI's and the variational."""
        return np.isfinite(self.speed_ms + self.direction_deg) & (self.flags & REJECTED.value == 0)


class Summed(NamedTuple):
    """What is left of a pass once its cells are summed."""

    origin: Origin
    span_s: tuple[float, float]
    sums: PassSums


Rows = TypeVar("Rows", SwathGrid, Background, LandFit, Triplets, Ambiguities, Winds)
_ROW_RECORDS = (SwathGrid, Background, LandFit, Triplets, Ambiguities, Winds)


def take_rows(record: Rows, rows: slice | NDArray | tuple) -> Rows:
    """Index every array of a record, and of the records inside it."""
    changes: dict[str, Any] = {}
    for name in (item.name for item in fields(record)):
        value: Any = getattr(record, name)
        if isinstance(value, np.ndarray):
            changes[name] = value[rows[0] if isinstance(rows, tuple) and value.ndim == 1 else rows]
        elif isinstance(value, _ROW_RECORDS):
            changes[name] = take_rows(value, rows)  # type: ignore[type-var]
        elif isinstance(value, PassSums) and isinstance(rows, tuple):
            changes[name] = None
    return replace(record, **changes)


def join_rows(records: Sequence[Rows], join: Callable[[list], NDArray] = np.concatenate) -> Rows:
    """Stack records. An optional field survives only if they all have it."""
    if len(records) == 1:
        return records[0]
    changes: dict[str, Any] = {}
    for name in (item.name for item in fields(records[0])):
        values = [getattr(record, name) for record in records]
        if any(value is None for value in values):
            changes[name] = None
        elif isinstance(values[0], np.ndarray):
            changes[name] = join(values)
        elif isinstance(values[0], _ROW_RECORDS):
            changes[name] = join_rows(values, join)
        elif isinstance(values[0], PassSums):
            changes[name] = sum(values[1:], values[0])
    return replace(records[0], **changes)


def ascending_rows(winds: Winds) -> NDArray[np.bool_]:
    """Cells run from left to right, so eastwards on a northbound row.

    A swath that is cut down to one cell in a row shows its way by the next row.
    """
    eastward = np.nansum(np.sin(np.radians(np.diff(winds.lon_deg, axis=1))), axis=1)
    if not eastward.all():
        northward = np.nansum(np.diff(winds.lat_deg, axis=0, prepend=np.nan), axis=1)
        told = np.where(eastward, eastward, northward * (np.diff(winds.time_s, prepend=0) < 60))
        if len(rows := np.flatnonzero(told)):
            nearby = np.interp(winds.time_s, winds.time_s[rows], np.sign(told[rows]))
            eastward = np.where(told, told, nearby)
    return eastward > 0
