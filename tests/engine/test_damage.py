"""Damage to a record changes only the cells that use it."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import pyascat
from pyascat.io.tables.grid_table import load_grid
from pyascat.simulator import szf_writer

MISSING = {
    "sigma0": -(2**31),
    "lat": -(2**31),
    "lon": -(2**31),
    "incidence": 65535,
    "azimuth": -32768,
}
WRONG_BY = {"lat": 3_000_000, "lon": 9_000_000, "incidence": 1500, "azimuth": 4000}


def average(path):
    return pyascat.aggregate(path, land="off")


@pytest.fixture(scope="module")
def sound(madeira):
    """The triplets, and for each of their views the measurements that it holds."""
    lines = pyascat.read_szf(madeira.szf)
    (layout,) = load_grid("5.6-opt").lay_over([lines])
    views, measurements, _ = layout.contributions(lines)
    return average(madeira.szf), views, measurements, lines.sigma0.shape


def cells_using(sound, record, nodes):
    triplets, views, measurements, shape = sound
    hit = np.zeros(shape, bool)
    hit[record % 6, record // 6, nodes] = True
    using = np.zeros(triplets.flags.size, bool)
    using[views[hit.ravel()[measurements]] // 3] = True
    return using.reshape(triplets.flags.shape)


@pytest.mark.parametrize("seed", range(12))
def test_a_bad_value_harms_only_its_own_measurement(madeira, sound, seed, tmp_path):
    random, records = np.random.default_rng(seed), madeira.records.copy()
    using = np.zeros_like(sound[0].flags, bool)
    for field in MISSING:
        record = int(random.integers(6 * 180, 6 * 380))
        nodes = [slice(0, 1), slice(191, 192), slice(48, 49), slice(144, 150), slice(None)][
            (seed + len(field)) % 5
        ]
        if (
            seed % 2
            and field in WRONG_BY
            and (nodes.start != 144)
            and (field, nodes.stop) != ("azimuth", None)
        ):
            records[field][record, nodes] += WRONG_BY[field]
        else:
            records[field][record, nodes] = MISSING[field]
        using |= cells_using(sound, record, nodes)
    damaged, expected = average(madeira.write(tmp_path / "szf", records)), sound[0]
    off_db = np.abs(10 * np.log10(damaged.sigma0 / expected.sigma0))
    assert_array_equal(np.isnan(off_db), np.isnan(expected.sigma0))
    # A predicted position lies metres from the true one, which can tip a pattern's phase.
    assert np.nanmax(off_db[~using]) < 0.1 and np.mean(off_db[~using] > 0) < 1e-4
    assert np.nanmax(np.abs(damaged.incidence_deg - expected.incidence_deg)) < 0.3
    assert np.abs(damaged.lat_deg - expected.lat_deg).max() < 0.002


def test_a_missing_incidence_does_not_mirror_a_line_that_runs_inward(madeira, tmp_path):
    records = madeira.records.copy()
    for field in (*MISSING, "lcr", "flags"):
        records[field] = records[field][:, ::-1]
    for number, nodes in enumerate([0, 48, 144, 191, slice(0, 150), slice(40, None)]):
        records["incidence"][1200 + 7 * number, nodes] = MISSING["incidence"]
    ours, theirs = (
        pyascat.read_szf(path) for path in (madeira.write(tmp_path / "szf", records), madeira.szf)
    )
    kept = np.isfinite(ours.sigma0)
    assert np.count_nonzero(~kept) == 4 + 150 + 152
    assert_array_equal(ours.sigma0[kept], theirs.sigma0[kept])


@pytest.mark.parametrize("count", [6, 120])
def test_wrong_incidence_in_the_first_records_moves_nothing(
    madeira, sound, count, caplog, tmp_path
):
    records = madeira.records.copy()
    records["incidence"][:count] += 100
    damaged = average(madeira.write(tmp_path / "szf", records))
    assert_array_equal(damaged.lon_deg, sound[0].lon_deg)
    assert "incidence angles" in caplog.text


def test_other_node_numbers_are_still_followed(madeira, simulated, sound, tmp_path):
    lines = simulated.lines
    names = ("sigma0", "lat_deg", "lon_deg", "incidence_deg", "azimuth_deg")
    moved = {name: getattr(lines, name).copy() for name in names}
    for values in moved.values():
        for beam in (1, 4):
            step = values[beam, :, 1:2] - values[beam, :, :1]
            before = values[beam, :, :1] + step * np.arange(-4, 0, dtype="f4")
            values[beam] = np.hstack([before, values[beam, :, :-4]])
    records = szf_writer.measurement_records(replace(lines, **moved), 13)
    shifted = average(madeira.write(tmp_path / "szf", records))
    assert np.abs(shifted.lon_deg - sound[0].lon_deg)[:, 5:-5].max() < 1e-3


@pytest.mark.parametrize("beam", range(1, 7))
def test_an_absent_beam_costs_only_its_own_swath(madeira, sound, beam, run, tmp_path):
    path = madeira.write(tmp_path / "szf", madeira.records[madeira.records["beam"] != beam])
    code, _, log = run("aggregate", path, "--land", "off", "-o", tmp_path / "cells.nc")
    assert code == 0 and f"beam ({beam}) is absent for 8.0 minutes" in log
    whole = np.s_[:, 100:] if beam <= 3 else np.s_[:, :100]
    ours, theirs = average(path).sigma0[whole], sound[0].sigma0[whole]
    assert_array_equal(np.isnan(ours), np.isnan(theirs))
    assert np.nanmean(np.abs(ours / theirs - 1)) < 1e-3
