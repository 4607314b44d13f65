"""The wind climate of some sites, as one page."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from ..drawing.report import Chart, Report, ReportTable, label
from ..model.errors import import_extra

_MOST_CHARTS = 100  # each takes half a second and 80 kB
_SECTORS = 16
_CLASSES_MS = (0, 3, 6, 9, 12, 15, np.inf)
_MONTHS = "JFMAMJJASOND"
_BLUE, _ORANGE = "#2563a8", "#d9822b"
_HEADINGS = {
    "site": "site",
    "count": "passes",
    "mean": "mean (m/s)",
    "std": "SD",
    "scale": "Weibull scale",
    "shape": "shape",
    "power": "power (W/m²)",
    "morning": "morning",
    "evening": "evening",
}
Points = Mapping[str, NDArray]


def _is_morning(points: Points) -> NDArray[np.bool_]:
    """By local solar time."""
    hours = (points["time"] - points["time"].astype("M8[D]")) / np.timedelta64(1, "h")
    return (hours + points["lon"] / 15) % 24 < 12


def _mean_and_error(speed_ms: NDArray) -> tuple[float, float]:
    count = len(speed_ms)
    error_ms = speed_ms.std(ddof=1) / count**0.5 if count > 1 else np.nan
    return speed_ms.mean() if count else np.nan, error_ms


def _facts(points: Points) -> dict[str, Any]:
    speed_ms, is_morning = points["wind_speed"], _is_morning(points)
    mean_ms, error_ms = _mean_and_error(speed_ms)
    scale_ms, shape = _core.weibull_of(mean_ms, std_ms := error_ms * len(speed_ms) ** 0.5)
    return {
        "site": points["site"][0],
        "count": len(speed_ms),
        "mean": mean_ms,
        "std": std_ms,
        "scale": scale_ms,
        "shape": shape,
        "power": round(_core.AIR_DENSITY_KG_M3 / 2 * np.mean(speed_ms**3)),
        "morning": _mean_and_error(speed_ms[is_morning])[0],
        "evening": _mean_and_error(speed_ms[~is_morning])[0],
    }


def _rose(axes: Any, points: Points) -> None:
    width_deg = 360 / _SECTORS
    turned_deg = (points["wind_from_dir"] + width_deg / 2) % 360
    edges = np.linspace(0, 360, _SECTORS + 1), np.minimum(_CLASSES_MS, 999)
    shares = 100 * np.histogram2d(turned_deg, points["wind_speed"], edges)[0] / len(turned_deg)
    colours = import_extra("matplotlib", "plot").colormaps["viridis"](
        np.linspace(0, 0.95, shares.shape[1])
    )
    angles, width = np.radians(edges[0][:-1]), np.radians(0.9 * width_deg)
    for own, top, colour, low_ms in zip(
        shares.T, shares.cumsum(axis=1).T, colours, _CLASSES_MS, strict=False
    ):
        axes.bar(angles, own, width, top - own, color=colour, label=f"{low_ms}+")
    axes.set(theta_zero_location="N", theta_direction=-1, title="Blows from (%)")
    axes.set_xticks(np.radians([0, 90, 180, 270]), "NESW")
    axes.yaxis.set_major_locator(import_extra("matplotlib.ticker", "plot").MaxNLocator(3))
    axes.set_rlabel_position(float(edges[0][shares.sum(axis=1).argmax()]) + 180)
    axes.legend(
        title="m/s", loc="center left", bbox_to_anchor=(1.1, 0.5), frameon=False, handlelength=1
    )


def _histogram(axes: Any, speed_ms: NDArray, scale_ms: float, shape: float) -> None:
    edges_ms = np.arange(max(speed_ms.max(), 10) + 2)
    axes.hist(speed_ms, edges_ms, density=True, color=_BLUE, alpha=0.6)
    if shape < 30:  # beyond, the speeds are all alike
        x = np.linspace(0.05, edges_ms[-1], 200) / scale_ms
        axes.plot(x * scale_ms, shape / scale_ms * x ** (shape - 1) * np.exp(-(x**shape)), _ORANGE)
    label(axes, "speed (m/s)", "density (s/m)", "Speeds and Weibull fit")


def _means(axes: Any, speed_ms: NDArray, groups: NDArray, names: Any, title: str) -> None:
    means, errors = np.transpose(
        [_mean_and_error(speed_ms[groups == n]) for n in range(len(names))]
    )
    axes.bar(range(len(names)), np.nan_to_num(means), yerr=errors, color=_BLUE, alpha=0.6)
    axes.set_xticks(range(len(names)), names)
    label(axes, "", "mean speed (m/s)", title)


def _draw(points: Points, facts: Mapping[str, Any], figure: Any) -> None:
    places, speed_ms = figure.add_gridspec(1, 4, width_ratios=(3, 3, 3, 1.7)), points["wind_speed"]
    _rose(figure.add_subplot(places[0], polar=True), points)
    _histogram(figure.add_subplot(places[1]), speed_ms, facts["scale"], facts["shape"])
    months = points["time"].astype("M8[M]").astype(int) % 12
    _means(figure.add_subplot(places[2]), speed_ms, months, list(_MONTHS), "By month")
    is_evening = ~_is_morning(points)
    halves = [f"{name}\n{np.sum(is_evening == n)}" for n, name in enumerate(("morning", "evening"))]
    _means(figure.add_subplot(places[3]), speed_ms, is_evening, halves, "By time of day")


def site_report(table: Points, radius_km: float) -> Report:
    """`table` has the rows of each site together."""
    starts = np.flatnonzero(table["site"][1:] != table["site"][:-1]) + 1
    sites = [
        {name: table[name][rows] for name in table}
        for rows in np.split(np.arange(len(table["site"])), starts)
    ]
    facts = list(map(_facts, sites))
    first, last = (
        np.datetime_as_string(end, "D") for end in (table["time"].min(), table["time"].max())
    )
    findings = [
        f"{len(table['site']):,} winds of {', '.join(np.unique(table['satellite']))}, "
        f"from {first} to {last}.",
        "A satellite sees a site at two times of day, so the means miss part of the daily cycle.",
    ]
    findings += [f"Only the first {_MOST_CHARTS} sites have charts."] * (len(sites) > _MOST_CHARTS)
    return Report(
        kind="sites",
        title="Wind at 10 m, by site",
        results={},
        findings=findings,
        method=[
            f"Each pass gives a site its nearest accepted wind within {radius_km:g} km.",
            "The Weibull distribution has the sample's mean and standard deviation.",
            "Power density is half the mean cube of the speed, times 1.225 kg/m³.",
            "Morning is before noon in local solar time. Whiskers are standard errors.",
        ],
        tables=[ReportTable("Sites", _HEADINGS, facts, brief=True)],
        charts=[
            Chart(f"{own['site']}: {own['count']} passes", partial(_draw, points, own), 2.9)
            for points, own in zip(sites[:_MOST_CHARTS], facts, strict=False)
        ],
    )
