"""How well `storm` measures simulated cyclones, from SZF through the whole chain."""

from tempfile import TemporaryDirectory

import numpy as np
from figures import fact

import pyascat
from pyascat.analysis.wind_radii import QUADRANTS, points_around
from pyascat.geometry.sphere import KNOT_MS, distance_km, lat_lon, unit_vector
from pyascat.simulator.passes import Pass
from pyascat.simulator.weather import Cyclone, moved

PLACES = ((20, -140), (-18, 75), (28, 178), (-22, -120), (15, -45), (45, -35))


def true_radii_km(scene, place, knots):
    """The farthest point wind of that speed in each quadrant, out to 500 km."""
    radii_km, bearings_deg = np.arange(1.0, 500), np.linspace(0, 360, 73)[:, None]
    points = points_around(unit_vector(*place), bearings_deg, radii_km)
    strong = np.hypot(*scene.mean_wind_ms(*lat_lon(points))) >= knots * KNOT_MS
    return [(strong[18 * q : 18 * q + 19] * radii_km).max() for q in range(4)]


def measure(seed):
    random, seen = np.random.default_rng(seed), PLACES[seed % len(PLACES)]
    place = moved(seen, random.uniform(0, 200), random.uniform(0, 360))
    cyclone = Cyclone(
        place,
        random.uniform(24, 48),
        random.uniform(20, 60),
        error_bearing_deg=random.uniform(0, 360),
    )
    simulated = Pass(place=seen, duration_s=400, seed=seed, land=False, features=[cyclone])
    with TemporaryDirectory() as folder:
        szf, nwp = simulated.write_szf(folder), simulated.write_background(folder)
        winds = pyascat.process(szf, nwp=nwp, land="off")
    report = pyascat.storm(winds, near=moved(place, 150, random.uniform(0, 360)))
    miss_km = distance_km(unit_vector(report["lat"], report["lon"]), unit_vector(*place))
    errors = [
        report["r34_km"][name] / true_km - 1
        for name, true_km in zip(QUADRANTS, true_radii_km(simulated.scene, place, 34), strict=True)
        if not report["cut_off"]["r34"][name]
    ]
    print(
        f"{cyclone.peak_ms:.0f} m/s, {cyclone.radius_km:.0f} km: found {report['max_wind_ms']} at "
        f"{report['radius_max_wind_km']}, centre {miss_km:.1f} km out, radii",
        *(f"{error:+.0%}" for error in errors),
    )
    return miss_km, errors


def main():
    misses_km, errors = zip(*map(measure, range(12)), strict=True)
    errors = np.abs(np.concatenate(errors))
    fact("storm", "Centre", f"{np.median(misses_km):.1f} km", f"{max(misses_km):.1f} km")
    fact("storm", "34-knot radii", f"{np.median(errors):.0%}", f"{errors.max():.0%}")


if __name__ == "__main__":
    main()
