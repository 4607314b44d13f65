"""The model functions on real backscatter. With a folder, it also draws there."""

import logging
import sys
from pathlib import Path

import numpy as np
from experiments import KNMI_TABLE, passed
from figures import DATA, fact
from references import rms
from wind_cases import GRANULES, REAL_ORBITS, residual_by_cell, speed_pairs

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
    data, pairs, columns = DATA, {}, {}
    knmi = [pyascat.process(data / name, gmf=data / KNMI_TABLE) for name in REAL_ORBITS]
    for gmf in NAMES:
        orbits = [pyascat.process(data / name, gmf=gmf) for name in REAL_ORBITS]
        speed_ms, outward = pairs[gmf] = speed_pairs(*orbits)
        gaps_ms = np.concatenate(
            [
                np.where(passed(ours) & passed(theirs), ours.speed_ms - theirs.speed_ms, np.nan)
                for ours, theirs in zip(orbits, knmi, strict=True)
            ]
        )
        tilt_ms = abs(np.polyfit(outward, speed_ms, 1)[0])
        columns[gmf] = {
            "Pairs": len(outward),
            "Tilt of their speed difference across a swath (m/s)": f"{tilt_ms:.2f}",
            "Its standard deviation (m/s)": f"{speed_ms.std():.2f}",
            "RMS difference from the speeds of KNMI's CMOD7 table (m/s)": (
                f"{rms(gaps_ms[np.isfinite(gaps_ms)]):.2f}"
            ),
        }
        granules = pyascat.process(sorted(data.glob(GRANULES)), gmf=gmf)
        for name, own in (
            ("Mean residual, on the orbit that was not fitted", orbits[1:2]),
            ("The same on twelve minutes at 12.5 km", [granules]),
        ):
            columns[gmf][name] = f"{residual_by_cell(*own).mean():.2f}"
        rejected = np.mean([1 - w.accepted[np.isfinite(w.speed_ms)].mean() for w in orbits])
        columns[gmf]["Winds rejected"] = f"{rejected:.2%}"
    for name in columns["cmod7"]:
        fact("speeds", name, columns["cmod7"][name], columns["cmod5n"][name])
    if pictures:
        draw(pairs, Path(pictures, "satellites.png"))


if __name__ == "__main__":
    logging.disable()
    main(*sys.argv[1:])
