"""Print the accuracy figures of the docs. Those on real data need PYASCAT_TEST_DATA."""

import logging
import os
from pathlib import Path

import experiments as run
import numpy as np
from references import rms, vector

import pyascat


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |")


def footprints():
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
    footprints()
    if folder := os.environ.get("PYASCAT_TEST_DATA"):
        shared_data(Path(folder))
