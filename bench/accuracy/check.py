"""What `pyascat check` says of sound passes and of planted faults."""

import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
from figures import DATA, fact
from planted_faults import FAULTS

import pyascat
from pyascat.simulator.passes import Pass
from pyascat.simulator.surface import RoughLand
from pyascat.validate.check.finding import FAIL, UNSURE
from pyascat.validate.check.run import check_lines, check_triplets

PLACES = {"Madeira": (32.75, -16.98), "Aegean": (37, 25), "Philippines": (11, 123)}


def show(label, findings, wanted=()):
    names = {v: [f.name for f in findings if f.verdict == v] for v in (FAIL, UNSURE)}
    print(f"{label}: failed {names[FAIL]}, too little evidence {names[UNSURE]}")
    for finding in findings:
        if finding.name in wanted or finding.verdict == FAIL:
            print(f"    {finding.name}: {finding.summary}")
    return names[FAIL]


def try_pass(name, lines, nwp, caught, faults=FAULTS, gmf=None):
    settings, outward = pyascat.Settings(nwp=nwp or (), gmf=gmf), np.zeros(6, bool)
    wanted = ("position", "footprint", "cone", "noise", "line correlation")
    caught["none"] += bool(show(name, check_lines(lines, outward, settings), wanted))
    for fault, (plant, check) in faults.items():
        failed = show(f"  {fault}", check_lines(plant(lines), outward, settings), [check])
        caught[fault] += check in failed


def main():
    caught, real = Counter(), Counter()
    for name, nwp in (("madeira_v13", "madeira_nwp"), ("south_v12_gaps", "south_nwp")):
        lines = pyascat.read_szf(f"{DATA}/simulated/{name}.nat")
        try_pass(name, lines, f"{DATA}/simulated/{nwp}.grib", Counter(), gmf="cmod5n")
    for path in sorted(Path(DATA, "triplets").glob("*orbit*")):
        triplets = pyascat.aggregate(path)
        real["sound"] += bool(
            show(path.name, check_triplets(triplets, pyascat.Settings()), ["cone", "azimuths"])
        )
        high = triplets.sigma0.copy()
        high[:, :21, 1] *= 10**0.15
        real["high"] += bool(
            show("  high", check_triplets(replace(triplets, sigma0=high), pyascat.Settings()))
        )
    fact("check", "Real", "None", real["sound"])
    fact("check", "Real", "A mid beam 1.5 dB high", real["high"])
    with tempfile.TemporaryDirectory() as folder:
        for seed, (name, place) in enumerate(PLACES.items()):
            sound = Pass(place=place, seed=seed, ascending=bool(seed % 2))
            wide = {"20 % wider": (lambda _, p=sound: replace(p, widening=1.2).lines, "footprint")}
            try_pass(name, sound.lines, sound.write_background(folder), caught, FAULTS | wide)
            rough = replace(sound, rough_land=RoughLand(3, 10, 0, 0), wake=True)
            try_pass(f"{name}, rough land and a wake", rough.lines, None, caught, {})
    for name, count in caught.items():
        fact("check", "Simulated", name[0].upper() + name[1:], count)


if __name__ == "__main__":
    main()
