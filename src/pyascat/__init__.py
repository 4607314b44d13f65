"""Ocean winds every 5.6 km from Metop ASCAT full-resolution backscatter.

The names in `__all__` are the public interface. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .embedding import get_cmake_dir, get_include, get_library_dir
    from .errors import InputError
    from .flags import Flag
    from .footprint.parameterised import parameterised_srf
    from .footprint.reference import reference_srf
    from .land.queries import distance_to_coast, is_land, land_fraction
    from .operations.stream import Stream
    from .pipeline import (
        aggregate,
        aggregate_lines,
        process,
        read_szf,
        read_winds,
        select_winds,
        write,
    )
    from .records import Ambiguities, Background, Lines, Triplets, Winds
    from .settings import Settings
    from .stages.inversion import cmod5n, invert
    from .stages.synchronise import synchronise

__all__ = [
    "Ambiguities",
    "Background",
    "Flag",
    "InputError",
    "Lines",
    "Settings",
    "Stream",
    "Triplets",
    "Winds",
    "aggregate",
    "aggregate_lines",
    "cmod5n",
    "distance_to_coast",
    "get_cmake_dir",
    "get_include",
    "get_library_dir",
    "invert",
    "is_land",
    "land_fraction",
    "parameterised_srf",
    "process",
    "read_szf",
    "read_winds",
    "reference_srf",
    "select_winds",
    "synchronise",
    "write",
]
__version__ = "0.1.0"

# Names load on first use, so that the command line can configure NumPy before importing it.
# Light modules come first.
_HOMES = (
    "errors",
    "flags",
    "embedding",
    "settings",
    "records",
    "stages.inversion",
    "stages.synchronise",
    "footprint.parameterised",
    "footprint.reference",
    "land.queries",
    "pipeline",
    "operations.stream",
)


def __getattr__(name: str) -> Any:
    if name in __all__:
        for home in _HOMES:
            module = import_module(f"{__name__}.{home}")
            if getattr(getattr(module, name, None), "__module__", None) == module.__name__:
                return globals().setdefault(name, getattr(module, name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
