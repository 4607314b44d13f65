"""The buoy experiment of Vogelzang and Stoffelen (2017), on SIMULATED passes and buoys.

    python examples/buoy_experiment.py FOLDER [--passes N] [--duration SECONDS] [--buoys N]

Each pass is processed on four grids, and `pyascat validate buoys` compares the products with buoys
that sample the simulator's true wind. The figures describe the simulator, not ASCAT.
docs/validation.md says how to repeat the experiment on real data.
"""

import argparse
import csv
import sys
from pathlib import Path

import numpy as np

import pyascat
from pyascat.cli.main import main as pyascat_command
from pyascat.model import clock
from pyascat.model.instrument import MID_BEAMS
from pyascat.simulator.passes import DEFAULT_START_S, Pass

GRIDS = ("6.25", "5.6", "5.6-improved", "5.6-opt")
ANEMOMETER_HEIGHT_M = 4.0
BUOY_ERROR_MS = 0.5
# The fore and aft beams look this far ahead and behind, so the ends of a pass have no winds.
MARGIN_S = 135


def moor_buoys(overpass, count, rng):
    """Random places at sea that all three beams see."""
    lines, beams = overpass.lines, list(MID_BEAMS)
    from_middle_s = abs(lines.time_s[beams] - overpass.start_s - overpass.duration_s / 2)
    seen = from_middle_s < overpass.duration_s / 2 - MARGIN_S
    lat, lon = (axis[beams][seen][:, 20:130].ravel() for axis in (lines.lat_deg, lines.lon_deg))
    chosen = rng.choice(np.flatnonzero(~pyascat.is_land(lat, lon)), count)
    # Off the measurements' own positions, which would favour the grids that follow them.
    return (axis[chosen] + rng.uniform(-0.05, 0.05, count) for axis in (lat, lon))


def anemometer_speed_ms(speed_10m_ms):
    """Down a logarithmic profile with Charnock's roughness, in neutral air."""
    roughness_m = 1e-4
    for _ in range(8):
        friction_ms = 0.4 * speed_10m_ms / np.log(10 / roughness_m)
        roughness_m = 0.011 * friction_ms**2 / 9.81 + 1e-5
    return friction_ms / 0.4 * np.log(ANEMOMETER_HEIGHT_M / roughness_m)


def observe(overpass, lat_deg, lon_deg, rng):
    """One report of each buoy, at the full hour nearest the pass."""
    truth_ms = np.array(overpass.scene.mean_wind_ms(lat_deg, lon_deg))
    u, v = truth_ms + rng.normal(0, BUOY_ERROR_MS, truth_ms.shape)
    speed_ms, from_deg = anemometer_speed_ms(np.hypot(u, v)), np.degrees(np.arctan2(-u, -v)) % 360
    time = clock.describe(round(overpass.start_s / 3600) * 3600)
    for number, values in enumerate(zip(lat_deg, lon_deg, speed_ms, from_deg, strict=True)):
        numbers = (f"{value:.4f}" for value in values)
        # Saturated air at the sea's temperature is neutral, as the profile assumes.
        yield f"simulated-{number:03d}", time, *numbers, ANEMOMETER_HEIGHT_M, 3, 20, 20, 100, 1013


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="where the inputs, products and reports go")
    parser.add_argument("--passes", type=int, default=8, help="number of passes (default: 8)")
    parser.add_argument("--duration", type=float, default=480, help="seconds in each, from 300")
    parser.add_argument("--buoys", type=int, default=300, help="number of buoys (default: 300)")
    arguments = parser.parse_args()
    if min(arguments.passes, arguments.buoys) < 1 or arguments.duration < 300:
        parser.error("this needs at least one pass of 300 seconds, and one buoy")
    folder, rng = arguments.folder, np.random.default_rng(0)
    products, reports = {grid: [] for grid in GRIDS}, []
    for number in range(arguments.passes):
        print(f"Simulating and processing pass {number + 1}", file=sys.stderr)
        start_s = DEFAULT_START_S + number * 86400
        overpass = Pass(seed=number, start_s=start_s, duration_s=arguments.duration)
        if number == 0:
            lat_deg, lon_deg = moor_buoys(overpass, arguments.buoys, rng)
        reports += observe(overpass, lat_deg, lon_deg, rng)
        (own := folder / f"simulated_{number:02d}").mkdir(parents=True, exist_ok=True)
        szf, nwp = overpass.write_szf(own), overpass.write_background(own)
        for grid in GRIDS:
            products[grid].append(own / f"{grid}.nc")
            pyascat.process(szf, products[grid][-1], grid=grid, nwp=nwp)
    with open(buoys := folder / "simulated_buoys.csv", "w", newline="") as file:
        header = "station time lat lon wind_speed wind_direction wind_height air_height"
        csv.writer(file).writerows(
            [f"{header} air_temperature sea_temperature humidity pressure".split(), *reports]
        )

    words = ["validate", "buoys", "--buoys", buoys, "--wind", "neutral"]
    for grid, paths in products.items():
        words += ["--product", f"{grid} (simulated)", *paths]
    for suffix in ("json", "html", "csv"):
        words += ["-o", folder / f"simulated_result.{suffix}"]
    print("SIMULATED passes and buoys: these figures describe the simulator, not ASCAT.\n")
    return pyascat_command([str(word) for word in words])


if __name__ == "__main__":
    sys.exit(main())
