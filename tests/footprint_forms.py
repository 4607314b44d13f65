"""The parameterised footprint straight from the paper's equations, to hold ours against."""

import numpy as np

import pyascat
from pyascat.geometry.orbit import Orbit
from pyascat.geometry.viewing import beam_geometry

TABLE_II = ((45, -135), (90, -90), (135, -45), (-45, 135), (-90, 90), (-135, 45))


def paper_srf_db(coefficients, beam, node, lat_deg, azimuth_deg, east_km, north_km):
    """Equations 6 to 10, with alpha in degrees."""

    def surface(c, order):
        return sum(
            c[i * order + j] * lat_deg**i * float(node) ** j
            for i in range(order)
            for j in range(order)
        )

    beta, offset = TABLE_II[beam]
    psi = np.radians(-(azimuth_deg + offset) + beta + surface(coefficients, 5))
    x = north_km * np.cos(psi) - east_km * np.sin(psi)
    y = north_km * np.sin(psi) + east_km * np.cos(psi)
    a0, a2, a4, b0, b2, b4 = (surface(coefficients[25 + 9 * k :], 3) for k in range(6))
    lobe = (a2 * x**2 > -15) & (b2 * y**2 > -15)
    return np.where(lobe, a0 + a2 * x**2 + a4 * x**4 + b0 + b2 * y**2 + b4 * y**4, -99)


def by_node_errors_db(path, read_from=None):
    """For each of 180 measurements, the RMS error of our reading inside the -10 dB contour."""
    rows = [line.split() for line in path.read_text().splitlines() if line[0].isdigit()]
    east_km, north_km = (axis.ravel() for axis in np.meshgrid(*[np.linspace(-30, 30, 41)] * 2))
    random, cases, expected_db = np.random.default_rng(0), [], []
    for beam, direction, *words in rows:
        beam, ascending = int(beam) - 1, direction == "ascending"
        time_s = random.uniform(-1500, 1500, 15) + 3041 * (not ascending)
        lat, _, incidence, azimuth = beam_geometry(Orbit(), beam, time_s)
        for at in enumerate(random.integers(0, 192, 15)):
            cases.append((beam + 1, ascending, lat[at], incidence[at], azimuth[at]))
            place = at[1], float(lat[at]), azimuth[at], east_km, north_km
            expected_db.append(paper_srf_db(np.array(words, float), beam, *place))
    names = ("beam", "ascending", "lat_deg", "incidence_deg", "azimuth_deg")
    where = dict(zip(names, zip(*cases, strict=True), strict=True))
    ours = pyascat.parameterised_srf(east_km, north_km, **where, srf=read_from or path)
    errors_db = np.where(
        np.array(expected_db) > -10, 10 * np.log10(ours + 1e-9) - expected_db, np.nan
    )
    return np.sqrt(np.nanmean(errors_db**2, axis=1))
