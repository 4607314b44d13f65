"""Wind statistics by distance to the coast, after Vogelzang and Stoffelen (2022)."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..api.land import distance_to_coast
from ..api.products import has_wind, name_of
from ..drawing.report import Chart, Report, ReportTable, label
from ..geometry.sphere import wrap_180
from ..model.errors import InputError, import_extra
from ..model.flags import REJECTED, Flag
from ..model.records import Floats, Winds
from ..model.sums import ratio
from .statistics import Bins, Moments

DISTANCES_KM = Bins(0, 120, 12)
SECTORS = ("onshore", "alongshore", "offshore")
_FLAGS = {"knmi_qc": Flag.KNMI_QC, "variational_qc": Flag.VARIATIONAL_QC, "kp": Flag.NOISY_BEAM}
_SIGMA0 = tuple(f"sigma0_{beam}_db" for beam in ("fore", "mid", "aft"))
_BINS = {"speed": Bins(0, 25, 25), "model_speed": Bins(0, 25, 25), "residual": Bins(-10, 10, 40)}
_BINS |= dict.fromkeys(_SIGMA0, Bins(-45, 0, 45))
_GROUPS = len(SECTORS) * DISTANCES_KM.count
_LABELS = {"speed": "speed (m/s)", "model_speed": "model speed (m/s)", "residual": "residual"}
_LABELS |= {name: f"{name.split('_')[1]} σ0 (dB)" for name in _SIGMA0}
_METHOD = [
    "Distances and directions to the coast are the product's own, or else those of pyascat's "
    "GSHHG land mask.",
    "A wind is onshore within 60° of the direction to the coast, and offshore from 120°.",
    "Flags, residuals and the count of winds cover all winds. Speeds and σ0 cover those that "
    "neither the KNMI nor the variational QC rejects.",
    "Values beyond the ends of a histogram, and negative σ0, count in its end bins.",
]


def sector_of(direction_deg: Floats, coast_direction_deg: Floats) -> NDArray[np.intp]:
    """An index into `SECTORS`, for the direction blown toward."""
    angle_deg = abs(wrap_180(direction_deg - coast_direction_deg))
    return (angle_deg > 60).astype(np.intp) + (angle_deg >= 120)


class _Tally:
    """Sums for each sector and distance."""

    def __init__(self) -> None:
        self.histograms = {name: np.zeros((_GROUPS, b.count), int) for name, b in _BINS.items()}
        self.moments = {name: Moments(_GROUPS) for name in (*_BINS, *_FLAGS, "speed_bias")}

    def add(self, winds: Winds) -> None:
        cells: Any = np.nonzero(has_wind(winds) & np.isfinite(winds.lat_deg + winds.lon_deg))
        if winds.coast_distance_km is None or winds.coast_direction_deg is None:
            place = winds.lat_deg[cells], winds.lon_deg[cells]
            distance_km, coast_deg = distance_to_coast(*place, limit_km=DISTANCES_KM.high)
        else:
            distance_km = winds.coast_distance_km[cells]
            coast_deg = winds.coast_direction_deg[cells]
        near = distance_km < DISTANCES_KM.high
        cells = tuple(index[near] for index in cells)
        group = sector_of(winds.direction_deg[cells], coast_deg[near]) * DISTANCES_KM.count
        group += DISTANCES_KM.index(distance_km[near])
        flags = winds.flags[cells]
        values = {"speed": winds.speed_ms[cells], "model_speed": winds.model_speed_ms[cells]}
        values["speed_bias"] = values["speed"] - values["model_speed"]
        if winds.triplets is not None:
            sigma0 = np.maximum(winds.triplets.sigma0[cells], 10 ** (_BINS[_SIGMA0[0]].low / 10))
            values |= dict(zip(_SIGMA0, 10 * np.log10(sigma0.T), strict=True))
        values = {name: np.where(flags & REJECTED.value, np.nan, v) for name, v in values.items()}
        values |= {name: 100.0 * (flags & flag.value != 0) for name, flag in _FLAGS.items()}
        values["residual"] = winds.residual[cells]
        for name, own in values.items():
            self.moments[name].add(own, group)
            if name in _BINS:
                self.histograms[name] += _BINS[name].histograms(own, group, _GROUPS)

    def rows(self, sectors: list[int]) -> list[dict[str, Any]]:
        rows = []
        for band, from_km in enumerate(DISTANCES_KM.edges[:-1]):
            groups = np.array(sectors) * DISTANCES_KM.count + band
            sums = {name: own.sums[:, groups].sum(axis=1) for name, own in self.moments.items()}
            means = {name: float(ratio(own[1], own[0])) for name, own in sums.items()}
            rows.append(
                {"from_km": int(from_km), "to_km": int(DISTANCES_KM.edges[band + 1])}
                | {"winds": int(sums["kp"][0]), "accepted": int(sums["speed"][0])}
                | {f"mean_{name}": means[name] for name in _BINS}
                | {"speed_bias": means["speed_bias"]}
                | {f"{name}_percent": means[name] for name in _FLAGS}
                | {"histograms": {n: h[groups].sum(axis=0) for n, h in self.histograms.items()}}
            )
        return rows


def _draw_distributions(panels: list[tuple[str, str, list[dict]]], figure: Any) -> None:
    matplotlib = import_extra("matplotlib", "validate")
    scale = matplotlib.cm.ScalarMappable(
        matplotlib.colors.BoundaryNorm(DISTANCES_KM.edges, 256), "viridis"
    )
    every = figure.subplots(1, len(panels))
    for axes, (name, title, rows) in zip(every, panels, strict=True):
        for row in reversed(rows):
            counts, bins = row["histograms"][name], _BINS[name]
            density = ratio(counts, counts.sum() * np.diff(bins.edges))
            axes.plot(bins.centres, density, color=scale.to_rgba(row["from_km"]), linewidth=1)
        label(axes, _LABELS[name], "probability density", title)
    figure.colorbar(scale, ax=every, label="distance to the coast (km)")


def _draw_by_distance(results: dict[str, Any], figure: Any) -> None:
    counts, speeds, flags = figure.subplots(1, 3)
    centres_km = DISTANCES_KM.centres
    for sector in SECTORS:
        counts.plot(centres_km, [row["accepted"] for row in results[sector]], ".-", label=sector)
        speeds.plot(centres_km, [row["mean_speed"] for row in results[sector]], ".-", label=sector)
    for name in _FLAGS:
        shares = [row[f"{name}_percent"] for row in results["all"]]
        flags.plot(centres_km, shares, ".-", label=_HEADINGS[f"{name}_percent"])
    for axes, text in ((counts, "accepted winds"), (speeds, "mean speed (m/s)"), (flags, "%")):
        label(axes, "distance to the coast (km)", text)
        axes.legend()


_HEADINGS = {
    "from_km": "from km",
    "to_km": "to",
    "winds": "winds",
    "mean_speed": "speed",
    "speed_bias": "minus model",
    "mean_residual": "residual",
    "knmi_qc_percent": "KNMI QC %",
    "variational_qc_percent": "var. QC %",
    "kp_percent": "Kp flag %",
}


def coast_report(products: Iterable[Winds]) -> Report:
    tally, last = _Tally(), ""
    for winds in products:
        tally.add(winds)
        last = name_of(winds)
    rows = {"all": tally.rows([0, 1, 2])} | {s: tally.rows([i]) for i, s in enumerate(SECTORS)}
    counts = {name: sum(row["winds"] for row in own) for name, own in rows.items()}
    if not counts["all"]:
        raise InputError(f"{last}: no wind lies within {DISTANCES_KM.high:g} km of a coast")
    shares = ", ".join(f"{counts[sector]} {sector}" for sector in SECTORS)
    findings = [f"{counts['all']} winds lie within {DISTANCES_KM.high:g} km of a coast: {shares}."]
    panels = {
        "All winds.": [(name, "", rows["all"]) for name in ("speed", "model_speed", "residual")],
        "Speeds by direction to the coast.": [("speed", s, rows[s]) for s in SECTORS],
    }
    if tally.histograms[_SIGMA0[0]].any():
        for sector in ("all", "onshore", "offshore"):
            panels[f"Backscatter, {sector} winds."] = [(n, "", rows[sector]) for n in _SIGMA0]
    else:
        findings.append("There is no σ0 in these files: use BUFR, or 'pyascat process --full'.")
    return Report(
        kind="coast",
        title="Winds by distance to the coast",
        results={"count": counts["all"], "edges": {n: b.edges for n, b in _BINS.items()}} | rows,
        findings=findings,
        method=_METHOD,
        tables=[
            ReportTable(f"{name.capitalize()} winds (speeds in m/s)", _HEADINGS, own, name == "all")
            for name, own in rows.items()
        ],
        charts=[
            Chart("Counts, speeds and flags.", partial(_draw_by_distance, rows)),
            *(Chart(text, partial(_draw_distributions, own)) for text, own in panels.items()),
        ],
    )
