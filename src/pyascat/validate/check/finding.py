"""The outcome of one check."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...drawing.report import Chart
from ...model.instrument import BEAMS

PASS, FAIL, UNSURE, NOT_APPLICABLE = "pass", "fail", "too little evidence", "not applicable"
_STANDARD_ERRORS = 2.5


@dataclass(frozen=True)
class Finding:
    name: str
    verdict: str
    summary: str
    figures: Mapping[str, Any] = field(default_factory=dict)
    by_beam: Mapping[str, ArrayLike] = field(default_factory=dict)
    charts: Sequence[Chart] = ()


def judge(departure: ArrayLike, limit: float, error: ArrayLike = 0.0) -> list[str]:
    """For each figure. It fails if it is surely beyond half the limit and probably beyond all of
    it, and passes if it is probably within the limit and surely within twice that."""
    size, margin = np.broadcast_arrays(
        np.abs(np.ravel(departure)), _STANDARD_ERRORS * np.ravel(error)
    )
    fails = (size > limit) & (size - margin > limit / 2)
    passes = (size <= limit) & (size + margin <= 2 * limit)
    return np.select([fails, passes], [FAIL, PASS], UNSURE).tolist()


def overall(verdicts: Sequence[str]) -> str:
    return next((each for each in (FAIL, UNSURE) if each in verdicts), PASS)


def worst_beam(values: ArrayLike, verdicts: Sequence[str]) -> int:
    """The beam to name: the largest figure among those that decide the overall verdict."""
    deciding = np.array(verdicts) == overall(verdicts)
    return int(np.argmax(np.where(deciding, np.nan_to_num(np.abs(values), nan=np.inf), -1)[:BEAMS]))


def median(values: ArrayLike) -> float:
    """Of the finite values, and NaN if there are none."""
    finite = np.asarray(values)[np.isfinite(values)]
    return float(np.median(finite)) if len(finite) else np.nan
