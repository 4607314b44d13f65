from collections.abc import Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .model.records import Ambiguities, Floats, Lines, Triplets

VERSION: str
BEAMS: int
NODES: int
LINE_PERIOD_S: float
ORBIT_PERIOD_S: float
GROUND_SPEED_KM_S: float
MID_VIEW: int
SHORTEST_LAG_S: float
Z_EXPONENT: float
MOST_UNCORRECTED_LAND: float
FLAG_BITS: dict[str, int]
INCLINATION_DEG: float
ORBIT_RADIUS_KM: float
ECCENTRICITY: float
ORBIT_RIPPLE_KM: float
LIGHT_KM_S: float
WAVELENGTH_KM: float
FFT_POINTS: int
BIN_WIDTH_HZ: float
EARTH_RADIUS_KM: float
ELLIPSOID_KM: tuple[float, float, float]
ANTENNAS: list[tuple[float, float, float, int, int, float, float]]
MEASUREMENT_NOISE: float
LINE_CORRELATION: float
SWATH_GRID_PERIOD_S: float
SWATH_GRID_NODES: int
SWATH_GRID_SPACING_KM: float
COAST_LIMIT_KM: float
WINDOWS: dict[str, tuple[int, float, bool]]
LONGEST_GAP_S: float
LONGEST_PASS_S: float
DROPPING_FLAGS: list[str]
DEGRADATION_FLAGS: list[str]

def phase_seconds() -> dict[str, float]: ...
def simd_paths() -> list[str]: ...
def simd_path() -> str: ...
def thread_count(threads: int, /) -> int: ...
def quota_cores(groups_path: str, root: str, /) -> int: ...
def synchronise(
    day: ArrayLike, millisecond: ArrayLike, beam: ArrayLike, /
) -> NDArray[np.int64]: ...
def eps_header(head: NDArray[np.uint8], /) -> dict[str, str]: ...
def header_time_s(text: str, /) -> float | None: ...
def require_linear_sigma0(sigma0: ArrayLike, /) -> None: ...
def require_azimuths_to_satellite(triplets: Triplets, /) -> None: ...

class EpsFile:
    header: dict[str, str]
    version: int
    cut: str
    measurement_count: int
    def __init__(self, data: NDArray[np.uint8], is_mapped: bool, /) -> None: ...
    def offsets_and_times_s(
        self, size: int, time_at: int, /
    ) -> tuple[NDArray[np.int64], Floats]: ...

class SzfRecords:
    version: int
    has_fractions: bool
    grid_row_count: int
    @overload
    def __init__(self, file: EpsFile, /) -> None: ...
    @overload
    def __init__(self, data: NDArray[np.uint8], is_mapped: bool, version: int, /) -> None: ...
    def over(self, copy: NDArray[np.uint8], /) -> SzfRecords: ...
    def runs_inward(self) -> list[bool]: ...
    def times_s(self) -> Floats: ...

_Stretch = tuple[dict[str, Any], dict[str, Any], NDArray[np.int32]]

class Measurements:
    wild_count: int
    def __init__(self, pieces: Sequence[SzfRecords], dropped_bits: int, fewest: int, /) -> None: ...
    def times_s_and_records(self) -> tuple[Floats, NDArray[np.int32]]: ...
    def cover(self, span_s: tuple[float, float], /) -> None: ...
    def lines(self, span_s: tuple[float, float], with_grid: bool, threads: int, /) -> _Stretch: ...
    def sample(self, step: int, mid_beams_only: bool, /) -> _Stretch: ...

class Table:
    name: str
    node_count: int
    row_step: int
    def __init__(self, text: str, /) -> None: ...
    def patterns(self) -> list[tuple[str, int, int, list[list[tuple[int, int, float]]], int]]: ...
    def cells(self) -> list[tuple[float, float, float, list[tuple[int, int, int]]]]: ...

class GridRows:
    stray_lines: int
    lines: NDArray[np.int64]
    def cells(self) -> dict[str, Any]: ...
    def picked(self, rows: Sequence[int], /) -> GridRows: ...
    def thinned(self, span_s: tuple[float, float], step_km: float, /) -> GridRows: ...
    def contributions(self, lines: Lines, /) -> tuple[NDArray, NDArray, Floats]: ...

class Grid:
    @overload
    def __init__(self, table: Table, libration: bool, may_shift: bool, /) -> None: ...
    @overload
    def __init__(
        self, step: int, reach_km: float, hamming: bool, cells: Triplets | None, /
    ) -> None: ...
    def reach_lines(self) -> int: ...
    def node_shift(self, pieces: Sequence[Lines], /) -> tuple[int, int]: ...
    def lay_over(
        self, pieces: Sequence[Lines], span_s: tuple[float, float], /
    ) -> list[GridRows]: ...

