"""What the limits of quality control trade: the real winds that each rejects, against the right
and wrong winds that it accepts in simulated storms.

The limits are choices on these curves, not fits. Needs PYASCAT_TEST_DATA, and tests/ on the path.
"""

import logging
import os
from pathlib import Path

import numpy as np
from experiments import passed
from wind_cases import REAL_ORBIT, simulated_case

import pyascat


def main():
    real = pyascat.process(Path(os.environ["PYASCAT_TEST_DATA"], REAL_ORBIT))
    has = np.isfinite(real.speed_ms)
    storms = [simulated_case("cyclone", seed) for seed in range(20)]
    for name, limits in (
        ("variational_limit", (6, 9, 12, 18, 24)),
        ("residual_limit", (9, 18, 36)),
    ):
        for limit in limits:
            winds = pyascat.select_winds(real.triplets, real.ambiguities, **{name: limit})
            scores = np.array([case.score(case.select(**{name: limit})) for case in storms])
            print(
                f"{name} {limit}: rejects {1 - passed(winds)[has].mean():.2%} of real winds; "
                f"storms {scores[:, 0].mean():.1%} right, {scores[:, 1].mean():.2%} wrong"
            )
    worst_kp = real.triplets.kp.max(axis=-1)
    for low in (1, 2, 4, 8, 16):
        band = (real.speed_ms >= low) & (real.speed_ms < 2 * low)
        print(f"Kp from {low} m/s: 99.9 % are below {np.percentile(worst_kp[band], 99.9):.2f}")


if __name__ == "__main__":
    logging.disable()
    main()
