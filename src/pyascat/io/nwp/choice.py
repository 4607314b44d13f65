"""Which fields serve a pass, and each row's weights for them: quadratic in time."""

import logging
from collections.abc import Sequence

import numpy as np

from ...model import clock
from ...model.records import Floats
from .entries import Entry

log = logging.getLogger(__name__)
LONGEST_STEP_S = 12 * 3600
LONGEST_HOLD_S = 3 * 3600
# Surface fields change slowly, and often come only once a day.
_SURFACE_HOLD_S = 36 * 3600

Plan = dict[str, tuple[list[Entry], Floats]]


def _time_weights(steps_s: Floats, time_s: Floats, hold_s: float, quadratic: bool) -> Floats:
    """(rows, steps). A row that the steps do not cover is NaN."""
    weights = np.zeros((len(time_s), len(steps_s)))
    after = np.searchsorted(steps_s, time_s)
    for step in np.unique(after):
        rows = np.flatnonzero(after == step)

        def close(first: int) -> bool:
            inside = 0 <= first < len(steps_s) - 1
            return inside and float(steps_s[first + 1] - steps_s[first]) <= LONGEST_STEP_S

        if not close(step - 1):
            apart_s = np.abs(time_s[rows, None] - steps_s)
            weights[rows, apart_s.argmin(axis=1)] = np.where(
                apart_s.min(axis=1) <= hold_s, 1, np.nan
            )
            continue
        # The third step depends only on the interval, so the wind never jumps along the track.
        third = [step + 1] if close(step) else [step - 2] if close(step - 2) else []
        used = [step - 1, step, *third[:quadratic]]
        for i in used:
            others = steps_s[[j for j in used if j != i]]
            weights[rows, i] = np.prod(
                (time_s[rows, None] - others) / (steps_s[i] - others), axis=1
            )
    return weights


def _series(
    entries: Sequence[Entry], quantities: Sequence[str], time_s: Floats, hold_s: float
) -> Plan | None:
    """For each time the latest run that has all the quantities, if they cover the pass."""
    found: dict[tuple[float, float], dict[str, Entry]] = {}
    for entry in entries:
        if entry.quantity in quantities and time_s[0] - 2e5 < entry.valid_s < time_s[-1] + 2e5:
            found.setdefault((entry.valid_s, entry.run_s), {})[entry.quantity] = entry
    latest = {
        valid: held for (valid, _), held in sorted(found.items()) if len(held) == len(quantities)
    }
    if not latest:
        return None
    weights = _time_weights(np.array(list(latest), float), time_s, hold_s, len(quantities) > 1)
    if np.isnan(weights).any():
        return None
    used = np.flatnonzero(weights.any(axis=0))
    steps = list(latest.values())
    return {name: ([steps[i][name] for i in used], weights[:, used]) for name in quantities}


def _found_times(entries: Sequence[Entry], quantity: str) -> str:
    times_s = sorted({entry.valid_s for entry in entries if entry.quantity.endswith(quantity)})
    if len(times_s) > 4:
        first, last = clock.describe(times_s[0]), clock.describe(times_s[-1])
        return f"{len(times_s)} times from {first} to {last}"
    return ", ".join(map(clock.describe, times_s)) or "no time"


def plan_background(entries: Sequence[Entry], time_s: Floats) -> Plan:
    """The fields to decode for each quantity, and each row's weights for them."""
    for hold_s in (0, LONGEST_HOLD_S):
        for names in (("neutral u", "neutral v"), ("u", "v")):
            if winds := _series(entries, names, time_s, hold_s):
                if hold_s:
                    log.warning("the background's times do not enclose the pass; using the nearest")
                plan = dict(zip("uv", winds.values(), strict=True))
                for name in ("sst", "ice"):
                    plan |= _series(entries, [name], time_s, _SURFACE_HOLD_S) or {}
                return plan
    raise ValueError(
        f"10 m winds are wanted for {clock.describe(time_s[0])} to {clock.describe(time_s[-1])}, "
        f"but found u at {_found_times(entries, 'u')}, and v at {_found_times(entries, 'v')}"
    )
