"""Quality control, as bits of the cell flag. docs/product.md gives the rules."""

import numpy as np
from numpy.typing import NDArray

from ..model.flags import Flag
from ..model.records import Floats

LOW_SPEED_MS, HIGH_SPEED_MS = 3.0, 30.0
# Kp grows as the wind drops, while the wind error that it causes does not.
_KP_LIMIT, _KP_LIMIT_MS = 0.2, 1.2


def bits(condition: NDArray[np.bool_], flag: Flag) -> NDArray[np.int32]:
    return condition * np.int32(flag)


def inversion_flags(
    flags: NDArray[np.int32],
    kp: Floats,
    best_speed_ms: Floats,
    best_residual: Floats,
    ice: NDArray[np.bool_],
    residual_limit: float,
) -> NDArray[np.int32]:
    """What can be judged before a wind is selected."""
    attempted = flags & Flag.NOT_ENOUGH_SIGMA0.value == 0
    worst_kp = np.fmax(np.fmax(kp[..., 0], kp[..., 1]), kp[..., 2])
    noisy = (worst_kp > _KP_LIMIT + _KP_LIMIT_MS / best_speed_ms) | (
        flags & Flag.NOISY_BEAM.value != 0
    )
    far = np.abs(best_residual) > residual_limit
    failed = attempted & np.isnan(best_speed_ms)
    return (
        flags
        | bits(noisy, Flag.NOISY_BEAM | Flag.KNMI_QC)
        | bits(far, Flag.FAR_FROM_MODEL_FUNCTION | Flag.KNMI_QC)
        | bits(failed, Flag.INVERSION_FAILED | Flag.KNMI_QC)
        | bits(ice & attempted, Flag.ICE | Flag.KNMI_QC)
    )


def selection_flags(
    speed_ms: Floats, cost: Floats, model_speed_ms: Floats, variational_limit: float
) -> NDArray[np.int32]:
    return (
        bits(speed_ms <= LOW_SPEED_MS, Flag.LOW_SPEED)
        | bits(speed_ms > HIGH_SPEED_MS, Flag.HIGH_SPEED)
        | bits(cost > variational_limit, Flag.VARIATIONAL_QC)
        | bits(np.isnan(model_speed_ms), Flag.NO_BACKGROUND)
    )
