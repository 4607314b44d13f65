"""How well `wind_speed_error` foretells the error, at sea, by the shore and in rain."""

import logging
import os
from pathlib import Path

import error_cases as make
import numpy as np
import wind_cases
from sampling_experiments import true_wind, winds_of

import pyascat
from pyascat.geometry.sphere import unit_vector
from pyascat.simulate.passes import Pass
from pyascat.simulate.surface import RoughLand

COASTS = (((-43, 169), None), ((10, 124), None), ((62, 5), None), ((38, 25), RoughLand()))


def main():
    passes = [
        Pass(place=place, seed=200 + n, duration_s=400, rough_land=rough)
        for n, (place, rough) in enumerate(COASTS)
    ]
    for grid in make.WIDTHS_KM:
        ratios = np.transpose([make.error_ratios(each, grid) for each in passes])
        print(f"| `{grid}` |", *(f"{r.min():.2f} to {r.max():.2f} |" for r in ratios))
    scores = {}
    for name, with_outflow in (("Showers with cold pools", True), ("Rain alone", False)):
        for seed in range(200, 204):
            winds = winds_of(simulated := make.showery_pass(seed, with_outflow), land="off")
            up = unit_vector(winds.lat_deg.astype(float), winds.lon_deg.astype(float))
            truth = np.abs(true_wind(simulated, winds)), simulated.scene.rain_mm_h(up)
            scores.setdefault(name, []).append(make.rain_scores(winds, *truth))
    if folder := os.environ.get("PYASCAT_TEST_DATA"):
        case = wind_cases.independent_case(Path(folder), "showers")
        truth = np.abs(case.truth), case.rain_mm_h
        scores["Independent showers"] = [make.rain_scores(case.select(gmf="cmod5n"), *truth)]
        orbits = [pyascat.process(Path(folder, name)) for name in wind_cases.REAL_ORBITS]
        print(f"Two satellites, worst tenth over better half: {make.satellite_ratio(*orbits):.1f}")
    for name, own in scores.items():
        high, unwarned, dry = 100 * np.transpose(own)
        print(f"| {name} | {high.max():.0f} | {unwarned.max():.0f} | {dry.min():.1f} |")


if __name__ == "__main__":
    logging.disable()
    main()
