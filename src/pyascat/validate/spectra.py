"""The report on along-track spectra."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from ..api.products import name_of
from ..drawing.report import Chart, Report, ReportTable, label
from ..model.errors import InputError
from ..model.records import Winds
from . import periodogram
from .charts import plain_log_ticks
from .periodogram import Spectra, noise_floor, spectral_slope

_HEADINGS = {
    "component": "",
    "slope": "slope",
    "model_slope": "model's slope",
    "variance": "variance (m²/s²)",
    "noise_std": "white noise (m/s)",
    "representativeness": "not in the model (m²/s²)",
}
_METHOD = [
    "Each column of accepted winds is cut into segments that do not overlap. A segment loses its "
    "mean and linear trend and is tapered with a Hann window, whose loss of variance is undone.",
    f"Gaps of up to {periodogram.LONGEST_GAP_CELLS} cells are interpolated, if they are at most "
    f"{periodogram.MOST_FILLED_SHARE:.0%} of the segment. Longer gaps and missing rows end it.",
    "Slopes are fitted between {:g} and {:g} km.".format(*periodogram.SLOPE_RANGE_KM),
    "The noise floor is the constant of a power law plus a constant. Noise that neighbouring "
    "cells share is not white and escapes it; aliasing adds to it.",
    "The variance that is not in the model is the area between the spectra at wavelengths up to "
    f"{periodogram.LARGEST_UNRESOLVED_KM:g} km, less the noise floor.",
]


def _component(spectra: Spectra, index: int) -> dict[str, Any]:
    wavenumber, (density, model) = spectra.wavenumber_per_km, spectra.densities[index::2]
    floor = noise_floor(wavenumber, density)
    return {
        "slope": spectral_slope(wavenumber, density),
        "model_slope": spectral_slope(wavenumber, model),
        "variance": spectra.variances[index],
        "noise_floor": floor,
        "noise_std": np.sqrt(floor * wavenumber[-1]),
        "representativeness": spectra.representativeness(index),
        "density": density,
        "model_density": model,
    }


def _draw(results: dict[str, Any], figure: Any) -> None:
    # The last bin is half as wide as the others, and would look like a drop.
    wavelength_km = 1 / results["wavenumber_per_km"][:-1]
    anchor = abs(wavelength_km - 300).argmin()
    for axes, name in zip(figure.subplots(1, 2, sharey=True), "uv", strict=True):
        own = results[name]
        density = np.maximum(own["density"][:-1], 1e-12)
        kolmogorov = density[anchor] * (wavelength_km / wavelength_km[anchor]) ** (5 / 3)
        axes.loglog(wavelength_km, density, label="scatterometer")
        if np.isfinite(own["model_density"]).any():
            axes.loglog(wavelength_km, own["model_density"][:-1], label="model")
        axes.loglog(wavelength_km, kolmogorov, "k:", label="k^(-5/3)")
        if own["noise_floor"] > density.min() / 100:
            axes.axhline(own["noise_floor"], color="0.5", linestyle="--", label="noise floor")
        axes.invert_xaxis()
        axes.legend()
        label(axes, "wavelength (km)", "spectral density (m²/s² km)", name)
        plain_log_ticks(axes.xaxis)
        plain_log_ticks(axes.yaxis)


def spectra_report(products: Iterable[Winds], length_km: float) -> Report:
    spectra, last = Spectra(length_km), ""
    for winds in products:
        spectra.add(winds)
        last = name_of(winds)
    if not spectra.segments:
        raise InputError(f"{last}: no {length_km:g} km of track has winds; try a shorter --length")
    results: dict[str, Any] = {
        "segments": spectra.segments,
        "samples_per_segment": spectra.samples,
        "step_km": spectra.step_km,
        "filled_cells": spectra.filled_cells,
        "wavenumber_per_km": spectra.wavenumber_per_km,
        "u": _component(spectra, 0),
        "v": _component(spectra, 1),
    }
    rows = [{"component": name} | results[name] for name in "uv"]
    return Report(
        kind="spectra",
        title="Along-track wind spectra",
        results=results,
        findings=[
            f"{spectra.segments} segments of {spectra.samples} cells, {spectra.step_km:.2f} km "
            f"apart, with {spectra.filled_cells} cells interpolated. Kolmogorov's slope is -1.67."
        ],
        method=_METHOD,
        tables=[ReportTable("Spectra", _HEADINGS, rows, brief=True)],
        charts=[Chart("Spectra of the wind components.", partial(_draw, results), 4.6)],
    )
