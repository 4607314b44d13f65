"""Triple collocation (Stoffelen 1998) of one wind component.

Buoy, scatterometer and model each give scale * (truth + error) + offset. The buoy is the
reference, with scale 1 and offset 0. The errors are independent, but for a variance that the buoy
and the scatterometer share because the model does not resolve it: the representativeness.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.records import Floats

SYSTEMS = ("buoy", "scatterometer", "model")
OUTLIER_SIGMAS = 4.0
RESAMPLES = 1000
FEWEST_TRIPLES = 30


def solve(values: Floats, representativeness: float) -> dict[str, Floats]:
    """`values` is (3 systems, triples). Variances are about the scatterometer's truth."""
    covariance = np.cov(values)
    with np.errstate(divide="ignore", invalid="ignore"):
        own_scale = covariance[1, 2] / covariance[0, 2]
        large_scale_variance = covariance[0, 1] / own_scale - representativeness
        scale = np.array([1, own_scale, covariance[0, 2] / large_scale_variance])
        at_model_scale = np.diag(covariance) / scale**2 - large_scale_variance
    return {
        "scale": scale,
        "offset": values.mean(axis=1) - scale * values[0].mean(),
        "error_variance": at_model_scale + representativeness * np.array([-1, -1, 1]),
        "error_variance_at_model_scale": at_model_scale,
    }


def without_outliers(values: Floats, representativeness: float) -> NDArray[np.bool_]:
    """Gross errors, such as a wrong ambiguity, would dominate the variances."""
    kept = np.ones(values.shape[1], bool)
    for _ in range(20):
        fit = solve(values[:, kept], representativeness)
        calibrated = (values - fit["offset"][:, None]) / fit["scale"][:, None]
        gaps = calibrated - np.roll(calibrated, 1, axis=0)
        limits = OUTLIER_SIGMAS * gaps[:, kept].std(axis=1, keepdims=True) + 1e-9
        before, kept = kept, ~(abs(gaps) > limits).any(axis=0)
        if (kept == before).all():
            break
    return kept


def _root(variance: Floats) -> Floats:
    """A negative estimate means that the error is too small for the sample to show."""
    return np.sqrt(np.where(variance >= 0, variance, np.nan))


def triple_collocation(values: Floats, representativeness: float) -> dict[str, Any]:
    """Estimates for each system, with 95 % intervals from a seeded bootstrap."""
    kept = values[:, without_outliers(values, representativeness)]
    fit, rng, count = solve(kept, representativeness), np.random.default_rng(0), kept.shape[1]
    draws = [
        solve(kept[:, rng.integers(count, size=count)], representativeness)
        for _ in range(RESAMPLES)
    ]
    columns: dict[str, Floats] = {}
    for name, estimate in fit.items():
        interval = np.percentile([draw[name] for draw in draws], (2.5, 97.5), axis=0).T
        if "variance" in name:
            estimate, interval = _root(estimate), _root(np.maximum(interval, 0))
            name = name.replace("variance", "std")
        columns |= {name: estimate, f"{name}_interval": interval}
    return {
        "count": count,
        "outliers": values.shape[1] - count,
        "representativeness": representativeness,
        **{system: {k: v[i] for k, v in columns.items()} for i, system in enumerate(SYSTEMS)},
    }
