"""Print the accuracy figures of the docs. Those on real data need PYASCAT_TEST_DATA."""

import logging
import os
from pathlib import Path

import experiments as run
import numpy as np
from references import rms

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


if __name__ == "__main__":
    logging.disable()
    footprints()
    if folder := os.environ.get("PYASCAT_TEST_DATA"):
        shared_data(Path(folder))
