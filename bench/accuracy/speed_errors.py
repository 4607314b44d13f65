"""How well `wind_speed_error` foretells the error, at sea, by the shore and in rain."""

import logging
from pathlib import Path

import error_cases as make
import numpy as np
import wind_cases
from figures import DATA, fact
from sampling_experiments import true_wind, winds_of

import pyascat
from pyascat.geometry.sphere import unit_vector
from pyascat.simulator.passes import Pass
from pyascat.simulator.surface import RoughLand

COASTS = (((-43, 169), None), ((10, 124), None), ((62, 5), None), ((38, 25), RoughLand()))


def main():
    passes = [
        Pass(place=place, seed=200 + n, duration_s=400, rough_land=rough)
        for n, (place, rough) in enumerate(COASTS)
    ]
    ratios = np.transpose(
        [make.error_ratios(own, grid) for grid in make.WIDTHS_KM for own in passes]
    )
    for where, own in zip(("at sea", "within 10 km of a shore"), ratios, strict=True):
        what = f"True over stated speed error {where}, over all grids"
        fact("stated", what, f"{own.min():.2f} to {own.max():.2f}")
    scores = {}
    for name, with_outflow in (("Showers with cold pools", True), ("Rain alone", False)):
        for seed in range(200, 204):
            winds = winds_of(simulated := make.showery_pass(seed, with_outflow), land="off")
            up = unit_vector(winds.lat_deg.astype(float), winds.lon_deg.astype(float))
            truth = np.abs(true_wind(simulated, winds)), simulated.scene.rain_mm_h(up)
            scores.setdefault(name, []).append(make.rain_scores(winds, *truth))
    case = wind_cases.independent_case(DATA, "showers")
    truth = np.abs(case.truth), case.rain_mm_h
    scores["Independent showers"] = [make.rain_scores(case.select(gmf="cmod5n"), *truth)]
    orbits = [pyascat.process(Path(DATA, name)) for name in wind_cases.REAL_ORBITS]
    fact(
        "real",
        "Speed difference of the tenth with the largest stated error, over the better half's",
        f"{make.satellite_ratio(*orbits):.1f}",
    )
    high, accepted, dry = np.transpose([own for each in scores.values() for own in each])
    quick = [wind_cases.simulated_case("shower", seed) for seed in range(200, 212)]
    missed = [make.rain_scores(c.select(), np.abs(c.truth), c.rain_mm_h)[1] for c in quick]
    for name, share in (
        (
            "Winds under more than 5 mm/h that are over 2 m/s too high, worst of nine passes",
            high.max(),
        ),
        ("The same, and accepted", accepted.max()),
        ("The same from triplets, mean of twelve passes", np.mean(missed)),
        ("The same from triplets, worst", max(missed)),
        ("Dry winds of those nine passes that are accepted, worst", dry.min()),
    ):
        fact("rejection", name, "simulated", f"{share:.1%}")


if __name__ == "__main__":
    logging.disable()
    main()
