"""The scatter of real triplets about the cone that Kp does not explain, on each real orbit.

As they come, it gives CMOD5.n's `ConeNoise`, which was set on the first orbit. Less the terms of
src/cpp/winds/cone.cpp, it gives each model's corrected scatter and the size of a usual correction
(src/cpp/inversion/tuning.cpp). Needs PYASCAT_TEST_DATA, and tests/ on the path.
"""

import logging
import os
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from wind_cases import REAL_ORBITS

import pyascat
from pyascat._core import Z_EXPONENT


def offsets(gmf, cells, used, speed_ms, direction_deg):
    """Along the cone's normal, as shares of sigma0: the distance, each beam's gain, anisotropy."""

    def z(faster=1.0, turn_deg=0.0):
        relative_deg = direction_deg[:, None] + turn_deg - cells.azimuth_deg[used]
        sigma0 = getattr(pyascat, gmf)(
            speed_ms[:, None] * faster, relative_deg, cells.incidence_deg[used]
        )
        return sigma0**Z_EXPONENT

    on_cone, mean = z(), np.mean([z(turn_deg=turn) for turn in (0, 90, 180, 270)], axis=0)
    normal = np.cross(z(faster=1.01) - on_cone, z(turn_deg=0.5) - on_cone)
    normal /= np.linalg.norm(normal * on_cone * Z_EXPONENT, axis=-1, keepdims=True)
    distance = (normal * (cells.sigma0[used] ** Z_EXPONENT - on_cone)).sum(axis=-1)
    return distance, (normal * on_cone * Z_EXPONENT).T, (normal * (on_cone - mean)).sum(axis=-1)


def scatter(distance, kp2, terms):
    """The sizes of `terms` in the variance, by maximum likelihood under Student's t."""

    def misfit(sizes):
        variance = kp2 + sizes**2 @ np.square(terms)
        return np.sum(np.log(variance) + 5 * np.log1p(distance**2 / variance / 4))

    return np.abs(minimize(misfit, 0.03 / np.mean(terms, axis=1), method="Nelder-Mead").x)


def main(gmf):
    for name in REAL_ORBITS:
        winds = pyascat.process(Path(os.environ["PYASCAT_TEST_DATA"], name), gmf=gmf)
        cells = winds.triplets
        used = (winds.speed_ms > 2) & (np.abs(winds.lat_deg) < 58) & (cells.sigma0 > 0).all(axis=-1)
        speed_ms, kp2 = winds.speed_ms[used], np.mean(cells.kp[used] ** 2, axis=-1)
        distance, gain, widening = offsets(gmf, cells, used, speed_ms, winds.direction_deg[used])
        incidence_deg, one = cells.incidence_deg[used][:, 1], np.ones(len(speed_ms))
        raw = scatter(distance, kp2, [one, 1 / speed_ms, np.maximum(incidence_deg - 37, 0)])

        x, light = (incidence_deg - 39) / 13, np.minimum(5 / speed_ms, 2)
        side = np.sign(np.nonzero(used)[1] - 20.5)
        terms = [gain[1] * f for f in (one, x, x**2, x**3, side, side * x, light)]
        terms += [(gain[0] - gain[2]) * f for f in (one, x, side, side * x)]
        terms = np.transpose(terms + [widening * f for f in (one, x, light**2)])
        weight = np.minimum(speed_ms / 7, 1)
        sizes = np.linalg.lstsq(terms * weight[:, None], distance * weight)[0]
        rest = distance - terms @ sizes
        corrected = scatter(rest, kp2, [one, np.sqrt(np.minimum(7 / speed_ms, 3)) / speed_ms])
        print(gmf, Path(name).stem)
        print("  as they come: {:.3f}, {:.2f} m/s, {:.4f} a degree".format(*raw))
        print(
            "  corrected: {:.3f}, {:.2f} m/s".format(*corrected), f"by terms of {sizes.std():.3f}"
        )


if __name__ == "__main__":
    logging.disable()
    main("cmod7")
    main("cmod5n")
