from dataclasses import replace

import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from references import xyz_km
from sampling_experiments import ARCHIPELAGO, CoastalWinds

import pyascat
from pyascat import Flag
from pyascat.model.settings import GRID_NAMES
from pyascat.simulator.passes import Pass
from pyascat.simulator.surface import RoughLand


def corrected_cells(triplets):
    return triplets.flags & (Flag.LAND | Flag.NOT_ENOUGH_SIGMA0) == Flag.LAND


@pytest.mark.parametrize("land", [{}, {"widening": 1.1}, {"rough_land": RoughLand()}])
def test_winds_within_10_km_of_an_archipelagos_coast(land):
    simulated = Pass(place=ARCHIPELAGO, duration_s=400, seed=21, ascending=True, **land)
    found = CoastalWinds(simulated)
    near = found.band(0, 10)
    assert near.accepted >= 0.85 and near.off <= 0.01 and abs(near.bias_ms) < 0.2
    assert near.error_ms <= (2.2 if simulated.rough_land else 2) * found.open_sea().error_ms
    assert found.band(0, 10, width_km=0).error_ms <= 1.6 * found.open_sea(width_km=0).error_ms
    assert CoastalWinds(simulated, land="screen").band(0, 10).accepted < 0.45


@pytest.mark.parametrize("land_sigma0", [0.01, 0.5])
def test_land_unlike_the_prior_is_removed_too(simulated, land_sigma0):
    sigma0 = 0.02 + (land_sigma0 - 0.02) * simulated.lines.land_fraction
    triplets = pyascat.aggregate_lines(replace(simulated.lines, sigma0=sigma0))
    coastal = corrected_cells(triplets) & (triplets.land_fraction.min(axis=-1) > 0.05)
    assert np.percentile(np.abs(triplets.sigma0[coastal] / 0.02 - 1), 90) < 0.03


@pytest.mark.parametrize("grid", GRID_NAMES)
def test_every_grid_removes_even_land_and_leaves_open_sea_alone(simulated, grid):
    lines = replace(simulated.lines, sigma0=0.01 + 0.09 * simulated.lines.land_fraction)
    off = pyascat.aggregate_lines(lines, grid=grid, land="off")
    for options in ({}, {"land_method": "report"}, {"land": "screen"}):
        on = pyascat.aggregate_lines(lines, grid=grid, **options)
        far = on.flags & Flag.LAND == 0
        for name in ("sigma0", "kp", "incidence_deg", "azimuth_deg", "count", "lat_deg"):
            assert_array_equal(getattr(on, name)[far], getattr(off, name)[far])
        coastal = corrected_cells(on) & (off.land_fraction.max(axis=-1) > 0.02)
        assert coastal.sum() > 20
        assert np.percentile(np.abs(on.sigma0[coastal] - 0.01), 90) < (
            0.0018 if "land" in options else 2e-4
        )


def report_view(sigma0, fraction, weights, width):
    """Equations 2.2 to 2.6 and 4.1 to 4.3."""
    n, (a, b) = len(sigma0), np.polyfit(fraction, sigma0, 1)
    off = sigma0 - a * fraction - b
    error = np.sqrt(off @ off / (n - 2))
    power = {"gaussian": 2, "exponential": 1, "none": 0}[weights]
    mean = np.average(
        sigma0 - a * fraction, weights=np.exp(-(np.abs(off / (width * error)) ** power))
    )
    return mean, error**2 / (n * fraction.var()) * np.mean(fraction**2)


