"""Ocean winds every 5.6 km from Metop ASCAT full-resolution backscatter.

The names in `__all__` are the public interface. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .model import hooks as _hooks

if TYPE_CHECKING:
    from .analysis.calibrating import calibrate
    from .analysis.exporting import export
    from .analysis.regridding import regrid
    from .analysis.storms import storm
    from .api.embedding import get_cmake_dir, get_include, get_library_dir
    from .api.footprints import parameterised_srf, reference_srf
    from .api.inversion import invert
    from .api.land import distance_to_coast, is_land, land_fraction
    from .api.pipeline import aggregate, aggregate_lines, process, read_szf, select_winds
    from .api.stored import read_winds, write
    from .drawing.plotting import plot
    from .model.errors import InputError
    from .model.flags import Flag
    from .model.gridded import GriddedWinds
    from .model.records import Ambiguities, Background, Lines, Triplets, Winds
    from .model.settings import Settings
    from .operations.archive import batch
    from .operations.batch import Outcome
    from .operations.fetch.run import fetch
    from .operations.stream import Stream
    from .simulator.request import simulate
    from .stages.inversion import cmod5n, cmod7
    from .stages.synchronise import synchronise
    from .validate.check.run import check
    from .validate.entries import (
        validate_background,
        validate_buoys,
        validate_coast,
        validate_compare,
        validate_spectra,
        validate_triple,
    )
    from .validate.monitor.run import monitor

__all__ = [
    "Ambiguities",
    "Background",
    "Flag",
    "GriddedWinds",
    "InputError",
    "Lines",
    "Outcome",
    "Settings",
    "Stream",
    "Triplets",
    "Winds",
    "aggregate",
    "aggregate_lines",
    "batch",
    "calibrate",
    "check",
    "cmod5n",
    "cmod7",
    "distance_to_coast",
    "export",
    "fetch",
    "get_cmake_dir",
    "get_include",
    "get_library_dir",
    "invert",
    "is_land",
    "land_fraction",
    "monitor",
    "parameterised_srf",
    "plot",
    "process",
    "read_szf",
    "read_winds",
    "reference_srf",
    "regrid",
    "select_winds",
    "simulate",
    "storm",
    "synchronise",
    "validate_background",
    "validate_buoys",
    "validate_coast",
    "validate_compare",
    "validate_spectra",
    "validate_triple",
    "write",
]
__version__ = "0.4.0"

# Names load on first use, so that the command line can configure NumPy before importing it.
# Light modules come first.
_HOMES = (
    "model.errors",
    "model.flags",
    "api.embedding",
    "model.settings",
    "model.records",
    "model.gridded",
    "stages.inversion",
    "stages.synchronise",
    "api.inversion",
    "api.land",
    "api.stored",
    "api.pipeline",
    "api.footprints",
    "operations.stream",
    "drawing.plotting",
    "analysis.regridding",
    "analysis.exporting",
    "analysis.storms",
    "analysis.calibrating",
    "validate.monitor.run",
    "validate.entries",
    "validate.check.run",
    "operations.batch",
    "operations.archive",
    "simulator.request",
    "operations.fetch.run",
)


def _on_first_use(home: str, name: str) -> Any:
    return lambda argument: getattr(import_module(f"{__name__}.{home}"), name)(argument)


_hooks.to_dataset = _on_first_use("io.products.labelled", "to_dataset")
_hooks.read_text = _on_first_use("io.base.text", "read_text")


def __getattr__(name: str) -> Any:
    if name in __all__:
        for home in _HOMES:
            module = import_module(f"{__name__}.{home}")
            if getattr(getattr(module, name, None), "__module__", None) == module.__name__:
                return globals().setdefault(name, getattr(module, name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
