"""The figures of docs/algorithms.md on selection, quality control, the probability and ice.

No simulated case here has a seed that a constant was chosen on. With a folder as its argument, it
also draws storm.png and reliability.png there. Figures on real data need PYASCAT_TEST_DATA.
"""

import logging
import os
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import wind_cases as make
from experiments import passed
from references import rms, turn_deg, vector

import pyascat
from pyascat import Flag

SEEDS = range(200, 230)
# In the open sea, and beside Luzon, Madagascar, Ireland and New Zealand.
CHAIN_PLACES = {
    "cyclone": [(18, 135), (17, 123), (-19, 50)],
    "front": [(-45, 80), (53, -11), (-43, 169)],
}


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def features(name, cases):
    """A row of per cents, as the heading in `sharp_features` names them."""
    cases = [case for case in cases if case.judged.sum() > 20]
    ours, theirs = ([case.select(selection=s) for case in cases] for s in ("labelling", "2dvar"))
    (right, wrong), (old, _) = (
        np.transpose([*map(make.Case.score, cases, w)]) * 100 for w in (ours, theirs)
    )
    unfit = [
        (w.flags & Flag.KNMI_QC != 0)[c.judged].mean() for c, w in zip(cases, ours, strict=True)
    ]
    picks = [
        np.mean([c.right(w)[c.judged].mean() for c, w in zip(cases, each, strict=True)])
        for each in (ours, theirs)
    ]
    row(
        name,
        len(cases),
        f"{right.mean():.0f} ({right.min():.0f})",
        f"{wrong.mean():.1f} ({wrong.max():.1f})",
        f"{100 * np.mean(unfit):.1f} ({100 * max(unfit):.0f})",
        f"{old.mean():.0f} ({old.min():.0f})",
        f"{100 * picks[0]:.0f}, {100 * picks[1]:.0f}",
        f"{100 * min(case.has_a_right_ambiguity() for case in cases):.0f}",
    )


def sharp_features():
    row(
        "Cases",
        "count",
        "right (worst)",
        "wrong (worst)",
        "bit 17 (worst)",
        "2DVAR right",
        "right picks: ours, 2DVAR",
        "best possible",
    )
    kept = []
    for kind, places in CHAIN_PLACES.items():
        for grid in make.FOOTPRINTS:
            cases = [
                make.simulated_case(kind, seed, grid)
                for seed in SEEDS[: 30 if grid == "5.6-opt" else 8]
            ]
            features(f"{kind}s, {grid}", cases)
            kept += cases[:8] if grid in ("5.6-opt", "11.3", "25") else []
        chained = [
            make.through_the_chain(kind, seed, place)
            for seed, place in zip(SEEDS, places, strict=False)
        ]
        features(f"{kind}s, from measurements", chained)
    for kind in ("raining cyclone", "polar low", "cold pool", "shower"):
        features(f"{kind}s", cases := [make.simulated_case(kind, seed) for seed in SEEDS[:12]])
    given, right, _ = np.hstack([make.reliability([c], (0.9, 1.01), True) for c in cases])
    print(f"Showers, 0.9 or more: given {given.mean():.3f}, right {right.mean():.3f}", end="; ")
    print("the largest gaps", np.sort(given - right)[-3:].round(3))
    return kept


def open_sea(cases):
    for method in ("2dvar", "labelling"):
        errors, kept = [], []
        for case in cases:
            winds = case.select(selection=method)
            errors.append((vector(winds.speed_ms, winds.direction_deg) - case.truth)[passed(winds)])
            kept.append(passed(winds)[case.judged].mean())
        print(
            f"Open sea, {method}: {rms(np.concatenate(errors)):.3f} m/s, {np.mean(kept):.2%} kept"
        )
    for size in (1, 3, 5):
        caught = []
        for change in (1j, np.exp(1j * np.pi / 3), 2, 0.5):
            spoilt = [make.corrupted(case, size, change) for case in cases]
            caught.append(np.concatenate([~passed(case.select())[case.judged] for case in spoilt]))
        row(
            f"{size} by {size} cells, turned 90 or 60 degrees, doubled, halved",
            *(f"{c.mean():.0%}" for c in caught),
        )


