"""Where the installed package keeps what other programs compile and link against."""

from pathlib import Path


def _prefix() -> Path:
    from .. import _core

    return Path(_core.__file__).parent


def get_include() -> str:
    """The folder that holds `pyascat/pyascat.h` and `pyascat/pyascat.f90`."""
    return str(_prefix() / "include")


def get_library_dir() -> str:
    """The folder that holds the shared library `pyascat`."""
    return str(_prefix() / "lib")


def get_cmake_dir() -> str:
    """The value of `pyascat_DIR` for CMake's `find_package(pyascat)`."""
    return str(_prefix() / "lib" / "cmake" / "pyascat")
