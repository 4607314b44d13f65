"""A model function by name, or in the layout of KNMI's CMOD7 file: a Fortran record of float32."""

import os
from functools import cache
from typing import NamedTuple

import numpy as np

from ... import _core
from ...model.errors import InputError, PathLike, blaming
from ...model.gmf import BUILT_IN, DEFAULT_GMF, family
from ..base.mapped import read_file

SHAPE = (51, 73, 250)  # incidence 16 to 66 by 1, direction 0 to 180 by 2.5, speed 0.2 to 50 by 0.2


class Gmf(NamedTuple):
    label: str
    model: _core.Model


def _read_table(path: str) -> Gmf:
    if not os.path.exists(path):
        raise InputError(f"{path}: No such file, and the built-in models are {', '.join(BUILT_IN)}")
    with blaming(path):
        size, data = 4 * int(np.prod(SHAPE)), read_file(path, 64 << 20)
        if len(data) != size + 8:
            raise ValueError(f"has {len(data)} bytes, but a table in CMOD7's layout has {size + 8}")
        order = ">" if int.from_bytes(data[:4], "big") == size else "<"
        model = _core.Model(np.frombuffer(data, f"{order}f4")[1:-1].reshape(SHAPE))
    name = "".join(c if c.isprintable() else "?" for c in os.path.basename(path))
    return Gmf(f"{model.like} table {name}".lstrip(), model)


@cache
def _built_in(name: str) -> Gmf:
    return Gmf(name, _core.Model(name))


def load_gmf(gmf: PathLike | None) -> Gmf:
    name = DEFAULT_GMF if gmf is None else os.fspath(gmf)
    return _built_in(name) if name in BUILT_IN else _read_table(name)


def built_in_like(label: str) -> Gmf:
    """The built-in model of a label's family, or else the default."""
    return load_gmf(name if (name := family(label)) in BUILT_IN else None)