class Aggregator:
    def __init__(
        self,
        land: LandOptions = ...,
        mask: LandMask | None = None,
        srf: Srf | None = None,
        fraction_source: str = "auto",
        keeps_fits: bool = False,
    ) -> None: ...
    def fractions(self, lines: Lines, threads: int, /) -> Floats | None: ...
    def average(
        self, pieces: Sequence[Lines], rows: Sequence[GridRows], threads: int, /
    ) -> dict[str, Any]: ...

class LandOptions:
    def __init__(
        self,
        method: str,
        max_fraction: float,
        weights: str,
        weight_width: float,
        max_bias_variance: float,
        /,
    ) -> None: ...
    max_error_variance: float
    max_slope_variance: float
    max_least_fraction: float
    remove_targets: bool
    winds_only: LandMask | None
    def set_errors(self, *values: float) -> None: ...

def track_bearing_deg(lines: Lines, time_s: ArrayLike, /) -> Floats: ...

class Calibration:
    def __init__(self, beam: ArrayLike, incidence_deg: ArrayLike, db: ArrayLike, /) -> None: ...
    def applied(self, sigma0: ArrayLike, incidence_deg: ArrayLike, /) -> Floats: ...

def read_gshhg(file: ArrayLike, /) -> tuple[Floats, NDArray[np.int64], NDArray[np.int32]]: ...

class Candidate:
    lat_deg: float
    lon_deg: float
    side_sea: float

def find_candidates(lines: Lines, /) -> list[Candidate]: ...
def target_odds(candidates: Sequence[Candidate], priors: Sequence[float], /) -> Floats: ...

class Srf:
    def __init__(self, text: str, /) -> None: ...
    def response(
        self,
        beam: ArrayLike,
        ascending: ArrayLike,
        lat_deg: ArrayLike,
        incidence_deg: ArrayLike,
        azimuth_deg: ArrayLike,
        east_km: ArrayLike,
        north_km: ArrayLike,
        /,
    ) -> Floats: ...

def build_land_mask(
    lon_lat_deg: ArrayLike, first_vertex: ArrayLike, levels: ArrayLike, threads: int, /
) -> NDArray[np.uint8]: ...

class LandMask:
    own_bytes: int
    data: NDArray[np.uint8]
    def __init__(self, data: ArrayLike, /) -> None: ...
    def resample_all(self, threads: int, /) -> NDArray[np.uint8]: ...
    def is_land(self, lat_deg: ArrayLike, lon_deg: ArrayLike, /) -> NDArray[np.bool_]: ...
    def flags_with_land(self, triplets: Triplets, /) -> NDArray[np.int32]: ...
    def nearest_coast(
        self,
        lat_deg: ArrayLike,
        lon_deg: ArrayLike,
        limit_km: float,
        sea_only: bool,
        threads: int,
        /,
    ) -> tuple[Floats, Floats]: ...
    def land_fraction(self, srf: Srf, lines: Lines, threads: int, /) -> Floats: ...

class BufrSequence:
    def __init__(
        self, elements: Sequence[tuple[int, int, int]], factor_place: int, repeated: int, /
    ) -> None: ...
    def unpack(self, bits: ArrayLike, count: int, wanted: Sequence[int], /) -> Floats | None: ...

def cmod5n(
    speed_ms: ArrayLike, relative_direction_deg: ArrayLike, incidence_deg: ArrayLike, /
) -> Floats: ...
def cmod7(
    speed_ms: ArrayLike, relative_direction_deg: ArrayLike, incidence_deg: ArrayLike, /
) -> Floats: ...

class Tuning:
    ice_log_odds: float
    usual_correction: float
    pick_weights: list[float]

class Model:
    def __init__(self, name_or_sigma0: str | ArrayLike, /) -> None: ...
    def sigma0(
        self, speed_ms: ArrayLike, relative_deg: ArrayLike, incidence_deg: ArrayLike, /
    ) -> Floats: ...
    @property
    def tuning(self) -> Tuning: ...
    @property
    def like(self) -> str: ...

def invert(
    model: Model,
    sigma0: ArrayLike,
    incidence_deg: ArrayLike,
    azimuth_deg: ArrayLike,
    kp: ArrayLike | None,
    skip: ArrayLike | None,
    threads: int,
    /,
) -> tuple[Floats, Floats, Floats, Floats]: ...

