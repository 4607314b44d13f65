"""The reference footprint in lines and nodes: kFootprints in src/cpp/triplets/target_fit.cpp."""

import numpy as np

from pyascat.analysis.grid_measures import orbit_stretch
from pyascat.geometry.sphere import EARTH_RADIUS_KM, dot
from pyascat.simulator.measure import Footprints


def shapes(beam, phase):
    """Incidence; the length in lines, the nodes that the ridge moves in a line, and its width."""
    seen, nodes = Footprints(orbit_stretch(phase), beam, slice(187, 190), 1), slice(4, None, 8)
    steps = [EARTH_RADIUS_KM * np.gradient(seen.up, axis=axis)[1, nodes] for axis in (0, 1)]
    axes = ((seen.short_axis[1, nodes], seen.short_km), (seen.long_axis[1, nodes], seen.long_km))
    to_sigmas = np.moveaxis([[dot(step, a) / km for step in steps] for a, km in axes], -1, 0)
    (lines, both), (_, across) = np.moveaxis(np.linalg.inv(to_sigmas.mT @ to_sigmas), 0, -1)
    shape = np.sqrt(lines), np.abs(both / lines), np.sqrt(across - both**2 / lines)
    return seen.incidence_deg[1, nodes], *shape


def main():
    for name, beams in (("side", (0, 2, 3, 5)), ("mid", (1, 4))):
        incidence_deg, *values = np.hstack([shapes(b, p / 8) for b in beams for p in range(8)])
        for what, each in zip(("length", "slant", "width"), values, strict=True):
            line = np.polynomial.Polynomial.fit((incidence_deg - 45) / 10, each, 2).convert()
            worst = np.abs(line((incidence_deg - 45) / 10) / each - 1).max()
            print(name, what, line.coef.round(3), f"within {worst:.0%}")


if __name__ == "__main__":
    main()
