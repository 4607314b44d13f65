"""What we leave to ecCodes: projected grids, and JPEG 2000, PNG, second-order and IEEE packing.

Damage in these can crash or hang it, so it runs in a process of its own.
"""

import atexit
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from threading import Lock
from typing import Any, TypeVar

import numpy as np

from ...model.records import Floats
from ..base.wmo import eccodes, open_message

_LONGEST_S = 60
_IN_USE = Lock()
Result = TypeVar("Result")


def _values(message: bytes, point_count: int) -> Floats:
    library = eccodes()
    with open_message(message) as handle:
        if library.codes_get_size(handle, "values") != point_count:
            raise ValueError("a field's values do not fit its grid")
        library.codes_set(handle, "missingValue", 1e30)
        values = library.codes_get_values(handle)
    return np.where(np.abs(values) < 1e29, values, np.nan).astype(np.float32)


def serve() -> None:
    """Answer each request with its result or an error, until the input ends."""
    import signal

    requests, answers = os.fdopen(0, "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # the image libraries print
    while requests.peek(1):
        function, arguments = pickle.load(requests)
        signal.alarm(_LONGEST_S)
        try:
            answer = function(*arguments)
        except ValueError as error:
            answer = error
        signal.alarm(0)
        pickle.dump(answer, answers)
        answers.flush()


def _dismiss(decoder: Any) -> None:
    with suppress(OSError), decoder:
        decoder.kill()


@cache
def _decoder(owner_id: int) -> Any:
    """A forked process must not share its parent's."""
    from subprocess import DEVNULL, PIPE, Popen

    program = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
    command = [sys.executable, "-c", program, *map(str, sys.path)]
    decoder = Popen(command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL)
    atexit.register(lambda: _dismiss(decoder) if os.getpid() == owner_id else None)
    return decoder


def unpack_by_eccodes(message: bytes, point_count: int) -> Floats:
    return apart(_values, message, point_count)


def apart(function: Callable[..., Result], *arguments: object) -> Result:
    with _IN_USE:
        decoder, answer = _decoder(os.getpid()), None
        try:
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                pickle.dump((function, arguments), decoder.stdin)
                decoder.stdin.flush()
                answer = pickle.load(decoder.stdout)
        finally:
            if answer is None:
                _decoder.cache_clear()
                _dismiss(decoder)
    if answer is None:
        raise ValueError("ecCodes stopped on a field, whose grid or packed values must be damaged")
    if isinstance(answer, ValueError):
        raise answer
    return answer
