"""No accepted wind where there is no sea, and none that is known to be bad."""

from dataclasses import replace

import numpy as np
import pytest
import rejection_cases as make
from numpy.testing import assert_array_equal
from scipy.ndimage import gaussian_filter
from wind_cases import GRANULES, simulated_case

import pyascat
from pyascat import Flag
from pyascat.model.records import take_rows
from pyascat.simulator import szf_writer
from pyascat.simulator.passes import Pass


def ashore(winds):
    return pyascat.is_land(winds.lat_deg, winds.lon_deg)


def test_real_ice_shelves_get_no_wind_though_the_files_take_them_for_sea(real_winds):
    taken_for_sea = 0
    for winds in real_winds:
        assert np.isnan(winds.speed_ms[ashore(winds)]).all()
        taken_for_sea += (winds.triplets.land_fraction.max(axis=-1) == 0)[ashore(winds)].sum()
    assert taken_for_sea > 300


def test_our_mask_spares_the_real_coasts_that_the_files_know(real_winds):
    for triplets in (winds.triplets for winds in real_winds):
        sea = (triplets.land_fraction.max(axis=-1) <= 0.02) & (triplets.lat_deg > -60)
        sea &= np.isfinite(triplets.sigma0).all(axis=-1)
        assert np.count_nonzero(triplets.flags[sea] & Flag.NOT_ENOUGH_SIGMA0) < 10


def test_an_ice_shelf_that_format_13_takes_for_sea(tmp_path):
    lines = Pass(place=(-75.5, -55), duration_s=400, seed=1).lines
    blind = replace(lines, land_fraction=np.zeros_like(lines.sigma0))
    records = szf_writer.measurement_records(blind, 13), szf_writer.grid_records(blind)
    (path := tmp_path / "szf.nat").write_bytes(szf_writer.encode_szf(*records, "Metop-B", 1))
    stated, ours = (pyascat.aggregate(path, land_fraction=each) for each in ("auto", "srf"))
    assert 0.1 < ashore(ours).mean() < 0.9
    assert_array_equal(stated.sigma0, ours.sigma0), assert_array_equal(stated.flags, ours.flags)


@pytest.mark.parametrize("suffix", [".nc", ".bufr"])
def test_triplets_made_without_land_are_screened_later(madeira, suffix, tmp_path):
    pyascat.aggregate(madeira.szf, path := tmp_path / f"t{suffix}", land="off")
    winds, blind = pyascat.process(path), pyascat.process(path, land="off")
    away_km = pyascat.distance_to_coast(winds.lat_deg, winds.lon_deg, limit_km=40)[0]
    assert blind.accepted[ashore(winds)].any() and not winds.accepted[ashore(winds)].any()
    assert np.isnan(winds.speed_ms[away_km < 3]).mean() > 0.95
    far = np.isnan(away_km) & ~ashore(winds)
    assert_array_equal(np.isnan(winds.speed_ms[far]), np.isnan(blind.speed_ms[far]))


def test_lakes_that_have_dried_are_land_and_others_water():
    dried = [(44.5, 59.8), (45.5, 60.5), (45.2, 58.6), (13.2, 14.2), (-18.8, -67.1), (37.6, 45.4)]
    water = [(42, 50), (-1, 33), (47.5, -87), (46.3, 74.5), (-15.8, -69.4), (42.4, 77.3)]
    assert pyascat.is_land(*np.transpose(dried)).all()
    assert not pyascat.is_land(*np.transpose(water)).any()
    assert pyascat.distance_to_coast(45.1, 59.1)[0] > 50  # its islands have no shore either


@pytest.mark.parametrize(("place", "has_winds"), [((44.8, 59.9), False), ((-1, 33), True)])
def test_a_lake_whose_measurements_come_as_water(place, has_winds):
    lines = Pass(place=place, duration_s=330, land=False, trade_ms=(2, -8)).lines
    triplets = pyascat.aggregate_lines(replace(lines, land_fraction=np.zeros_like(lines.sigma0)))
    near = np.hypot(triplets.lat_deg - place[0], triplets.lon_deg - place[1]) < 0.6
    assert near.sum() > 200
    assert ((triplets.flags[near] & Flag.NOT_ENOUGH_SIGMA0 == 0) == has_winds).all()


def test_real_ice_edges_seldom_outblow_the_open_sea(real_winds):
    excess_ms = np.concatenate([make.edge_excess_ms(winds) for winds in real_winds])
    assert len(excess_ms) > 600 and (excess_ms > 6).mean() < 0.02
    assert make.polar_share_accepted(*real_winds) > 0.97


def test_a_real_swath_with_a_beam_far_off_is_flagged(real_winds):
    for winds in real_winds:
        assert make.fault_shares(winds.triplets, 1.5).min() > 0.7


@pytest.mark.parametrize("gmf", ["cmod7", "cmod5n"])
def test_no_sound_real_cell_is_flagged_however_noisy(data, real_winds, gmf):
    granules = pyascat.aggregate(sorted(data.glob(GRANULES)))
    for triplets in (*(winds.triplets for winds in real_winds), granules):
        noise = np.exp(0.15 * np.random.default_rng(0).standard_normal(triplets.sigma0.shape))
        noisy = replace(triplets, sigma0=(triplets.sigma0 * noise).astype("f4"))
        assert make.event_shares(triplets, gmf) == make.event_shares(noisy, gmf) == [0, 0]


def test_the_fine_grid_tells_a_faulty_beam_from_noise_that_kp_does_not_admit():
    triplets = simulated_case("plain", 103, length_km=2200).triplets
    assert make.event_shares(make.with_gain(triplets, 1, -1.5)) == [1, 0]
    noise = np.random.default_rng(0).standard_normal(triplets.sigma0.shape)
    noise = gaussian_filter(noise, (1, 1, 0))
    noisy = triplets.sigma0 * (1 + 0.15 * noise / noise.std()).astype("f4")
    assert make.event_shares(replace(triplets, sigma0=noisy)) == [0, 0]


def test_one_warning_names_the_beam_and_the_minutes(real_winds, run, tmp_path):
    sound = take_rows(real_winds[0].triplets, slice(400, None))
    sigma0 = np.vstack([make.with_gain(sound, 4, 1.5).sigma0[:400], sound.sigma0[400:]])
    pyascat.write(replace(sound, sigma0=sigma0), tmp_path / "t.nc")
    code, _, log = run("process", tmp_path / "t.nc", "-o", tmp_path / "w.bufr")
    (warning,) = [line for line in log.splitlines() if "far off" in line]
    assert code == 0 and "right mid (5)" in warning and " minutes between 2017-02-20" in warning
    flagged = pyascat.read_winds(tmp_path / "w.bufr").flags & Flag.MONITORING_EVENT != 0
    assert flagged[:400, 21:].any() and not flagged[:, :21].any() and not flagged[500:].any()


def test_the_core_of_a_wake_is_accepted_and_right():
    simulated = Pass(wake=True, duration_s=330, seed=6)
    for grid in make.FINE_GRIDS:
        core = make.wake_core(simulated, grid)
        assert len(core) > 30 and core.mean() > 0.95, grid
