"""The report on the triple collocation of buoy, scatterometer and model."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..drawing.report import Chart, Report, ReportTable, format_cell, label
from ..model.errors import InputError
from .collocate import Collocations
from .collocation_notes import collocation_method, default_findings, defaults_used, export_rows
from .error_model import FEWEST_TRIPLES, OUTLIER_SIGMAS, RESAMPLES, SYSTEMS, triple_collocation
from .periodogram import Spectra

_ESTIMATES = {"scale": "scale", "offset": "offset (m/s)", "error_std": "error SD (m/s)"}
_METHOD = [
    "Each system gives scale × (truth + error) + offset, with the buoy as the reference "
    "(Stoffelen 1998). To calibrate a system, subtract its offset and divide by its scale.",
    "Errors are about the wind that the scatterometer resolves, so the model's includes the "
    "representativeness variance r². The JSON also has them at the model's scale.",
    f"Triples with a calibrated difference beyond {OUTLIER_SIGMAS:g} standard deviations are "
    "dropped, until none is left.",
    f"The 95 % intervals come from {RESAMPLES} resamplings. They take the triples as independent "
    "and r² as exact. A dash stands for a negative variance: too small an error for this sample.",
]


def _representativeness(source: Spectra | Sequence[float]) -> tuple[Sequence[float], str]:
    if not isinstance(source, Spectra):
        return source, "as given"
    found = [source.representativeness(index) for index in (0, 1)] if source.segments else [np.nan]
    if np.isnan(found).any():
        return (0.0, 0.0), "assumed, as no stretch of track is long enough for a spectrum"
    return found, "from the spectra"


def _table(name: str, fits: Mapping[str, Any]) -> ReportTable:
    rows = []
    for component in "uv":
        for system in SYSTEMS:
            fit, row = fits[component][system], {"system": f"{system} {component}"}
            for key in _ESTIMATES:
                low, high = map(format_cell, fit[f"{key}_interval"])
                fixed = system == "buoy" and key != "error_std"
                row[key] = format_cell(fit[key]) + ("" if fixed else f" ({low} to {high})")
            rows.append(row)
    return ReportTable(
        f"Product {name}, with 95 % intervals", {"system": ""} | _ESTIMATES, rows, True
    )


def _draw(results: Mapping[str, Any], figure: Any) -> None:
    for axes, component in zip(figure.subplots(1, 2, sharey=True), "uv", strict=True):
        lines = []
        for number, fits in enumerate(results.values()):
            own = [fits[component][system] for system in SYSTEMS]
            places = np.arange(3) + 0.5 * ((number + 0.5) / len(results) - 0.5)
            lines += axes.plot(places, [fit["error_std"] for fit in own], "o")
            intervals = np.array([fit["error_std_interval"] for fit in own])
            axes.vlines(places, *intervals.T, color=lines[-1].get_color())
        axes.set_xticks(range(3), SYSTEMS)
        label(axes, "", "error SD (m/s)", component)
    axes.set_ylim(bottom=0)
    axes.legend(lines, list(results))


def triple_report(found: Collocations, sources: Mapping[str, Spectra | Sequence[float]]) -> Report:
    """`sources` holds each product's r² of u and v, or the spectra to estimate them from."""
    results: dict[str, Any] = {}
    findings = []
    for name in found.products:
        rows = found.of_product(name) & np.isfinite(found.model(found.cells["cell"] > 0)["u"])
        if rows.sum() < FEWEST_TRIPLES:
            raise InputError(
                f"product {name}: {rows.sum()} buoy collocations have a model wind, "
                f"and triple collocation needs at least {FEWEST_TRIPLES}"
            )
        winds = found.buoy(rows), found.scatterometer(rows), found.model(rows)
        variances, origin = _representativeness(sources[name])
        fits = results[name] = {
            component: triple_collocation(np.array([wind[component] for wind in winds]), variance)
            for component, variance in zip("uv", variances, strict=True)
        }
        findings.append(
            f"Product {name}: {rows.sum()} triples, with {fits['u']['outliers']} outliers in u and "
            f"{fits['v']['outliers']} in v. r² is {variances[0]:.2f} and {variances[1]:.2f} m²/s², "
            f"{origin}."
        )
    return Report(
        kind="triple",
        title="Triple collocation of buoy, scatterometer and model",
        results={"wind": found.wind_kind, "defaults_used": defaults_used(found)}
        | {"products": [{"product": name} | fits for name, fits in results.items()]},
        findings=findings + default_findings(found),
        method=collocation_method(found) + _METHOD + findings,
        tables=[_table(name, fits) for name, fits in results.items()],
        charts=[
            Chart("Errors of the three systems, with 95 % intervals.", partial(_draw, results))
        ],
        export=export_rows(found),
    )
