"""Ships and wind farms, and the weather that must not be taken for them. All is simulated."""

import logging
from dataclasses import replace

import numpy as np
from experiments import SHARED_PASSES
from figures import DATA, fact, row, table
from sampling_experiments import (
    GUSTS,
    TARGETS,
    changed_by_removal,
    distance_to,
    scattered_places,
    seas,
    target_scores,
    with_gusts,
    with_targets,
)

import pyascat
from pyascat.model.settings import GRID_NAMES
from pyascat.simulator.passes import Pass
from pyascat.simulator.surface import Target
from pyascat.simulator.weather import Cyclone, Front

SEAS = seas(((55, -150), 61), ((-8, 70), 62), ((28, -45), 63), ((-45, -110), 64))


def score(name, passes, clean=SEAS, **options):
    scores = [target_scores(*pair, **options) for pair in zip(passes, clean, strict=True)]
    high, accepted, _ = np.transpose(scores)
    row(name, f"{high.mean():.1%}", f"{high.max():.1%}", f"{accepted.mean():.0%}")


def kinds():
    table("targets")
    score("Points, not removed", [with_targets(s, "Points") for s in SEAS], remove_targets=False)
    for kind in TARGETS:
        score(kind, [with_targets(sea, kind) for sea in SEAS])
    score("Points, footprints 10 % wider", [with_targets(sea, "Points", 1.1) for sea in SEAS])


def coasts():
    """Ships 8 to 25 km from a shore."""
    clean = [
        Pass(place=place, seed=seed, duration_s=340)
        for place, seed in (((37.5, 25), 55), ((-2, 124), 56))
    ]
    passes = []
    for coast in clean:
        places = np.array(scattered_places(coast, 50, coast.seed))
        shore_km = pyascat.distance_to_coast(*places.T, limit_km=25)[0]
        places = places[(shore_km > 8) & ~pyascat.is_land(*places.T)]
        levels_db = np.random.default_rng(coast.seed).uniform(50, 70, len(places))
        targets = [Target(tuple(p), db) for p, db in zip(places, levels_db, strict=True)]
        passes.append(replace(coast, targets=targets))
    score("Near coasts, not removed", passes, clean, remove_targets=False)
    score("Near coasts", passes, clean)


def grids():
    table()
    for grid in GRID_NAMES:
        score(f"`{grid}`", [with_targets(sea, "Points") for sea in SEAS], grid=grid)


def weather():
    """How many features of each kind have a cell within 15 km changed or flagged."""
    for kind in GUSTS:
        taken = []
        for sea in SEAS:
            cells, changed = changed_by_removal(gusty := with_gusts(sea, kind))
            away_km, nearest = distance_to([gust.place for gust in gusty.features], cells)
            taken += list(np.isin(range(len(gusty.features)), nearest[changed & (away_km < 15)]))
        fact("false targets", kind, f"{sum(taken)} of {len(taken)}")
    changed = []
    for i, sea in enumerate(SEAS):
        places = scattered_places(sea, 270, sea.seed, 25)
        storms = [Cyclone(p, 24 + 5 * j, 12 + 6 * i) for j, p in enumerate(places[::2])]
        fronts = [
            Front(p, 45 * i + 60 * j, 60 + 30 * j, 0, 5 + 3 * i, 15)
            for j, p in enumerate(places[1:2])
        ]
        changed += [
            changed_by_removal(replace(sea, features=f))[1].sum() for f in (storms, fronts, [])
        ]
    fact("false targets", "Cells among cyclones, at fronts and in plain weather", sum(changed))


def independent(folder):
    """Another simulator's passes, which have no targets."""
    for name in SHARED_PASSES.values():
        lines = pyascat.read_szf(folder / "simulated" / name)
        on, off = (pyascat.aggregate_lines(lines, remove_targets=r) for r in (True, False))
        print(f"{name}: {(np.abs(on.sigma0 - off.sigma0) > 0).any(axis=-1).sum()} cells changed")


def main():
    logging.disable()
    kinds()
    coasts()
    grids()
    weather()
    independent(DATA)


if __name__ == "__main__":
    main()
