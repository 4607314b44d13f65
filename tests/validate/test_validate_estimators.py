"""Spectra, triple collocation and the height conversion, against known answers."""

from dataclasses import replace

import numpy as np
import pytest
from validation_samples import make_winds, saved, validated

from pyascat import InputError
from pyascat.io.buoys.series import Series
from pyascat.model.records import take_rows
from pyascat.validate.error_model import SYSTEMS, triple_collocation
from pyascat.validate.neutral import ten_metre_speed_ms
from pyascat.validate.periodogram import power_density
from pyascat.validate.spectra import spectra_report


def power_law(slope, seed, shape=(512, 80)):
    """Independent columns of unit variance, cut from series so long that they are not periodic."""
    white = np.fft.rfft(np.random.default_rng(seed).normal(size=(4 * shape[0], shape[1])), axis=0)
    white[0] = 0
    white[1:] *= np.arange(1, len(white))[:, None] ** (slope / 2)
    field = np.fft.irfft(white, axis=0)[: shape[0]]
    return field / field.std()


def test_spectra_recover_known_slopes(run, tmp_path):
    model = 6 * power_law(-3, 2), 6 * power_law(-3, 3)  # well above the rounding in the file
    winds = make_winds(3 * power_law(-5 / 3, 0), 3 * power_law(-2.5, 1), model)
    path = saved(winds, tmp_path / "winds.nc")
    result = validated(run, tmp_path, "spectra", path, "-o", tmp_path / "spectra.html")
    assert result["u"]["slope"] == pytest.approx(-5 / 3, abs=0.05)
    assert result["v"]["slope"] == pytest.approx(-2.5, abs=0.07)
    assert result["u"]["model_slope"] == pytest.approx(-3, abs=0.08)
    assert result["u"]["noise_std"] < 0.1
    integral = sum(result["u"]["density"]) * result["wavenumber_per_km"][0]
    assert integral == pytest.approx(result["u"]["variance"], rel=1e-6)


@pytest.mark.parametrize("count", [127, 128])
def test_parseval(count):
    noise = np.random.default_rng(0).normal(0, 2, (2000, count))
    density, variance = power_density(noise, 12.5)
    integral = density.sum(axis=1) / (count * 12.5)
    np.testing.assert_allclose(integral, variance, rtol=1e-10)
    assert integral.mean() == pytest.approx(4, rel=0.02)
    wave = 3 * np.cos(2 * np.pi * 16 * np.arange(count) / count)
    density = power_density(wave, 12.5)[0]
    assert (density.argmax(), density.sum() / (count * 12.5)) == (15, pytest.approx(4.5, rel=0.01))


def test_noise_floor_and_slope_survive_gaps():
    rng = np.random.default_rng(4)
    u, v = 3 * power_law(-5 / 3, 0), 3 * power_law(-5 / 3, 1)
    winds = make_winds(u + rng.normal(0, 0.6, u.shape), v)
    winds.speed_ms[rng.random(u.shape) < 0.01] = np.nan
    winds.speed_ms[200:210, :40] = np.nan
    results = spectra_report([winds], 1600).results
    assert results["filled_cells"] > 0
    assert results["segments"] < 4 * 80 - 39
    assert results["u"]["noise_std"] == pytest.approx(0.6, rel=0.1)
    assert results["v"]["slope"] == pytest.approx(-5 / 3, abs=0.07)


def test_missing_rows_end_a_segment_and_grids_do_not_mix():
    winds = make_winds(power_law(-2, 0, (300, 4)), power_law(-2, 1, (300, 4)))
    assert spectra_report([take_rows(winds, np.r_[:100, 101:300])], 1600).results["segments"] == 4
    with pytest.raises(InputError, match="one grid"):
        spectra_report([winds, replace(winds, lat_deg=2 * winds.lat_deg)], 1600)


