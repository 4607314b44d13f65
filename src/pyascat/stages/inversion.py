"""Triplets to ambiguous winds."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from ..errors import PathLike
from ..parallel import thread_count
from ..records import Ambiguities, Floats


def cmod5n(
    speed_ms: ArrayLike, relative_direction_deg: ArrayLike, incidence_deg: ArrayLike
) -> Floats:
    """Linear sigma0 by CMOD5.n. The direction is that blown toward, less the azimuth."""
    return _core.cmod5n(speed_ms, relative_direction_deg, incidence_deg)


@cache
def _cmod5n_model() -> _core.Model:
    return _core.Model()


def load_model(gmf: PathLike | None) -> _core.Model:
    from ..io.gmf_table import read_gmf_table

    return _cmod5n_model() if gmf is None else read_gmf_table(gmf)


def find_ambiguities(
    model: _core.Model,
    views: tuple[ArrayLike, ArrayLike, ArrayLike, ArrayLike | None],
    skip: ArrayLike | None,
    threads: int,
) -> Ambiguities:
    speed, direction, residual, probability = _core.invert(model, *views, skip, threads)
    return Ambiguities(
        speed_ms=speed, direction_deg=direction, residual=residual, probability=probability
    )


def invert(
    sigma0: ArrayLike,
    incidence: ArrayLike,
    azimuth: ArrayLike,
    *,
    kp: ArrayLike | None = None,
    gmf: PathLike | None = None,
    threads: int | None = None,
) -> Ambiguities:
    """Find the winds that fit triplets of linear sigma0, with angles in degrees.

    The last axis holds the fore, mid and aft beams. `kp` (0.05 if not given) scales the residuals
    and probabilities, not the winds. `gmf` names a table to use instead of CMOD5.n.
    """
    given = (sigma0, incidence, azimuth, np.nan if kp is None else kp)
    arrays = np.broadcast_arrays(
        *(np.ma.filled(np.ma.asarray(a, np.float32), np.nan) for a in given)
    )
    views = (arrays[0], arrays[1], arrays[2], None if kp is None else arrays[3])
    return find_ambiguities(load_model(gmf), views, None, thread_count(threads))
