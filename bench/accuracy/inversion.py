"""The inversion on real triplets, which needs PYASCAT_TEST_DATA."""

import logging
import os
from pathlib import Path

import experiments as run

import pyascat


def shared_data(data):
    real = pyascat.process(data / run.REAL_ORBIT)
    print(
        f"Inversion against exhaustive search: {run.inversion_agreement(real.triplets, 3000):.2%}"
    )


if __name__ == "__main__":
    logging.disable()
    if folder := os.environ.get("PYASCAT_TEST_DATA"):
        shared_data(Path(folder))
