"""Every processing option, once. The command line and the settings file are made from this."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import Field, dataclass, field, fields, replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from .. import _core
from . import clock, hooks
from .errors import InputError, PathLike, blaming, brief, wrong_kind
from .flags import DEGRADATION_FLAGS, DROPPING_FLAGS
from .gmf import BUILT_IN, GMF_HELP
from .held import HeldDataset, is_dataset

if TYPE_CHECKING:
    import xarray

Backgrounds: TypeAlias = "PathLike | xarray.Dataset | Sequence[PathLike | xarray.Dataset]"
FORMAT_VERSION = 1
CHECKSUM = "_checksum"  # after the name of a table, among the settings that a product records
GRID_NAMES = (
    "5.6-opt",
    "5.6",
    "5.6-improved",
    "5.6-sharp",
    "11.3",
    "6.25",
    "coastal",
    "12.5",
    "25",
)
_USUAL = _core.SelectionOptions()


def _option(default: Any, group: str, kind: Any, text: str, limits: Any = None) -> Any:
    """`kind` is a type, a word or a tuple of choices. `limits` bounds a number, or lists names."""
    return field(
        default=default, metadata={"group": group, "kind": kind, "help": text, "limits": limits}
    )


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of `process` and `aggregate`, as a value.

    The keywords are the commands' processing options, such as `land_method` for `--land-method`.
    `nwp` also takes an xarray Dataset, and `correlation` a function of distance in km.
    """

    # fmt: off
    grid: PathLike = _option(
        GRID_NAMES[0], "aggregation", Path, f"{', '.join(GRID_NAMES)}, or a table file")
    radius_km: float | None = _option(
        None, "aggregation", float,
        "radius of the box average on the grids 6.25 and coastal, instead of 7.5 and 15", (3, 50))
    libration: bool = _option(
        True, "aggregation", bool, "shift a table's fore and aft patterns onto the cell")
    remove_targets: bool = _option(
        True, "aggregation", bool, "take out the echoes of ships, platforms and wind farms")
    calibration: PathLike | None = _option(
        None, "aggregation", Path, "table of dB corrections by beam and incidence")
    keep_flags: Sequence[str] = _option(
        (), "aggregation", "names", "use measurements with this Level 1B flag; may be repeated",
        DROPPING_FLAGS)
    drop_flags: Sequence[str] = _option(
        (), "aggregation", "names", "also drop records with this flag; may be repeated",
        DEGRADATION_FLAGS)

    land: str = _option(
        "correct", "land", ("correct", "screen", "off"),
        "correct for land, reject measurements with over 0.02 of it, or ignore it")
    land_method: str = _option(
        "neighbourhood", "land", ("neighbourhood", "report"),
        "take the land's backscatter from 24 km around, or follow the OSI SAF report")
    land_fraction: str = _option(
        "auto", "land", ("auto", "srf", "legacy"),
        "the file's LCR where it has one, always our own, or the older 1/r^2 measure")
    land_threshold: float = _option(
        0.5, "land", float, "report method: use footprints with less land than this (f_T)",
        (0.02, 1))
    land_weights: str = _option(
        "gaussian", "land", ("gaussian", "exponential", "none"),
        "report method: weights by distance from the regression line")
    land_weight_width: float = _option(
        1.0, "land", float, "report method: width of those weights (F)", (0.2, 1000))
    land_bias_variance: float = _option(
        1.5e-5, "land", float, "report method: flag cells whose sigma_b^2 is larger", (0, 1e6))
    land_error_variance: float | None = _option(
        None, "land", float, "report method: flag cells whose sigma_e^2 is larger", (0, 1e6))
    land_slope_variance: float | None = _option(
        None, "land", float, "report method: flag cells whose sigma_a^2 is larger", (0, 1e6))
    land_least_fraction: float | None = _option(
        None, "land", float, "report method: flag cells whose cleanest footprint has more land",
        (0, 1))
    land_fit: bool = _option(
        False, "land", bool, "also write the regression's slope, intercept and errors to netCDF")
    srf: PathLike | None = _option(
        None, "land", Path, "footprint coefficients from 'pyascat srf fit'")
    coastline: PathLike | None = _option(
        None, "land", Path, "GSHHG binary file to use instead of the packaged coastlines")

    nwp: Backgrounds = _option(
        (), "winds", list,
        "background, global or regional: GRIB, netCDF, Zarr, or a folder of them; may be repeated")
    gmf: PathLike | None = _option(None, "winds", Path, GMF_HELP)
    selection: str = _option(
        _core.SELECTION_METHODS[_USUAL.method], "winds", _core.SELECTION_METHODS,
        "how to choose among ambiguities")
    observation_error_ms: float = _option(
        _USUAL.observation_error_ms, "winds", float,
        "2DVAR: error of a scatterometer wind component", (0.1, 20))
    background_error_ms: float = _option(
        _USUAL.background_error_ms, "winds", float,
        "2DVAR: error of a background wind component", (0.01, 20))
    correlation_length_km: float | None = _option(
        None, "winds", float, "2DVAR: correlation length, instead of 300 (600 within 20°)",
        (75, 2000))
    divergent_share: float | None = _option(
        None, "winds", float, "2DVAR: divergent share of the error, instead of 0.2 (0.5)", (0, 1))
    correlation: PathLike | Callable[[Any], Any] | None = _option(
        None, "winds", Path, "2DVAR: table of correlation against distance, instead of a Gaussian")
    gross_error_probability: float = _option(
        _USUAL.gross_error_probability, "winds", float,
        "2DVAR: least probability of an ambiguity", (0, 0.25))
    variational_limit: float = _option(
        _USUAL.variational_limit, "winds", float,
        "how far a wind may differ from its neighbours unflagged; with 2dvar, its largest cost",
        (0, 1e9))
    residual_limit: float = _option(
        _USUAL.residual_limit, "winds", float,
        "flag a wind whose normalised residual is larger", (0, 1e9))
    residual_table: PathLike | None = _option(
        None, "winds", Path, "table of that limit by cell number, instead of one for all")
    full: bool = _option(False, "winds", bool, "also write ambiguities and triplets to netCDF")

    region: str | Sequence[float] | None = _option(
        None, "subset", "region", "only the rows that touch this box")
    start: clock.TimeLike | None = _option(
        None, "subset", "time", "only rows from this time, such as 2024-09-26T14:30 (UTC)")
    end: clock.TimeLike | None = _option(
        None, "subset", "time", "only rows up to this time; a date alone includes that day")

    institution: str | None = _option(None, "producer", str, "who made the product, for netCDF")
    centre: int | None = _option(
        None, "producer", int, "WMO number of the originating centre, for BUFR", (0, 254))
    sub_centre: int | None = _option(
        None, "producer", int, "its number for the sub-centre", (0, 254))

    salvage: bool = _option(False, "running", bool, "use the whole records of a cut file")
    threads: int | None = _option(
        None, "running", int, "number of threads, instead of one for each usable core", (1, 1024))
    # fmt: on

    def __post_init__(self) -> None:
        for option in fields(self):
            object.__setattr__(self, option.name, _checked(option, getattr(self, option.name)))
        clock.period(self.start, self.end)
        if self.radius_km is not None and self.grid not in ("6.25", "coastal"):
            raise InputError(
                "radius_km applies to the grids 6.25 and coastal; "
                "for a table with another radius, use 'pyascat grid build'"
            )

    @classmethod
    def load(cls, path: PathLike) -> "Settings":
        """Read a TOML file. Relative paths in it start from its folder."""
        import tomllib

        with blaming(path, RecursionError):
            values = tomllib.loads(hooks.read_text(path) if os.path.getsize(path) else "")
            version = values.pop("version", FORMAT_VERSION)
            if str(version) != str(FORMAT_VERSION):
                raise ValueError(f"settings version {version} needs a newer pyascat")
        try:
            settings = updated(cls(), values)
        except InputError as error:
            raise InputError(f"{path}: {error}") from error

        return anchored(settings, Path(path).parent)


