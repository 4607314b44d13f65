"""Width, noise and wind error of each grid. With a folder, it also draws there."""

import logging
import sys
from dataclasses import replace
from pathlib import Path

import experiments
import numpy as np
from figures import DATA, fact, row, table
from references import nearest_ambiguity, rms, xyz_km
from sampling_experiments import grid_error, noise_and_kp, true_wind, wave_responses
from scipy.optimize import curve_fit
from scipy.special import ndtr

import pyascat
from pyascat.analysis.grid_charts import noise_figure
from pyascat.analysis.grid_measures import (
    PAIRS,
    WAVELENGTHS_KM,
    measure_grid,
    orbit_stretch,
    wave_width_km,
)
from pyascat.drawing.figure import save_figure
from pyascat.io.tables.grid_table import load_grid
from pyascat.model.settings import GRID_NAMES
from pyascat.simulator.passes import Pass
from pyascat.simulator.weather import Cyclone, Front, Gust

FINE = ("5.6-sharp", "6.25", "5.6-opt")
SEAS = [
    Pass(place=place, seed=seed, duration_s=480, land=False, ascending=place[0] > 0)
    for place, seed in (((50, -35), 41), ((0, -140), 42), ((-58, 100), 43))
]


def measures(picture=None):
    table("grids")
    reports = [measure_grid(load_grid(name)) for name in GRID_NAMES]
    for name, report in zip(GRID_NAMES, reports, strict=True):
        mean = report["mean"]
        errors_ms = (rms([grid_error(sea, name, km) for sea in SEAS]) for km in (18, 0))
        others = (mean["noise"], mean["centroid_offset_km"], *errors_ms)
        overlap = f"{mean[f'overlap_{next(iter(PAIRS))}']:.3f}"
        row(f"`{name}`", f"{mean['diameter_km']:.1f}", overlap, *(f"{x:.2f}" for x in others))
    if picture:
        save_figure(noise_figure(reports), Path(picture, "noise_against_width.png"))


def waves():
    table()
    print("Through the chain: width (footprints 10 % narrower, wider), responses, noise and Kp")
    nominal = [wave_responses(FINE, km) for km in WAVELENGTHS_KM]
    others = [wave_responses(FINE, WAVELENGTHS_KM[0], widening) for widening in (0.9, 1.1)]
    for grid in FINE:
        widths = (f"{wave_width_km(each[grid]):.1f}" for each in (nominal[0], *others))
        values = (*(each[grid] for each in nominal), *noise_and_kp(orbit_stretch(0.1), grid))
        row(f"`{grid}`", *widths, *(f"{value:.2f}" for value in values))


def winds_near(simulated, grid, reach_km):
    """The ambiguity nearest the point truth, that truth, and the places, around the pass's."""
    cells = pyascat.aggregate_lines(simulated.lines, grid=grid)
    points = xyz_km(cells.lat_deg, cells.lon_deg)
    near = np.linalg.norm(points - xyz_km(*simulated.place), axis=-1) < reach_km
    near &= cells.flags & pyascat.Flag.NOT_ENOUGH_SIGMA0 == 0
    views = (a[near] for a in (cells.sigma0, cells.incidence_deg, cells.azimuth_deg))
    truth = true_wind(simulated, cells, 0, near)
    return nearest_ambiguity(pyascat.invert(*views), truth), truth, points[near] / 6371


def features():
    print("Eyewall speed over the truth's, wake's deficit over the truth's, front's width in km")
    base = Pass(place=(20, -50), duration_s=260, land=False)
    storm = Cyclone(base.place, 30, 20)
    # A front with the same wind on both sides gives a steady 11 m/s.
    steady, lull = Front(base.place, 120, 0, 0, 11, 11), Gust(base.place, -6, 20, 200, 40)
    fronts = [Front(base.place, bearing_deg, 0, 0, 7, 14, 2) for bearing_deg in (10, 100)]
    for widening in (1.0, 0.9, 1.1):
        sea = replace(base, widening=widening)
        stormy, wake = replace(sea, features=[storm]), replace(sea, features=[steady, lull])
        frontal = [replace(sea, features=[front]) for front in fronts]
        for grid in FINE:
            wind, truth, up = winds_near(stormy, grid, 40)
            wall = np.abs(storm.distance_km(up) - storm.radius_km) < 3
            peak = np.abs(wind[wall]).mean() / np.abs(truth[wall]).mean()
            wind, truth, _ = winds_near(wake, grid, 150)
            free_ms = np.median(np.abs(truth))
            lee = np.abs(truth) < free_ms - 4.5
            deficit = (free_ms - np.abs(wind[lee]).mean()) / (free_ms - np.abs(truth[lee]).mean())
            widths_km = [front_width_km(each, grid) for each in frontal]
            cells = f"`{grid}`", f"{peak:.2f}", f"{deficit:.2f}", f"{np.mean(widths_km):.1f}"
            fact("features", *cells) if widening == 1 else row(widening, *cells)


def front_width_km(simulated, grid):
    """From a tenth to nine tenths of the step in speed, by a fit of the error function."""
    (front,) = simulated.features
    wind, _, up = winds_near(simulated, grid, 150)
    ahead_km = front.ahead_km(up)
    near = np.abs(ahead_km) < 40

    def step(km, level, height, middle_km, sigma_km):
        return level + height * ndtr((middle_km - km) / sigma_km)

    return 2.563 * curve_fit(step, ahead_km[near], np.abs(wind[near]), (7, 7, 0, 7))[0][3]


def far_south():
    print("Inner cells with three beams, of eight, and their error beside the next eight's")
    for lat_deg in (-58, -65, -72):
        simulated = Pass(place=(lat_deg, 0), duration_s=260, land=False, seed=44)
        cells = pyascat.aggregate_lines(simulated.lines, land="off")
        own = np.abs(cells.time_s - cells.time_s.mean()) < 45
        truth = true_wind(simulated, cells)
        error = (nearest_ambiguity(experiments.invert(cells), truth) - truth)[own]
        inner, beside = error[:, 96:104], error[:, np.r_[92:96, 104:108]]
        seen = np.isfinite(inner)
        place = f"{-cells.lat_deg[own, 96:104].mean():.0f} S"
        row(place, f"{8 * seen.mean():.1f}", f"{rms(inner[seen]):.2f}", f"{rms(beside):.2f}")


def independent(folder):
    for name in experiments.SHARED_PASSES:
        ours, box = experiments.error_against_box(folder, name, "5.6-opt")
        fact("independent grids", name.title(), f"{ours:.2f}", f"{box:.2f}")


def main():
    logging.disable()
    measures(*sys.argv[1:])
    waves()
    features()
    far_south()
    independent(DATA)


if __name__ == "__main__":
    main()