def real_data(data):
    for kind in (*CHAIN_PLACES, "showers"):
        features(f"independent {kind}", [make.independent_case(data, kind)])
    weather = make.real_weather(data)
    for name, case in (
        ("ECMWF", weather),
        ("moved 200 km", make.real_weather(data, moved_rows=8)),
        ("none", weather.alone()),
        (
            "none, beams 0.15, -0.25 and -0.1 dB off",
            make.real_weather(data, 0, (0.15, -0.25, -0.1)).alone(),
        ),
    ):
        counts = [case.reversed_count(selection=s) for s in ("nearest", "2dvar", "labelling")]
        row(name, *counts, f"of {case.judged.sum()}")
    orbits = [pyascat.process(data / name) for name in make.REAL_ORBITS]
    directions_deg, (first, second) = make.satellite_pairs(*orbits)
    print(
        f"Two satellites: {(turn_deg(*directions_deg) > 90).mean():.1%} of {len(first)} opposite; "
        f"by their probabilities {np.mean(first + second - 2 * first * second):.1%}"
    )
    for winds in orbits:
        has, ice = np.isfinite(winds.speed_ms), winds.flags & Flag.ICE != 0
        warm = (winds.flags & Flag.NOT_ENOUGH_SIGMA0 == 0) & (np.abs(winds.lat_deg) < 58)
        row(
            f"rejected {1 - passed(winds)[has].mean():.2%}",
            f"by bit 16 {(winds.flags & Flag.VARIATIONAL_QC != 0)[has].mean():.2%}",
            f"pack ice as wind {passed(winds)[make.pack_ice(winds)].mean():.2%}",
            f"warm sea as ice {ice[warm].mean():.2%}",
        )


def draw_reliability(tables, path):
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(figsize=(4.8, 4.4), layout="constrained")
    axes.plot([0, 1], [0, 1], color="0.7", linewidth=1)
    for name, (given, right, count) in tables.items():
        axes.plot(
            given[count > 50], right[count > 50], "o--" if "AWDP" in name else "o-", label=name
        )
    axes.set(
        xlabel="wind_dir_prob", ylabel="Share within 45° of the truth", xlim=(0, 1), ylim=(0, 1)
    )
    axes.legend(fontsize=8, loc="lower right", title="Simulated triplets", title_fontsize=8)
    figure.savefig(path, dpi=100)


def draw_storm(path):
    import matplotlib.pyplot as plt

    case = make.through_the_chain("cyclone", SEEDS[0], CHAIN_PLACES["cyclone"][0])
    lat_deg, lon_deg = case.triplets.lat_deg, case.triplets.lon_deg
    middle = np.argwhere(case.judged).mean(axis=0).astype(int)
    near = tuple(slice(at - 42, at + 43) for at in middle)
    plain, ours = (case.select(selection=name) for name in ("2dvar", "labelling"))
    panels = {
        "The forecast": replace(
            ours,
            flags=0 * ours.flags,
            speed_ms=ours.model_speed_ms,
            direction_deg=ours.model_direction_deg,
        ),
        "Plain 2DVAR": plain,
        "pyascat's default": ours,
    }
    figure, all_axes = plt.subplots(1, 3, figsize=(11, 4), layout="constrained", sharey=True)
    for axes, (title, winds) in zip(all_axes, panels.items(), strict=True):
        wind = np.where(passed(winds), vector(winds.speed_ms, winds.direction_deg), np.nan)[near]
        place = lon_deg[near], lat_deg[near]
        mesh = axes.pcolormesh(
            *place, np.abs(wind), vmin=0, vmax=np.nanmax(ours.speed_ms), cmap="viridis"
        )
        way = np.exp(1j * np.angle(wind[::4, ::4]))
        axes.quiver(
            *(p[::4, ::4] for p in place),
            way.real,
            way.imag,
            color="w",
            pivot="mid",
            scale=24,
            width=0.004,
        )
        lon, lat = lon_deg[tuple(middle)], lat_deg[tuple(middle)]
        axes.set(
            title=title,
            facecolor="0.8",
            xlabel="°E",
            xlim=(lon - 1.7, lon + 1.7),
            ylim=(lat - 1.6, lat + 1.6),
        )
        axes.locator_params(nbins=4)
    all_axes[0].set_ylabel("°N")
    figure.colorbar(mesh, ax=all_axes, label="m/s")
    figure.suptitle("A simulated typhoon at 5.6 km. Grey: rejected by quality control")
    figure.savefig(path, dpi=80)


def main(pictures=None):
    plain = [make.simulated_case("plain", seed) for seed in SEEDS[:8]]
    groups = {"our weather": sharp_features() + plain}
    open_sea(plain)
    if folder := os.environ.get("PYASCAT_TEST_DATA"):
        real_data(Path(folder))
        groups["AWDP's weather"] = [
            make.real_weather(Path(folder), rows, seed=1) for rows in (0, -6)
        ]
    tables = {}
    for name, cases in groups.items():
        tables[f"{name}, with a background"] = make.reliability(cases)
        tables[f"{name}, without"] = make.reliability([case.alone() for case in cases])
    for name, table in tables.items():
        row(name, *(f"{given:.2f}: {right:.2f} of {count:.0f}" for given, right, count in table.T))
    if pictures:
        draw_reliability(tables, Path(pictures, "reliability.png"))
        draw_storm(Path(pictures, "storm.png"))


if __name__ == "__main__":
    logging.disable()
    main(*sys.argv[1:])
