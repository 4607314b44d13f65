"""Statistics that grow file by file without keeping the values."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..geometry.sphere import components, wrap_180, wrap_360
from ..model.records import Floats
from ..model.sums import ratio

DIRECTION_MIN_SPEED_MS = 4.0
QUANTITIES = {"speed": "m/s", "direction": "°", "u": "m/s", "v": "m/s"}
Wind = dict[str, Floats]


def wind_quantities(speed_ms: Floats, direction_deg: Floats) -> Wind:
    speed, direction = np.asarray(speed_ms, float), wrap_360(np.asarray(direction_deg, float))
    u, v = components(speed, direction)
    return {"speed": speed, "direction": direction, "u": u, "v": v}


def differences(wind: Wind, reference: Wind) -> Wind:
    """The direction's is NaN where either wind is too weak to have a meaningful one."""
    found: Wind = {name: wind[name] - reference[name] for name in QUANTITIES}
    strong = np.minimum(wind["speed"], reference["speed"]) > DIRECTION_MIN_SPEED_MS
    found["direction"] = np.where(strong, wrap_180(found["direction"]), np.nan)
    return found


class Moments:
    """The count, mean and spread of the finite values in each of some groups."""

    def __init__(self, groups: int = 1) -> None:
        self.sums = np.zeros((3, groups))

    def add(self, values: Floats, group: NDArray[np.integer] | int = 0) -> None:
        known = np.isfinite(values)
        index, kept = np.broadcast_to(group, values.shape)[known], values[known].astype(float)
        for power, weights in enumerate((None, kept, kept * kept)):
            self.sums[power] += np.bincount(index, weights, self.sums.shape[1])

    @property
    def count(self) -> NDArray[np.int64]:
        return self.sums[0].astype(np.int64)

    @property
    def mean(self) -> Floats:
        return ratio(self.sums[1], self.sums[0])

    @property
    def rms(self) -> Floats:
        return np.sqrt(ratio(self.sums[2], self.sums[0]))

    @property
    def std(self) -> Floats:
        """NaN for a single value, which has no spread."""
        variance = np.maximum(self.rms**2 - self.mean**2, 0)
        return np.sqrt(np.where(self.count > 1, variance, np.nan))


class DifferenceMoments:
    """Moments of the differences in speed, direction, u and v."""

    def __init__(self, groups: int = 1) -> None:
        self.of = {name: Moments(groups) for name in QUANTITIES}

    def add(self, found: Wind, group: NDArray[np.integer] | int = 0) -> "DifferenceMoments":
        for name, moments in self.of.items():
            moments.add(found[name], group)
        return self

    def join(self, other: "DifferenceMoments") -> "DifferenceMoments":
        for name, moments in self.of.items():
            moments.sums += other.of[name].sums
        return self

    def pooled(self) -> "DifferenceMoments":
        total = DifferenceMoments()
        for name, moments in self.of.items():
            total.of[name].sums = moments.sums.sum(axis=1, keepdims=True)
        return total

    def summary(self, group: int = 0) -> dict[str, float]:
        summary = {
            "count": self.of["speed"].count[group],
            "direction_count": self.of["direction"].count[group],
        }
        for name, moments in self.of.items():
            summary[f"{name}_bias"] = moments.mean[group]
            summary[f"{name}_std"] = moments.std[group]
            summary[f"{name}_rms"] = moments.rms[group]
        return summary | {"vector_rms": np.hypot(summary["u_rms"], summary["v_rms"])}


@dataclass(frozen=True)
class Bins:
    """Equal bins. Values beyond the ends count in the end bins."""

    low: float
    high: float
    count: int

    @property
    def edges(self) -> Floats:
        return np.linspace(self.low, self.high, self.count + 1)

    @property
    def centres(self) -> Floats:
        return (self.edges[1:] + self.edges[:-1]) / 2

    def index(self, values: Floats) -> NDArray[np.intp]:
        position = (values - self.low) * (self.count / (self.high - self.low))
        return np.clip(position, 0, self.count - 1).astype(np.intp)

    def histograms(self, values: Floats, group: NDArray[np.integer], groups: int) -> NDArray:
        """Counts of the finite values, (groups, bins)."""
        known = np.isfinite(values)
        flat = group[known] * self.count + self.index(values[known])
        return np.bincount(flat, minlength=groups * self.count).reshape(groups, self.count)


class JointHistograms:
    """Two-dimensional histograms of one wind against another, (reference bin, wind bin)."""

    def __init__(self) -> None:
        component = Bins(-25, 25, 100)
        self.bins = {"speed": Bins(0, 30, 60), "direction": Bins(0, 360, 72)}
        self.bins |= {"u": component, "v": component}
        self.counts = {name: np.zeros((b.count, b.count), int) for name, b in self.bins.items()}

    def add(self, wind: Wind, reference: Wind, found: Wind | None = None) -> "JointHistograms":
        """`found` are their differences, if those are at hand."""
        for name, difference in (found or differences(wind, reference)).items():
            bins, used = self.bins[name], np.isfinite(difference)
            rows = bins.index(reference[name][used])
            self.counts[name] += bins.histograms(wind[name][used], rows, bins.count)
        return self

    def join(self, other: "JointHistograms") -> "JointHistograms":
        for name, counts in other.counts.items():
            self.counts[name] += counts
        return self

    def summary(self) -> dict[str, dict]:
        return {n: {"edges": b.edges, "counts": self.counts[n]} for n, b in self.bins.items()}
