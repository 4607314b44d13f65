import csv
from dataclasses import replace

import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_allclose
from swaths import NOON_S, steady, swath
from wind_cases import real_with_gains

import pyascat
from pyascat.api.stored import with_sums
from pyascat.model.instrument import ORBIT_PERIOD_S
from pyascat.model.records import take_rows
from pyascat.model.sums import ORBIT_SCATTER_DB, ORBIT_SEA_KM2

SMALL = swath(steady(5, 0), (10, -140), spacing_km=100, length_km=300)


def gains_db(products):
    return np.array([row["gain_db"] for row in pyascat.monitor(products)["rows"]], float)


def record(seed, days, step=(0, 0, 0.0), drift_db=0.0, bias_step_ms=0.0):
    """Orbits whose sums scatter as real ones do. `step` is a day, a beam and its dB from then."""
    rng = np.random.default_rng(seed)
    for start_s in NOON_S - 43_000 + np.arange(0, days * 86400, ORBIT_PERIOD_S):
        day = (start_s - NOON_S) / 86400 + 0.5
        gains = np.zeros(6)
        gains[1::3] = drift_db * np.sin(2 * np.pi * day / 365)
        gains[step[1] - 1] += step[2] * (day >= step[0])
        fore, mid, aft = gains.reshape(2, 3).T
        seen_db = np.c_[mid - (fore + aft) / 2, fore - aft] + rng.normal(
            0, ORBIT_SCATTER_DB, (2, 2)
        )
        bias_ms = rng.normal(bias_step_ms * (day >= step[0]), 0.2, 2).astype("f4")
        winds = replace(
            SMALL,
            time_s=SMALL.time_s - NOON_S + start_s,
            model_speed_ms=SMALL.speed_ms - bias_ms.repeat(SMALL.flags.shape[1] // 2),
            model_direction_deg=SMALL.direction_deg,
        )
        cone = np.c_[np.tile([ORBIT_SEA_KM2, 1, 0, 1], (2, 1)), seen_db]
        yield replace(winds, sums=replace(with_sums(winds).sums, cone=cone))


def test_real_beams_read_sound_and_an_added_gain_reads_true(real_winds):
    mid_less_sides = np.kron(np.eye(2), [-0.5, 1, -0.5])
    for orbit in real_winds:
        sound = gains_db(orbit)
        raised = gains_db(real_with_gains(orbit, [0, 0.3, 0, 0, 0.3, 0]))
        assert np.abs(mid_less_sides @ sound).max() < 0.12 and abs(sound[:3].sum()) < 1e-6
        assert_allclose(mid_less_sides @ (raised - sound), 0.3, atol=0.1)


@pytest.mark.parametrize("beam", range(1, 7))
def test_a_small_step_is_dated_and_named(beam):
    day, size_db = 9 + 7 * beam, 0.1 * (-1) ** beam
    (step,) = pyascat.monitor(record(beam, 70, (day, beam, size_db)), quiet=True)["steps"]
    late = np.datetime64(step["time"][:10]) - (np.datetime64("2024-06-16") + day)
    assert step["beam"] == beam and abs(late.astype(int)) <= 3
    assert step["size"] == pytest.approx(size_db, abs=0.03)


@pytest.mark.parametrize("drift_db", [0, 0.1])
def test_a_sound_year_raises_no_alarm_even_with_its_seasons(drift_db):
    results = pyascat.monitor(record(7, 365, drift_db=drift_db), quiet=True)
    gain_db, error_db = np.transpose([(r["gain_db"], r["gain_error_db"]) for r in results["rows"]])
    assert not results["alarm"] and (drift_db or 0.85 < np.std(gain_db / error_db) < 1.15)


def test_a_gain_that_all_beams_share_shows_against_the_background():
    steps = pyascat.monitor(record(8, 40, (20, 1, 0), bias_step_ms=0.3), quiet=True)["steps"]
    assert [(step["beam"], round(step["size"], 1)) for step in steps] == 2 * [(None, 0.3)]


def test_the_command_reads_the_sums_and_exits_with_4(run, tmp_path):
    for number, winds in enumerate(record(9, 2, (1, 5, 0.5))):
        pyascat.write(winds, tmp_path / f"{number:02}.nc")
    outputs = "-o", tmp_path / "m.csv", "-o", tmp_path / "m.html"
    code, printed, _ = run("monitor", tmp_path, *outputs)
    assert code == 4 and "Metop-B, 2024-06-17: the right mid beam (5) steps by +0." in printed
    with open(tmp_path / "m.csv") as file:
        alarms = [(r["start"], r["beam"]) for r in csv.DictReader(file) if r["alarm"] == "1"]
    assert alarms == [("2024-06-17", "5")] and "<img" in (tmp_path / "m.html").read_text()
    code, _, log = run("monitor", *sorted(tmp_path.glob("0*.nc")), "--per", "month")
    assert code == 0 and "warning" not in log


def test_every_form_of_a_pass_gives_the_same_figures_once(madeira, caplog, tmp_path):
    winds = pyascat.process(madeira.szf, plain := tmp_path / "plain.nc", nwp=madeira.nwp)
    bufr, expected = pyascat.write(winds, tmp_path / "w.bufr"), pyascat.monitor(winds)["rows"]
    assert_allclose(gains_db(plain), gains_db(winds), atol=1e-4)
    assert_allclose(gains_db(bufr), gains_db(winds), atol=0.05)
    assert pyascat.monitor([plain, bufr])["rows"][0]["winds"] == expected[0]["winds"]
    assert "each pass counts once" in caplog.text
    bias_ms = np.average(
        [r["speed_bias"] for r in expected], weights=[r["winds"] for r in expected]
    )
    assert bias_ms == pytest.approx(pyascat.validate_background(plain)["speed_bias"], abs=0.01)


def test_sums_of_other_rows_are_not_believed(madeira, tmp_path):
    import xarray

    pyascat.process(madeira.szf, whole := tmp_path / "whole.nc", nwp=madeira.nwp, grid="25")
    with xarray.open_dataset(whole, decode_cf=False) as product:
        product.isel(NUMROWS=slice(40)).to_netcdf(cut := tmp_path / "cut.nc")
    for part in (cut, take_rows(pyascat.read_winds(whole), slice(40))):
        rows = pyascat.monitor(part)["rows"]
        count = np.isfinite(pyascat.read_winds(cut).speed_ms).sum()
        assert rows[0]["winds"] + rows[3]["winds"] == count and rows[0]["gain_db"] is None
    with netCDF4.Dataset(whole, "r+") as file:  # the sums do not keep a file from being edited
        file.remark = "edited"


def test_the_osi_safs_products_give_what_they_can(data):
    row = pyascat.monitor(data / "osisaf")["rows"][0]
    assert row["gain_db"] is None and abs(row["speed_bias"]) < 0.3 and row["rejected_share"] < 0.02