def anchored(settings: Settings, folder: Path) -> Settings:
    """With relative paths taken from `folder`."""

    def inside(value: str) -> str:
        return value if isinstance(value, HeldDataset) else str(folder / os.path.expanduser(value))

    changes: dict[str, Any] = {name: inside(path) for name, path in files_named(settings).items()}
    return replace(settings, nwp=[inside(each) for each in nwp_paths(settings)], **changes)


def files_named(settings: Settings) -> dict[str, str]:
    """The tables and other single files, by option."""
    return {
        option.name: value
        for option in fields(settings)
        if option.metadata["kind"] is Path
        and isinstance(value := getattr(settings, option.name), str)
        and value not in {"grid": GRID_NAMES, "gmf": BUILT_IN}.get(option.name, ())
    }


def nwp_paths(settings: Settings) -> tuple[str, ...]:
    assert isinstance(settings.nwp, tuple)
    return settings.nwp


def updated(settings: Settings | PathLike | None, options: Mapping[str, Any]) -> Settings:
    """Settings, or those in a file, with options laid over them."""
    if not isinstance(settings, Settings | str | os.PathLike | None):
        raise wrong_kind("settings", "pyascat.Settings or the path of a TOML file", settings)
    if not isinstance(settings, Settings):
        settings = Settings() if settings is None else Settings.load(settings)
    names = [option.name for option in fields(Settings)]
    for key in options:
        if key.replace("-", "_") not in names:
            import difflib

            hint = "".join(
                f"; did you mean '{n}'?" for n in difflib.get_close_matches(key, names, 1)
            )
            raise InputError(f"unknown setting '{key}'{hint}")
    return replace(settings, **{key.replace("-", "_"): value for key, value in options.items()})