@pytest.mark.parametrize(
    ("weights", "width", "most"), [("gaussian", 1, 0.5), ("exponential", 2, 0.2), ("none", 1, 0.5)]
)
def test_the_reports_algorithm(simulated, weights, width, most):
    lines, options = (
        simulated.lines,
        {"land_weights": weights, "land_weight_width": width, "land_threshold": most},
    )
    ours = pyascat.aggregate_lines(lines, grid="coastal", land_method="report", **options)
    plain, screened = (
        pyascat.aggregate_lines(lines, grid="coastal", land=land) for land in ("off", "screen")
    )
    points, paths = xyz_km(lines.lat_deg, lines.lon_deg), set()
    touched = (plain.land_fraction.min(axis=-1) > 0.005) & (plain.land_fraction.max(axis=-1) > 0.03)
    for row, cell in np.argwhere(touched & ~pyascat.is_land(plain.lat_deg, plain.lon_deg))[::3]:
        centre, beams = (
            xyz_km(plain.lat_deg[row, cell], plain.lon_deg[row, cell]),
            3 * (cell > 40) + np.arange(3),
        )
        used = [
            (points[b] @ centre >= 6371**2 - 15**2 / 2) & (lines.land_fraction[b] < most)
            for b in beams
        ]
        fallback = screened.flags[row, cell] & Flag.NOT_ENOUGH_SIGMA0 == 0
        if min(each.sum() for each in used) < 3:
            paths.add("too few")
            assert fallback or ours.flags[row, cell] & Flag.NOT_ENOUGH_SIGMA0
            continue
        views = [
            (lines.sigma0[b][u].astype(float), lines.land_fraction[b][u].astype(float))
            for b, u in zip(beams, used, strict=True)
        ]
        means, variances = np.transpose([report_view(*view, weights, width) for view in views])
        if variances.max() > 1.5e-5 and fallback:
            paths.add("fallback")
            assert_array_equal(ours.sigma0[row, cell], screened.sigma0[row, cell])
        elif ours.count[row, cell].tolist() == [each.sum() for each in used]:
            paths.add("flagged" if variances.max() > 1.5e-5 else "regression")
            assert_allclose(ours.sigma0[row, cell], means, rtol=1e-3, atol=1e-6)
            assert bool(ours.flags[row, cell] & Flag.NOISY_BEAM) == (variances.max() > 1.5e-5)
            seaward = sum(
                (1 - f) @ points[b][u] for b, u, (_, f) in zip(beams, used, views, strict=True)
            )
            moved = xyz_km(ours.lat_deg[row, cell], ours.lon_deg[row, cell])
            assert np.linalg.norm(moved - 6371 * seaward / np.linalg.norm(seaward)) < 0.01
            incidence = np.average(lines.incidence_deg[beams[0]][used[0]], weights=1 - views[0][1])
            assert ours.incidence_deg[row, cell, 0] == pytest.approx(incidence, abs=1e-3)
    assert paths >= {"fallback", "flagged", "regression"}


def test_the_correction_raises_kp_and_no_wind_lies_on_land(pass_folder):
    winds = pyascat.process(pass_folder / "szf.nat")
    has, kp = np.isfinite(winds.speed_ms), winds.triplets.kp
    assert not pyascat.is_land(winds.lat_deg[has], winds.lon_deg[has]).any()
    assert np.median(kp[has & (winds.coast_distance_km < 4)]) > 1.5 * np.median(
        kp[has & np.isnan(winds.coast_distance_km)]
    )


def test_the_regression_is_written_on_request_and_read_back(simulated, tmp_path):
    lines = replace(simulated.lines, sigma0=0.01 + 0.09 * simulated.lines.land_fraction)
    assert pyascat.aggregate_lines(lines).land_fit is None
    for method in ("neighbourhood", "report"):
        triplets = pyascat.aggregate_lines(lines, land_method=method, land_fit=True)
        fit = pyascat.aggregate(pyascat.write(triplets, tmp_path / f"{method}.nc")).land_fit
        assert np.isnan(fit.sea[triplets.flags & Flag.LAND == 0]).all()
        assert np.nanmedian(fit.slope) == pytest.approx(0.09, 0.02)
        assert np.nanmedian(fit.sea) == pytest.approx(0.01, 0.02)


def test_a_wind_product_holds_the_regression_without_full(pass_folder, run, tmp_path):
    assert run("process", pass_folder / "szf.nat", "--land-fit", "-o", tmp_path / "w.nc")[0] == 0
    with netCDF4.Dataset(tmp_path / "w.nc") as product:
        assert product["land_fit_sea_variance"][:].count() > 1000
        assert "sigma0" not in product.variables


@pytest.mark.parametrize("name", ["error_variance", "slope_variance", "least_fraction"])
def test_each_quality_parameter_of_the_report_withholds_the_cells_over_its_limit(simulated, name):
    options = {"grid": "coastal", "land_method": "report", "land_bias_variance": 1e6}
    free = pyascat.aggregate_lines(simulated.lines, land_fit=True, **options)
    worst = getattr(free.land_fit, name).max(axis=-1)
    regressed = corrected_cells(free) & np.isfinite(worst)
    limit = 1.001 * float(np.percentile(worst[regressed], 80))
    held = pyascat.aggregate_lines(simulated.lines, **options, **{f"land_{name}": limit})
    changed = (held.flags != free.flags) | (held.sigma0 != free.sigma0).any(axis=-1)
    assert changed[regressed].sum() > 20
    assert_array_equal(changed[regressed], worst[regressed] > limit)
