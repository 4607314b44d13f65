"""Selection, quality control, the probability and ice. With a folder, it also draws there.

No simulated case here has a seed that a constant was chosen on.
"""

import logging
import sys
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import wind_cases as make
from experiments import passed, unsure
from field_cases import gap_jet, high, model_weather
from figures import DATA, fact, row
from references import vector

import pyascat
from pyascat import Flag

SEEDS = range(200, 230)
ORBIT_NAMES = "A 04:15", "A 05:57", "B 05:09"
# In the open sea, and beside Luzon, Madagascar, Ireland and New Zealand.
CHAIN_PLACES = {
    "cyclone": [(18, 135), (17, 123), (-19, 50)],
    "front": [(-45, 80), (53, -11), (-43, 169)],
}


def features(name, cases):
    """A row of per cents, as the page heads them."""
    cases = [case for case in cases if case.judged.sum() > 20]
    ours, theirs = ([case.select(selection=s) for case in cases] for s in ("labelling", "2dvar"))
    (right, wrong), (old, _) = (
        np.transpose([*map(make.Case.score, cases, w)]) * 100 for w in (ours, theirs)
    )
    lost = [
        100 * (unsure(w) & c.right(w))[c.judged].mean() for c, w in zip(cases, ours, strict=True)
    ]
    picks = [c.right(w)[c.judged].mean() for c, w in zip(cases, theirs, strict=True)]
    fact(
        "selection",
        name[0].upper() + name[1:],
        *(f"{share:.0f}" for share in (right.mean(), right.min())),
        *(f"{share:.1f}" for share in (wrong.mean(), wrong.max(), np.mean(lost))),
        f"{old.mean():.0f}",
        f"{100 * np.mean(picks):.0f}",
    )


def sharp_features():
    kept = []
    for kind, places in CHAIN_PLACES.items():
        for grid in ("5.6-opt", "11.3", "25"):
            cases = [
                make.simulated_case(kind, seed, grid)
                for seed in SEEDS[: 30 if grid == "5.6-opt" else 8]
            ]
            if grid != "11.3":
                features(f"{kind}s, `{grid}`", cases)
            kept += cases[:8]
        chained = [
            make.through_the_chain(kind, seed, place)
            for seed, place in zip(SEEDS, places, strict=False)
        ]
        features(f"{kind}s, from measurements", chained)
    for kind in ("raining cyclone", "polar low", "cold pool", "shower"):
        features(f"{kind}s", cases := [make.simulated_case(kind, seed) for seed in SEEDS[:12]])
    given, right, _ = np.hstack([make.reliability([c], (0.9, 1.01), True) for c in cases])
    fact(
        "stated",
        "Under showers, winds given 0.9 or more: their mean probability",
        f"{given.mean():.2f}",
    )
    fact("stated", "The share of them that is right", f"{right.mean():.2f}")
    features("highs", [*map(high, SEEDS[:12])])
    features("gap jets", [*map(gap_jet, SEEDS[:12])])
    features("a fine model's weather", [model_weather(DATA, seed) for seed in SEEDS[:12]])
    return kept


def outliers(cases):
    for size in (1, 3, 5):
        caught = []
        for change in (1j, np.exp(1j * np.pi / 3), 2, 0.5):
            spoilt = [make.corrupted(case, size, change) for case in cases]
            caught.append(np.concatenate([~passed(case.select())[case.judged] for case in spoilt]))
        fact("outliers", f"{size} by {size}", *(f"{own.mean():.0%}" for own in caught))


def real_data(data):
    for kind in (*CHAIN_PLACES, "showers"):
        features(f"independent {kind}", [make.independent_case(data, kind)])
    weather = make.real_weather(data)
    for name, case in (
        ("ECMWF", weather),
        ("ECMWF, moved 200 km", make.real_weather(data, moved_rows=8)),
        ("None", weather.alone()),
        (
            "None, and beams up to 0.25 dB off",
            make.real_weather(data, 0, (0.15, -0.25, -0.1)).alone(),
        ),
    ):
        counts = [case.reversed_count(selection=s) for s in ("nearest", "2dvar", "labelling")]
        fact("real weather", name, *counts)
    orbits = [pyascat.process(data / name) for name in make.REAL_ORBITS]
    for two in combinations(range(3), 2):
        sure, count, opposed = make.opposed_pairs(*(orbits[number] for number in two))
        names = " and ".join(ORBIT_NAMES[number] for number in two)
        fact("sure pairs", names, count, f"{sure / count:.0%}", f"{opposed / sure:.1%}")
    pack, warm = [], []
    for winds in orbits:
        is_warm = (winds.flags & Flag.NOT_ENOUGH_SIGMA0 == 0) & (np.abs(winds.lat_deg) < 58)
        pack.append(winds.accepted[make.pack_ice(winds)].mean())
        warm.append((winds.flags & Flag.ICE != 0)[is_warm].mean())
    fact("rejection", "Arctic pack ice taken for wind, worst orbit", "real", f"{max(pack):.2%}")
    fact("rejection", "Sea within 58° taken for ice, worst orbit", "real", f"{max(warm):.2%}")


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
    outliers(plain)
    real_data(DATA)
    groups["AWDP's weather"] = [make.real_weather(DATA, rows, seed=1) for rows in (0, -6)]
    tables = {}
    for name, cases in groups.items():
        tables[f"{name}, with a background"] = make.reliability(cases)
        tables[f"{name}, without"] = make.reliability([case.alone() for case in cases])
    for name, own in tables.items():
        row(name, *(f"{given:.2f}: {right:.2f} of {count:.0f}" for given, right, count in own.T))
    if pictures:
        draw_reliability(tables, Path(pictures, "reliability.png"))
        draw_storm(Path(pictures, "storm.png"))


if __name__ == "__main__":
    logging.disable()
    main(*sys.argv[1:])
