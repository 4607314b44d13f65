"""A model function in the layout of KNMI's CMOD7 file: one Fortran record of float32."""

from collections.abc import Callable
from functools import cache
from itertools import product

import numpy as np

from ... import _core
from ...geometry.sphere import wrap_180
from ...model.errors import PathLike, blaming
from ...model.records import Floats
from ..base.source import map_file

SHAPE = (51, 73, 250)  # incidence 16 to 66 by 1, direction 0 to 180 by 2.5, speed 0.2 to 50 by 0.2


def _values(path: PathLike) -> Floats:
    size, data = 4 * int(np.prod(SHAPE)), map_file(path)
    if len(data) != size + 8:
        raise ValueError(f"has {len(data)} bytes, but a table in CMOD7's layout has {size + 8}")
    order = ">" if int.from_bytes(data[:4], "big") == size else "<"
    return np.frombuffer(data, f"{order}f4")[1:-1].reshape(SHAPE)


def read_gmf_table(path: PathLike) -> _core.Model:
    with blaming(path):
        return _core.Model(_values(path))


def tabulated_sigma0(path: PathLike) -> Callable[[Floats, Floats, Floats], Floats]:
    """The table as a function with the arguments of `cmod5n`, interpolated in dB."""
    with blaming(path):
        logarithm = np.log(np.maximum(_values(path), 1e-12))

    def sigma0(speed_ms: Floats, relative_deg: Floats, incidence_deg: Floats) -> Floats:
        places = np.array(
            [incidence_deg - 16, np.abs(wrap_180(relative_deg)) / 2.5, speed_ms / 0.2 - 1]
        ).T
        below = np.clip(places.astype(int), 0, np.subtract(SHAPE, 2))
        total = np.zeros(len(places))
        for corner in product((0, 1), repeat=3):
            weight = np.where(corner, places - below, 1 - places + below).prod(axis=1)
            total += weight * logarithm[tuple((below + corner).T)]
        return np.exp(total)

    return sigma0


@cache
def _cmod5n_model() -> _core.Model:
    return _core.Model()


def load_model(gmf: PathLike | None) -> _core.Model:
    return _cmod5n_model() if gmf is None else read_gmf_table(gmf)