BLOCK_KM: float
PILOT_KM: float
CELL_MARGIN_S: float
SELECTION_METHODS: tuple[str, ...]
CORRELATION_STEP_KM: float
CORRELATION_REACH_KM: float

class SelectionOptions:
    weights: Any
    method: int
    observation_error_ms: float
    background_error_ms: float
    correlation_length_km: float
    divergent_share: float
    gross_error_probability: float
    variational_limit: float
    residual_limit: float
    correlation: list[float]
    residual_limit_by_cell: list[float]

class StepResult: ...

class SelectionStep:
    name: str
    stage: str
    needs: dict[str, tuple[float, float]]
    def run(
        self, block: int, cells: Sequence[Any], earlier: Sequence[StepResult], /
    ) -> StepResult | dict[str, Any] | None: ...

def beam_gains(
    model: Model,
    sigma0: Floats,
    incidence_deg: Floats,
    azimuth_deg: Floats,
    kp: Floats,
    found: Ambiguities,
    samples: Sequence[ArrayLike],
    /,
) -> Floats: ...
def selection_steps(
    model: Model, options: SelectionOptions, has_background: bool, /
) -> list[SelectionStep]: ...
def unpack_grib(
    packing: int,
    section_5: ArrayLike,
    data: ArrayLike,
    offset: float,
    step: float,
    bits: int,
    count: int,
    /,
) -> Floats: ...
def interpolate_fields(
    parallel_lat_deg: ArrayLike,
    first_lon_deg: ArrayLike,
    lon_step_deg: ArrayLike,
    first_point: ArrayLike,
    series: Sequence[tuple[Sequence[ArrayLike], ArrayLike]],
    lat_deg: ArrayLike,
    lon_deg: ArrayLike,
    threads: int,
    /,
) -> list[Floats]: ...

AIR_DENSITY_KG_M3: float

def weibull_of(mean_ms: float, deviation_ms: float, /) -> tuple[float, float]: ...

class WindMap:
    fewest_passes: int
    def sampling(self) -> tuple[int, int, int]: ...
    def __init__(
        self, west_deg: float, south_deg: float, step_deg: float, rows: int, columns: int, /
    ) -> None: ...
    def add(
        self,
        row_time_s: ArrayLike,
        ascending: ArrayLike,
        lat_deg: ArrayLike,
        lon_deg: ArrayLike,
        speed_ms: ArrayLike,
        direction_deg: ArrayLike,
        spacing_km: float,
        threads: int,
        /,
    ) -> None: ...
    def drop_land(self, mask: LandMask, /) -> bool: ...
    def is_empty(self, edges: Sequence[int], /) -> bool: ...
    def read(self, window: Sequence[int], with_statistics: bool, /) -> tuple[NDArray, ...]: ...

def pass_sums(
    winds: Any, rejecting_flags: int, conversion: ArrayLike, model: Model | None, /
) -> tuple[NDArray, NDArray | None, NDArray | None]: ...

FIRST_OCEAN_INCIDENCE_DEG: int
OCEAN_SUMS_SHAPE: list[int]

class Scaling:
    def __init__(
        self,
        factor: float,
        offset: int,
        turn: int,
        low: int,
        high: int,
        single: bool,
        logarithm: bool,
    ) -> None: ...

def shuffled_chunk(
    columns: Sequence[NDArray],
    scaling: Scaling | None,
    missing_bits: int,
    value_bytes: int,
    size: int,
    /,
) -> NDArray[np.uint8]: ...
def pack_bufr_data(
    elements: Sequence[tuple[int, Scaling, NDArray | None]],
    rows: int,
    cells: int,
    message_rows: int,
    /,
) -> list[NDArray[np.uint8]]: ...

class CutGuard:
    def __init__(self, mapped: Any, /) -> None: ...
    def was_cut(self) -> bool: ...

class CurvedGrid:
    area_km2: float
    def __init__(
        self, rows: ArrayLike, columns: ArrayLike, lat_deg: ArrayLike, lon_deg: ArrayLike, /
    ) -> None: ...
    def locate(self, lat_deg: ArrayLike, lon_deg: ArrayLike, /) -> Floats: ...
    def place(self, points: ArrayLike, /) -> Floats: ...

def release_pages(mapped: object, /) -> None: ...
def unshuffle_chunk(
    planes: NDArray, stored_as: str, unscaling: Sequence[float], first: int, out: NDArray, /
) -> None: ...
def nearest_cells(
    asking: tuple, offered: tuple, reach_km: float, km_per_s: float, threads: int, /
) -> NDArray[np.int32]: ...
