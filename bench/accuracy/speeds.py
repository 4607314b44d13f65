"""The model functions on real backscatter. With a folder, it also draws satellites.png there.

Needs PYASCAT_TEST_DATA.
"""

import logging
import os
import sys
from pathlib import Path

import numpy as np
from experiments import KNMI_TABLE, passed
from references import rms, turn_deg
from wind_cases import GRANULES, REAL_ORBITS, residual_by_cell, satellite_pairs, speed_pairs

import pyascat

NAMES = {"cmod5n": "CMOD5.n", "cmod7": "Our fit to CMOD7 (the default)"}


def draw(pairs, path):
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(figsize=(6.4, 3.6), layout="constrained")
    edges = np.linspace(-1.001, 1.001, 12)
    for gmf, (speed_ms, outward) in pairs.items():
        counts = np.histogram(outward, edges)[0]
        x, y = (np.histogram(outward, edges, weights=w)[0] / counts for w in (outward, speed_ms))
        axes.plot(x, y, "o-", label=f"{NAMES[gmf]}: SD {speed_ms.std():.2f} m/s")
    axes.set(
        title="Two real satellites over the same sea",
        xlabel="How much farther out in its swath Metop-B looked (swath widths)",
        ylabel="Metop-B less Metop-A (m/s)",
    )
    axes.grid(alpha=0.25)
    axes.legend()
    figure.savefig(path, dpi=100)


def main(pictures=None):
    data, pairs = Path(os.environ["PYASCAT_TEST_DATA"]), {}
    knmi = [pyascat.process(data / name, gmf=data / KNMI_TABLE) for name in REAL_ORBITS]
    for gmf, title in NAMES.items():
        orbits = [pyascat.process(data / name, gmf=gmf) for name in REAL_ORBITS]
        speed_ms, outward = pairs[gmf] = speed_pairs(*orbits)
        opposed = (turn_deg(*satellite_pairs(*orbits)[0]) > 90).mean()
        print(f"{title}: {len(outward)} pairs, tilt {np.polyfit(outward, speed_ms, 1)[0]:.2f},")
        print(f"  SD {speed_ms.std():.2f} m/s, {opposed:.1%} opposed")
        gaps_ms = np.concatenate(
            [
                np.where(passed(ours) & passed(theirs), ours.speed_ms - theirs.speed_ms, np.nan)
                for ours, theirs in zip(orbits, knmi, strict=True)
            ]
        )
        print(f"  against KNMI's table {rms(gaps_ms[np.isfinite(gaps_ms)]):.3f} m/s RMS;", end=" ")
        print(
            "columns from {:.3f} to {:.3f}".format(*np.percentile(np.nanmean(gaps_ms, 0), [0, 100]))
        )
        granules = pyascat.process(sorted(data.glob(GRANULES)), gmf=gmf)
        for name, own in (
            ("three orbits", orbits),
            ("third", orbits[1:2]),
            ("12.5 km", [granules]),
        ):
            means = residual_by_cell(*own)
            rejected = np.mean([1 - passed(w)[np.isfinite(w.speed_ms)].mean() for w in own])
            print(
                f"  {name}: |residual| {means.mean():.2f}, by cell {means.min():.2f} to "
                f"{means.max():.2f}; {rejected:.2%} rejected"
            )
    if pictures:
        draw(pairs, Path(pictures, "satellites.png"))


if __name__ == "__main__":
    logging.disable()
    main(*sys.argv[1:])
