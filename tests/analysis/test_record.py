"""One table for several satellites and periods, and what products say of their tables."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from wind_cases import REAL_ORBITS

import pyascat
from pyascat import InputError

HEAD = "# gmf: cmod7\nsatellite,start,end,beam,incidence_deg,correction_db\n"


def rows(scope, db):
    return "".join(f"{scope},{beam},40,{db}\n" for beam in range(1, 7))


@pytest.fixture(scope="module")
def cells(madeira, tmp_path_factory):
    path = tmp_path_factory.mktemp("cells") / "cells.nc"
    return path, pyascat.aggregate(madeira.szf, path, grid="25")


@pytest.mark.parametrize(
    ("text", "early_db", "late_db"),
    [
        (rows("Metop-A,,", 1), 0, 0),
        (rows(",,", 1) + rows("metop_b,,", 2) + rows("C,,", 3), 2, 2),
        (rows("Metop-B,,2024-06-16T10:04", 1) + rows("Metop-B,2024-06-16T10:04,", 2), 1, 2),
        (rows("Metop-B,,", 1) + rows("Metop-B,2024-06-16T12:04+02:00,2024-06-16", 2), 1, 2),
        (rows(",2024-05-01,2024-06-16", 1) + rows(",2024-06-16,2024-07-01", 2), 2, 2),
        (rows(",,2024-06-15", 1), 0, 0),
    ],
)
def test_rows_hold_for_their_satellite_and_dates(
    text, early_db, late_db, cells, madeira, caplog, tmp_path
):
    (table := tmp_path / "table.csv").write_text(HEAD + text)
    path, plain = cells
    for source in (path, madeira.szf):
        added_db = 10 * np.log10(
            pyascat.aggregate(source, grid="25", calibration=table).sigma0 / plain.sigma0
        )
        expected_db = np.where(plain.time_s < madeira.start_s + 240, early_db, late_db)
        assert_allclose(added_db, expected_db[:, None, None] + 0 * added_db, atol=1e-4)
    assert ("has no corrections" in caplog.text) == (early_db == 0)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            HEAD.replace("satellite", "platform") + rows("B,,", 1),
            "the column 'platform' is none of",
        ),
        (HEAD + rows("Metop-D,,", 1), "line 3: 'Metop-D' is none of"),
        (HEAD + rows("B,June,", 1), "line 3: 'June' is not a time"),
        (HEAD + rows("B,,", 1) + "A,,,1,40,1\n", "beams 1 to 6 for Metop-A"),
        (HEAD + rows("B,2020-01-01,2020-03-01", 1) + rows("B,2020-02-01,", 1), "overlap"),
        ("# pyascat-calibration 3\n" + HEAD + rows("B,,", 1), "needs a newer pyascat"),
    ],
)
def test_a_table_that_may_mean_something_else_is_refused(text, cause, cells, tmp_path):
    (table := tmp_path / "table.csv").write_text(text)
    with pytest.raises(InputError, match=f"table.csv: .*{cause}"):
        pyascat.aggregate(cells[0], calibration=table)


def test_plain_products_give_a_table_for_each_satellite_and_period(granules, tmp_path):
    winds = pyascat.process(granules.whole, nwp=granules.nwp, grid="11.3")
    for name, days, db in (("Metop-A", 0, 0.4), ("Metop-B", 0, 0), ("Metop-B", 30, -0.3)):
        triplets = replace(winds.triplets, sigma0=winds.triplets.sigma0 * 10 ** (db / 10))
        own = replace(winds, triplets=triplets, sums=None, time_s=winds.time_s + days * 86400)
        pyascat.write(replace(own, origin=replace(own.origin, satellite=name)), tmp_path)
    table = pyascat.calibrate(tmp_path, tmp_path / "table.csv", per="month")
    scopes = np.char.add(table["satellite"], table["start"])
    first, second, third = (table["correction_db"][scopes == own] for own in np.unique(scopes))
    assert_allclose([first.mean(), third.mean()] - second.mean(), [-0.4, 0.3], atol=0.02)
    again = pyascat.process(
        granules.whole, nwp=granules.nwp, grid="11.3", calibration=tmp_path / "table.csv"
    )
    assert np.abs(pyascat.calibrate(again)["correction_db"]).mean() < 0.2 * np.abs(second).mean()
    with pytest.raises(InputError, match="holds no triplets"):
        pyascat.calibrate(tmp_path, gmf="cmod5n")


@pytest.mark.parametrize("fitted", [0, 1])
def test_one_real_orbit_joins_the_other_to_metop_b(fitted, data, real_winds, tmp_path):
    pyascat.calibrate(real_winds[fitted], tmp_path / "table.csv", against=real_winds[2])
    joined = pyascat.process(data / REAL_ORBITS[1 - fitted], calibration=tmp_path / "table.csv")
    before, after = (
        pyascat.validate_compare(real_winds[2], own, within_minutes=60)["speed_bias"]
        for own in (real_winds[1 - fitted], joined)
    )
    assert before < -0.09 and abs(after) < 0.05


@pytest.mark.parametrize("suffix", [".nc", ".bufr"])
def test_tables_of_one_name_are_told_apart(suffix, cells, run, tmp_path):
    for name, db in (("a", 0.1), ("b", 0.9), ("c", 0.1)):
        (table := tmp_path / "table.csv").write_text(HEAD + rows(",,", db))
        end = "2024-06-16T10:06" if name == "a" else None
        pyascat.process(cells[0], tmp_path / f"{name}{suffix}", calibration=table, end=end)
    for other, is_different in (("b", True), ("c", False)):
        files = tmp_path / f"a{suffix}", tmp_path / f"{other}{suffix}"
        log = run("regrid", *files, "--step", 1, "-o", tmp_path / "map.nc")[2]
        printed = run("validate", "compare", *files)[1]
        assert ["another calibration" in text for text in (log, printed)] == 2 * [is_different]
