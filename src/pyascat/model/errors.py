"""What can go wrong, in words that a user can act on."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType

PathLike = str | os.PathLike[str]


class InputError(ValueError):
    """A file or a setting cannot be used. The message names it and gives the cause."""


class MissingExtraError(ImportError):
    """An optional dependency is not installed."""


def _kind(given: object) -> str:
    kind = type(given)
    module = kind.__module__.partition(".")[0]
    return kind.__name__ if module == "builtins" else f"{module}.{kind.__name__}"


def brief(given: object) -> str:
    return text if len(text := repr(given)) < 100 and "\n" not in text else _kind(given)


def wrong_kind(what: str, wanted: str, given: object) -> TypeError:
    return TypeError(f"{what} must be {wanted}, not {_kind(given)}")


def require_kind(what: str, given: object, kind: type) -> None:
    if not isinstance(given, kind):
        raise wrong_kind(what, f"pyascat.{kind.__name__}", given)


@contextmanager
def blaming(name: PathLike, *kinds: type[Exception]) -> Iterator[None]:
    """Turn a complaint about the content of a file into an `InputError` that names the file."""
    try:
        yield
    except InputError:
        raise
    except OSError as error:
        if error.errno == errno.ENOMEM:
            raise MemoryError from error
        raise InputError(f"{name}: {error.strerror or error}") from error
    except Exception as error:
        if not isinstance(error, (ValueError, *kinds)):
            raise
        cause = f"{error.args[0]} is missing" if type(error) is KeyError else str(error)
        raise InputError(f"{name}: {cause}") from error


def import_extra(module: str, extra: str) -> ModuleType:
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]}, from the '{extra}' extra: "
            f'run pip install ".[{extra}]" in the pyascat folder, '
            f'or pip install "pyascat[{extra}]"'
        ) from error
