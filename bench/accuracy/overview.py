"""Print the accuracy figures of the docs. Those on real data need PYASCAT_TEST_DATA."""

import logging
import os
from pathlib import Path

import experiments as run
import numpy as np
from references import rms, vector

import pyascat
from pyascat.analysis.grid_measures import measure_grid
from pyascat.io.tables.grid_table import load_grid
from pyascat.model.settings import GRID_NAMES
from pyascat.simulate.passes import Pass


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |")


def grids():
    passes = [
        Pass(place=place, seed=seed, duration_s=480, land=False, ascending=place[0] > 0)
        for place, seed in (((50, -35), 41), ((0, -140), 42), ((-58, 100), 43))
    ]
    for name in GRID_NAMES:
        mean = measure_grid(load_grid(name))["mean"]
        overlaps = (
            f"{mean[f'overlap_{pair}']:.3f}" for pair in ("fore_mid", "mid_aft", "fore_aft")
        )
        error_ms = rms([run.grid_error(simulated, name) for simulated in passes])
        others = (f"{value:.2f}" for value in (mean["noise"], mean["centroid_offset_km"], error_ms))
        row(f"`{name}`", f"{mean['diameter_km']:.1f}", *overlaps, *others)


def coasts():
    for widening in (1.0, 1.1):
        simulated = Pass(
            place=run.ARCHIPELAGO, duration_s=560, seed=21, widening=widening, ascending=True
        )
        for name, options in run.LAND_METHODS.items():
            table = run.coastal_table(simulated, (0, 10, 20, 50, np.inf), **options)
            row(
                widening,
                name,
                *(f"{share:.0%}, {bias:+.2f}, {error:.2f}" for share, bias, error in table),
            )
    errors = np.concatenate([run.lcr_errors(place, 40) for place in run.COASTS.values()])
    print(f"LCR against polygons: {rms(errors):.4f} RMS, {np.abs(errors).max():.4f} at most")
    errors_db = run.srf_errors_db(1000)
    print(f"SRF: {rms(errors_db):.2f} dB RMS; 99 % within {np.percentile(errors_db, 99):.2f}")


def shared_data(data):
    real = pyascat.process(data / run.REAL_ORBIT)
    print(
        f"Inversion against exhaustive search: {run.inversion_agreement(real.triplets, 3000):.2%}"
    )
    has, failed = np.isfinite(real.speed_ms), real.flags & pyascat.Flag.KNMI_QC != 0
    bands = [
        f"{failed[:, cells][has[:, cells]].mean():.2%}" for cells in np.split(np.arange(42), 6)
    ]
    print(f"Rejected: {failed[has].mean():.2%}; across the swaths {bands}")
    for name in run.SHARED_PASSES:
        for grid in ("5.6", "5.6-opt"):
            ours, box = run.error_against_box(data, name, grid)
            print(f"{name}, {grid}: {ours / box:.3f} of the box's error")
    lines = pyascat.read_szf(data / "simulated/madeira_v13.nat")
    coastal = (lines.land_fraction > 0.01) & (lines.land_fraction < 0.99)
    error = pyascat.land_fraction(lines) - lines.land_fraction
    print(f"LCR against the file's: {rms(error[coastal]):.4f}")
    awdp, triplets = run.awdp_orbit(data)
    truth, model = (
        vector(awdp.speed_ms, awdp.direction_deg),
        vector(awdp.model_speed_ms, awdp.model_direction_deg),
    )
    for name, background in (
        ("ECMWF", model),
        ("displaced", run.displaced(model, 8)),
        ("none", None),
    ):
        row(
            name,
            *(
                run.wrong_picks(triplets, truth, background, selection=s)
                for s in ("nearest", "2dvar")
            ),
        )


if __name__ == "__main__":
    logging.disable()
    grids()
    coasts()
    if folder := os.environ.get("PYASCAT_TEST_DATA"):
        shared_data(Path(folder))
