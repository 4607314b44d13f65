"""The land correction on simulated passes, and the OSI SAF report's comparisons."""

import logging
from functools import cache

import experiments
import numpy as np
from figures import DATA, fact, row
from references import rms, vector
from sampling_experiments import ARCHIPELAGO, CoastalWinds

import pyascat
from pyascat.model.settings import GRID_NAMES
from pyascat.simulator.passes import Pass
from pyascat.simulator.surface import RoughLand

COASTS = {
    "Indonesia": (ARCHIPELAGO, 21),
    "Japan": ((34, 133), 6),
    "New Zealand": ((-41, 174), 8),
    "Morocco": ((31, -13), 9),
    "Scotland": ((56.5, -6), 7),
}
KINDS = {"smooth": "Smooth", "wider": "Smooth, footprints 10 % wider", "rough": "Rough"}
UNCHECKED = {"land_method": "report", "land_bias_variance": 1e6}
METHODS = {
    "off": {"land": "off"},
    "screen": {"land": "screen"},
    "report": {"land_method": "report"},
    "report, no limit, f_T 0.2": UNCHECKED | {"land_threshold": 0.2},
    "report, no limit, f_T 0.5": UNCHECKED,
    "default": {},
}


@cache
def passes(kind):
    return [
        Pass(
            place=place,
            seed=seed,
            duration_s=400,
            ascending=i % 2 == 0,
            widening=1.1 if kind == "wider" else 1.0,
            rough_land=RoughLand(shift_bearing_deg=85 + 100 * i) if kind == "rough" else None,
        )
        for i, (place, seed) in enumerate(COASTS.values())
    ]


def summary(found):
    """Within 10 km: accepted, the least accepted, over 2 m/s off, bias and error."""
    accepted, off, bias_ms, error_ms = np.transpose([each.band(0, 10) for each in found])
    return (
        f"{accepted.mean():.0%}",
        f"{accepted.min():.0%}",
        f"{np.nanmean(off):.1%}",
        f"{np.nanmean(bias_ms):+.2f}",
        f"{np.nanmean(error_ms):.2f}",
    )


def methods():
    print("Land, method; within 10 km; then accepted and error from 10 to 20 km")
    for kind in KINDS:
        for name in METHODS:
            found = [CoastalWinds(each, **METHODS[name]) for each in passes(kind)]
            farther = np.mean([each.band(10, 20) for each in found], axis=0)
            row(kind, name, *summary(found), f"{farther[0]:.0%}, {farther[3]:.2f}")
            is_best = name == "default" or ("0.2" in name and kind == "smooth")
            if is_best or (kind == "rough" and "0.5" not in name):
                fact("coasts", KINDS[kind], name, *summary(found))
        print(
            "accepted by default:",
            *(f"{n} {f.band(0, 10).accepted:.0%}" for n, f in zip(COASTS, found, strict=True)),
        )


def grids():
    print("Rough land on every grid, within 10 km")
    for grid in GRID_NAMES:
        row(f"`{grid}`", *summary([CoastalWinds(each, grid=grid) for each in passes("rough")]))


def report_choices():
    """The report's figures 3.2 to 3.5, 4.1 and 4.2 as numbers, on its 12.5 km grid."""
    print("The report's method on rough land, grid coastal, no limits: f_T, weights, F")
    choices = [(most, "gaussian", 1) for most in (0.05, 0.1, 0.2, 0.35, 0.5, 0.7)]
    choices += [(0.5, name, width) for name in ("gaussian", "exponential") for width in (0.5, 2, 4)]
    for most, weights, width in [*choices, (0.5, "exponential", 1), (0.5, "none", 1)]:
        options = {"land_threshold": most, "land_weights": weights, "land_weight_width": width}
        found = [CoastalWinds(p, grid="coastal", **UNCHECKED, **options) for p in passes("rough")]
        row(most, weights, width, *summary(found))


def report_limits():
    """Figures 6.13 to 6.19: each quality parameter, around its threshold in table 6.1."""
    print("Its quality parameters, f_T 0.5: limit; accepted and error at 0-5, 5-10 and 10-20 km")
    found = [CoastalWinds(p, grid="coastal", land_fit=True, **UNCHECKED) for p in passes("rough")]
    thresholds = {"error_variance": 2e-5, "slope_variance": 0.02, "sea_variance": 1.5e-5}
    for name, threshold in (thresholds | {"least_fraction": 0.02, "speed_difference": 2.5}).items():
        for limit in (threshold / 3, threshold, 3 * threshold, np.inf):
            bands = []
            for each in found:
                values = np.abs(each.winds.speed_ms - each.winds.model_speed_ms)
                if name != "speed_difference":
                    values = np.fmax.reduce(getattr(each.winds.triplets.land_fit, name), axis=-1)
                kept = ~(values > limit)
                bands.append([each.band(*km, also=kept) for km in ((0, 5), (5, 10), (10, 20))])
            row(name, f"{limit:.2g}", *(f"{b[0]:.0%}, {b[3]:.2f}" for b in np.nanmean(bands, 0)))


def fractions():
    errors = np.concatenate([experiments.lcr_errors(p, 40) for p in experiments.COASTS.values()])
    fact(
        "footprints",
        "Land fractions less a sum over the shorelines themselves",
        f"{rms(errors):.4f} RMS",
    )


def independent(folder):
    """The pass of another simulator, against its point winds."""
    lines = pyascat.read_szf(folder / "simulated/madeira_v13.nat")
    coastal = (lines.land_fraction > 0.01) & (lines.land_fraction < 0.99)
    error = pyascat.land_fraction(lines) - lines.land_fraction
    fact(
        "footprints",
        "Coastal land fractions less the independent simulator's",
        f"{rms(error[coastal]):.3f} RMS",
    )
    for name, options in METHODS.items():
        winds, truth = experiments.shared_winds(folder, "madeira", **options)
        place = winds.lat_deg, winds.lon_deg
        distance_km = pyascat.distance_to_coast(*place, limit_km=50)[0]
        sea = ~pyascat.is_land(*place) & (winds.triplets.count > 0).all(axis=-1)
        near, good = sea & (distance_km < 10), sea & experiments.passed(winds)
        error = vector(winds.speed_ms, winds.direction_deg) - truth
        if name in ("report, no limit, f_T 0.2", "default"):
            cells = f"{good[near].mean():.0%}", "", "", "", f"{rms(error[near & good]):.2f}"
            fact("coasts", "Independent", name, *cells)


def main():
    logging.disable()
    methods()
    grids()
    report_choices()
    report_limits()
    fractions()
    independent(DATA)


if __name__ == "__main__":
    main()
