"""Beam gains, the joining of satellites and the errors of averages, on the real orbits."""

import logging
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from figures import DATA, row, table
from wind_cases import REAL_ORBITS, averaged_pairs, error_scores, real_with_gains

import pyascat


def mid_less_sides_db(winds):
    gains_db = [own["gain_db"] for own in pyascat.monitor(winds)["rows"]]
    return np.reshape(gains_db, (2, 3)) @ [-0.5, 1, -0.5]


def main():
    *of_a, of_b = orbits = [pyascat.process(DATA / name) for name in REAL_ORBITS]
    sound = np.array([*map(mid_less_sides_db, orbits)])
    raised = [mid_less_sides_db(real_with_gains(own, 2 * [0, 0.3, 0])) for own in orbits] - sound
    biases_ms = []
    with TemporaryDirectory() as folder:
        for fitted, other in zip(of_a, REAL_ORBITS[1::-1], strict=True):
            pyascat.calibrate(fitted, path := Path(folder, "table.csv"), against=of_b)
            joined = pyascat.process(DATA / other, calibration=path)
            biases_ms.append(
                pyascat.validate_compare(of_b, joined, within_minutes=60)["speed_bias"]
            )
    stated, worst = np.transpose([error_scores(*averaged_pairs(own, of_b)) for own in of_a])
    table("record")
    for name, values in {
        "`monitor`: a sound mid beam less its side beams (dB)": sound,
        "What 0.3 dB added to that beam reads as (dB)": raised,
        "Metop-A less Metop-B, by a table from the other orbit (m/s)": biases_ms,
        "Two satellites' averages over 50 km: differences over stated errors": stated,
        "Differences of the tenth with the largest errors, over the better half's": worst,
    }.items():
        row(name, f"{np.min(values):.2f}", f"{np.max(values):.2f}")


if __name__ == "__main__":
    logging.disable()
    main()