def described(settings: Settings, *groups: str) -> dict[str, Any]:
    """What a product records of the settings that shaped it. Folders are left out of paths."""
    values = {}
    for option in fields(settings):
        value = getattr(settings, option.name)
        if option.metadata["group"] not in groups or value is None:
            continue
        if option.metadata["kind"] in ("names", "region") and isinstance(value, tuple):
            value = list(value)
        elif option.metadata["kind"] is list:
            value = [Path(each).name for each in value]
        elif option.metadata["kind"] is Path:
            value = "a Python function" if callable(value) else Path(value).name
        values[option.name] = value
    return values


def differences(one: Mapping[str, Any], other: Mapping[str, Any]) -> list[str]:
    """The options, apart from the grid and the model's name, by which two products differ."""
    found = []
    for option in fields(Settings):
        name, is_table = option.name, option.metadata["kind"] is Path
        if name + CHECKSUM in one and name + CHECKSUM in other:
            differs = one[name + CHECKSUM] != other[name + CHECKSUM]
        elif name in ("grid", "gmf", "nwp", "full", "land_fit"):
            continue
        elif is_table:
            differs = bool(one.get(name)) != bool(other.get(name))
        else:
            differs = name in one and name in other and one[name] != other[name]
        if differs and option.metadata["group"] in ("aggregation", "land", "winds"):
            found.append(name)
    return found


def _checked(option: Field, value: Any) -> Any:
    kind, limits = option.metadata["kind"], option.metadata["limits"]
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if value is None and option.default in (None, ()):
        return option.default
    if option.name == "grid" and is_number:
        return f"{value:g}"
    if option.name == "correlation" and callable(value):
        return value
    if isinstance(kind, tuple):
        valid, wanted = value in kind, "one of " + ", ".join(kind)
    elif kind is bool:
        valid, wanted = isinstance(value, bool), "true or false"
    elif kind is str:
        valid, wanted = isinstance(value, str), "text"
    elif kind == "time":
        clock.parse(value)
        return value.isoformat() if isinstance(value, date) else str(value)
    elif kind == "region":
        with suppress(TypeError, ValueError):
            return value if isinstance(value, str) else tuple(map(float, value))
        valid, wanted = False, "four numbers, W,E,S,N"
    elif kind == "names":
        names = value if isinstance(value, list | tuple | set) else str(value).split(",")
        valid, wanted = all(name in limits for name in names), "among " + ", ".join(limits)
        value = tuple(sorted(set(names))) if valid else value
    elif kind in (int, float):
        valid = is_number and limits[0] <= value <= limits[1]
        valid = valid and (kind is float or value == math.floor(value))
        wanted = f"a {'whole ' * (kind is int)}number from {limits[0]:g} to {limits[1]:g}"
        value = kind(value) if valid else value
    else:
        paths = value if kind is list and isinstance(value, list | tuple) else [value]
        if kind is list:
            paths = [HeldDataset.of(p, n) if is_dataset(p) else p for n, p in enumerate(paths, 1)]
        wanted = "a path, an xarray.Dataset, or a list of them" if kind is list else "a path"
        valid = all(isinstance(each, str | os.PathLike) for each in paths)
        if valid:
            value = tuple(map(os.fspath, paths)) if kind is list else os.fspath(value)
    if not valid:
        raise InputError(f"{option.name} must be {wanted}, not {brief(value)}")
    return value