def test_representativeness_is_the_variance_that_the_model_lacks():
    large = 3 * power_law(-3, 0)
    small = np.sin(np.arange(512) * 2 * np.pi * 12.5 / 640)[:, None] * np.ones(80)
    results = spectra_report([make_winds(large + small, large, (large, large))], 3200).results
    assert results["u"]["representativeness"] == pytest.approx(0.5, abs=0.05)


def triples(count, seed):
    rng = np.random.default_rng(seed)
    large, small, *errors = rng.normal(0, [[5], [0.5**0.5], [1.0], [0.6], [1.3]], (5, count))
    return np.array(
        [
            large + small + errors[0],
            1.05 * (large + small + errors[1]) + 0.3,
            0.92 * (large + errors[2]) - 0.2,
        ]
    )


def test_triple_collocation_recovers_known_errors_despite_outliers(monkeypatch):
    monkeypatch.setattr("pyascat.validate.error_model.RESAMPLES", 20)
    values = triples(20_000, 0)
    values[1, :100] += 25
    fit = triple_collocation(values, 0.5)
    assert 100 <= fit["outliers"] < 110
    for key, expected, tolerance in [
        ("scale", [1, 1.05, 0.92], 0.01),
        ("offset", [0, 0.3, -0.2], 0.03),
        ("error_std", [1, 0.6, (1.3**2 + 0.5) ** 0.5], 0.03),
        ("error_std_at_model_scale", [1.5**0.5, 0.86**0.5, 1.3], 0.03),
    ]:
        assert [fit[system][key] for system in SYSTEMS] == pytest.approx(expected, abs=tolerance)


def test_intervals_are_as_wide_as_the_scatter_between_samples(monkeypatch):
    monkeypatch.setattr("pyascat.validate.error_model.RESAMPLES", 200)
    fits = [triple_collocation(triples(500, seed), 0.5)["buoy"] for seed in range(40)]
    low, high = np.array([fit["error_std_interval"] for fit in fits]).T
    assert ((low < 1) & (high > 1)).sum() >= 34
    assert np.mean(high - low) == pytest.approx(3.92 * np.std([f["error_std"] for f in fits]), 0.3)


def observed(**values):
    return Series.of("", np.zeros(np.size(values["speed_ms"])), {"lat_deg": 14.6} | values).values


def test_height_conversion_matches_published_coare_values():
    # The first three rows of NOAA PSL's test of COARE 3.6 (NOAA-PSL/COARE-algorithm), in
    # test_36_data.txt and test_36_output_withnowavesinput_withwarmlayer.txt: U10N and rhoa.
    values = observed(
        speed_ms=[12.101486, 9.755706, 11.340652],
        air_c=[25.833410, 24.894782, 25.762428],
        sea_c=[26.670019, 26.665424, 26.601798],
        humidity_percent=[71.998285, 74.312821, 67.476027],
        pressure_hpa=[1017.063, 1017.342, 1019.442],
        wind_height_m=18,
        air_height_m=17,
    )
    published_ms = np.array([11.631690, 9.579707, 10.947379])
    density_kg_m3 = np.array([1.171712, 1.175982, 1.175472])
    neutral_ms, defaulted = ten_metre_speed_ms(values, "neutral")
    np.testing.assert_allclose(neutral_ms, published_ms, atol=0.01)
    assert not np.any(list(defaulted.values()))
    stress_ms = ten_metre_speed_ms(values, "stress-equivalent")[0]
    np.testing.assert_allclose(stress_ms, published_ms * np.sqrt(density_kg_m3 / 1.225), atol=0.02)


def test_conversion_copes_with_calm_cold_and_missing_values():
    nan = np.nan
    values = observed(speed_ms=[0, 8, 8, 8], sea_c=[20, -1.5, nan, 10], air_c=[20, -15, nan, 20])
    speed_ms, defaulted = ten_metre_speed_ms(values, "neutral")
    assert speed_ms[0] == 0
    assert speed_ms[1] > speed_ms[2] > speed_ms[3] > 6  # unstable, neutral, stable
    assert speed_ms[2] == pytest.approx(8.75, abs=0.15)
    assert list(defaulted["air_c"]) == [False, False, True, False]
