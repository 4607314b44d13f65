from dataclasses import replace

import numpy as np
import pytest
import samples
from experiments import awdp_orbit, invert
from numpy.testing import assert_allclose
from references import vector
from wind_cases import real_weather

import pyascat
from pyascat.io.tables.calibration_table import read_calibration
from pyascat.model.records import take_rows

TABLE = "beam,incidence_deg,correction_db\n" + "".join(
    f"{beam},{incidence},{0.1 * beam + incidence / 100:.2f}\n"
    for beam in range(1, 7)
    for incidence in (20, 70)
)


def error_db(beam, incidence_deg):
    return 0.15 * (beam - 2.5) + 0.01 * (incidence_deg - 45)


@pytest.mark.parametrize("with_table", [False, True])
def test_a_known_error_is_recovered(data, with_table, run, tmp_path):
    awdp, triplets = awdp_orbit(data)
    beam = 3 * (np.arange(42) > 20)[:, None] + np.arange(3)
    triplets = replace(
        triplets, sigma0=triplets.sigma0 * 10 ** (error_db(beam, triplets.incidence_deg) / 10)
    )
    truth = vector(awdp.speed_ms, awdp.direction_deg)
    winds = pyascat.select_winds(
        triplets, invert(triplets), pyascat.Background(u_ms=truth.real, v_ms=truth.imag)
    )
    pyascat.write(winds, tmp_path / "winds.nc", full=True)
    samples.write_gmf(tmp_path / "gmf", pyascat.cmod7)
    assert (
        run(
            "calibrate",
            tmp_path / "winds.nc",
            "-o",
            tmp_path / "table.csv",
            *["--gmf", tmp_path / "gmf"] * with_table,
        )[0]
        == 0
    )
    (table,) = read_calibration(tmp_path / "table.csv").corrections
    for number in range(6):
        assert len(table.incidence_deg[number]) > 15
        assert_allclose(
            table.correction_db[number], -error_db(number, table.incidence_deg[number]), atol=0.05
        )


def test_a_folder_gives_a_smooth_table_whose_errors_are_honest(data, run, tmp_path):
    """The triplets are of AWDP's real winds, and the model winds are ECMWF's."""
    case = real_weather(data)
    for number, rows in enumerate(np.array_split(np.arange(len(case.truth)), 2)):
        pyascat.write(take_rows(case.select(), rows), tmp_path / f"{number}.nc", full=True)
    code, _, log = run("calibrate", tmp_path, "-o", table := tmp_path / "table.csv")
    assert code == 0 and "too few data" in log and "taken as it is" in log
    assert read_calibration(table).gmf == "cmod7"
    rows = np.loadtxt(table, delimiter=",", skiprows=4, usecols=range(5))
    beam, _, correction_db, count, error_db = rows.T
    assert np.abs(np.diff(correction_db))[np.diff(beam) == 0].max() < 0.1 and count.min() >= 100
    assert 0.5 < np.std((correction_db - correction_db.mean()) / error_db) < 2


@pytest.mark.parametrize(
    "saved",
    [
        TABLE.encode(),
        (
            "Ocean calibration\r\n\r\n"
            + TABLE.upper().replace(",", ";").replace(".", ",").replace("\n", "\r\n")
        ).encode("utf-16"),
        TABLE.replace(",", "\t").encode("utf-8-sig"),
    ],
)
def test_a_table_is_applied_by_beam_and_incidence(saved, simulated, tmp_path):
    (tmp_path / "table.csv").write_bytes(saved)
    plain, changed = (
        pyascat.aggregate_lines(simulated.lines, grid="25", land="off", calibration=c)
        for c in (None, tmp_path / "table.csv")
    )
    beam = 3 * (np.arange(42) > 20)[:, None] + np.arange(1, 4)
    assert_allclose(
        10 * np.log10(changed.sigma0 / plain.sigma0),
        0.1 * beam + plain.incidence_deg / 100,
        atol=1e-4,
    )


def test_a_bad_table_names_its_line(tmp_path):
    (tmp_path / "table.csv").write_text(TABLE.replace("0.40", "n/a"))
    with pytest.raises(pyascat.InputError, match=r"table\.csv: line 4: correction_db is 'n/a'"):
        read_calibration(tmp_path / "table.csv")


@pytest.mark.parametrize("suffix", [".nc", ".bufr"])
def test_triplets_remember_their_calibration(madeira, suffix, run, tmp_path):
    table, options = tmp_path / "table.csv", {"grid": "25", "land": "off"}
    table.write_text(
        "beam,incidence_deg,correction_db\n" + "".join(f"{b},40,1\n" for b in range(1, 7))
    )
    first, plain, again = (tmp_path / f"{name}{suffix}" for name in ("first", "plain", "again"))
    once = pyascat.aggregate(madeira.szf, first, calibration=table, **options)
    pyascat.aggregate(madeira.szf, plain, **options)
    pyascat.process(first, again, full=True)
    for path in (first, again):
        code, _, log = run("process", path, "--calibration", table, "-o", tmp_path / "twice.nc")
        assert code == 1 and f"{path}: is already calibrated" in log
    assert not (tmp_path / "twice.nc").exists()
    late = pyascat.aggregate(plain, calibration=table)
    np.testing.assert_allclose(late.sigma0, once.sigma0, rtol=0.002)
    with pytest.raises(pyascat.InputError, match="calibrated Metop-B"):
        pyascat.process([first, plain])
