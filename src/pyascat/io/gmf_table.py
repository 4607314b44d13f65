"""A model function in the layout of KNMI's CMOD7 file: one Fortran record of float32."""

import numpy as np

from .. import _core
from ..errors import PathLike, blaming
from .source import map_file

SHAPE = (51, 73, 250)  # incidence 16 to 66 by 1, direction 0 to 180 by 2.5, speed 0.2 to 50 by 0.2


def read_gmf_table(path: PathLike) -> _core.Model:
    size = 4 * int(np.prod(SHAPE))
    with blaming(path):
        data = map_file(path)
        if len(data) != size + 8:
            raise ValueError(f"has {len(data)} bytes, but a table in CMOD7's layout has {size + 8}")
        order = ">" if int.from_bytes(data[:4], "big") == size else "<"
        return _core.Model(np.frombuffer(data, f"{order}f4")[1:-1])
