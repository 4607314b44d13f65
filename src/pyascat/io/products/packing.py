"""Values as the kernels' packers take them."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

_PACKED_TYPES = tuple(map(np.dtype, ("f4", "f8", "i1", "i2", "i4")))


def as_column(values: ArrayLike) -> NDArray:
    """As (rows, the rest), in a type that they know. What is already so is not copied."""
    array = np.asarray(values)
    if array.dtype not in _PACKED_TYPES:
        array = array.astype("f4" if array.dtype.kind == "f" else "i4")
    return array.reshape(len(array), -1) if array.ndim != 2 else array
