"""Which model function made a product is recorded, and two are never mixed in silence."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import samples
from experiments import invert
from numpy.testing import assert_array_equal

import pyascat
from pyascat.io.tables.calibration_table import read_calibration
from pyascat.simulator.passes import Pass

ROWS = "beam,incidence_deg,correction_db\n" + "".join(f"{b},40,0.1\n" for b in range(1, 7))
STORED = Path(__file__).parents[1] / "formats/1"


@pytest.fixture(scope="module")
def cells(madeira, tmp_path_factory):
    path = tmp_path_factory.mktemp("cells") / "cells.nc"
    pyascat.aggregate(madeira.szf, path, grid="25")
    return path


@pytest.mark.parametrize("suffix", [".nc", ".bufr"])
@pytest.mark.parametrize(("gmf", "kind"), [(None, "stress-equivalent"), ("cmod5n", "neutral")])
def test_products_record_the_model_and_kinds_of_wind(cells, madeira, suffix, gmf, kind, tmp_path):
    pyascat.process(cells, path := tmp_path / f"w{suffix}", nwp=madeira.nwp, gmf=gmf, full=True)
    winds = pyascat.read_winds(path)
    assert winds.origin.gmf == (gmf or "cmod7")
    assert winds.origin.background_kind == "real"
    assert pyascat.process(path).origin.gmf == "cmod7" and not pyascat.aggregate(path).origin.gmf
    if suffix == ".nc":
        with netCDF4.Dataset(path) as file:
            assert file.wind_kind == kind and ("fit" in file.model_function) == (gmf is None)


def test_a_product_of_an_earlier_release_is_of_cmod5n():
    assert pyascat.read_winds(STORED / "winds.nc").origin.gmf == "cmod5n"


def test_selection_follows_the_ambiguities(cells, caplog):
    triplets = pyascat.aggregate(cells)
    winds = pyascat.select_winds(triplets, older := invert(triplets, "cmod5n"))
    assert winds.origin.gmf == "cmod5n" and "selected with" not in caplog.text
    assert_array_equal(winds.flags, pyascat.process(cells, gmf="cmod5n").flags)
    assert pyascat.select_winds(triplets, older, gmf="cmod7").origin.gmf == "cmod5n"
    assert "came from CMOD5.n, but are selected with" in caplog.text
    foreign = replace(older, gmf="")
    assert pyascat.select_winds(triplets, foreign).origin.gmf == "unknown"


@pytest.mark.parametrize("via", ["", ".nc", ".bufr"])
@pytest.mark.parametrize(
    ("head", "asked", "used", "said"),
    [
        ("", None, "cmod5n", "names no model function"),
        ("", "cmod5n", "cmod5n", ""),
        ("", "cmod7", "cmod7", "presumably made for CMOD5.n"),
        ("# gmf: cmod7\n", None, "cmod7", ""),
        ('"# GMF: CMOD5.N",,\n', None, "cmod5n", "was made for CMOD5.n"),
        ("# gmf: cmod7\n", "cmod5n", None, "made for pyascat's fit to CMOD7, not CMOD5.n"),
        ("# gmf: table own.dat\n", None, None, "made for the table own.dat"),
    ],
)
def test_a_calibration_holds_for_its_model(cells, via, head, asked, used, said, run, tmp_path):
    (table := tmp_path / "table.csv").write_text(head + ROWS)
    words = [cells, "--calibration", table]
    if via:
        assert run("aggregate", *words, "-o", tmp_path / f"cells{via}")[0] == 0
        words = [tmp_path / f"cells{via}"]
    code, _, log = run("process", *words, *["--gmf", asked] * bool(asked), "-o", tmp_path / "w.nc")
    assert code == (used is None) and said in log and ("made for" in log) == bool(said)
    if used:
        assert pyascat.read_winds(tmp_path / "w.nc").origin.gmf == used


def test_unknown_models_are_refused(cells, tmp_path):
    with pytest.raises(pyascat.InputError, match=r"cmod6: .*built-in models are cmod7, cmod5n"):
        pyascat.process(cells, gmf="cmod6")
    (table := tmp_path / "table.csv").write_text("# gmf: cmod6\n" + ROWS)
    with pytest.raises(pyascat.InputError, match=r"table\.csv: .*'cmod6'"):
        read_calibration(table)


def test_a_name_in_a_settings_file_is_no_path(tmp_path):
    (tmp_path / "s.toml").write_text('gmf = "cmod5n"')
    assert pyascat.Settings.load(tmp_path / "s.toml").gmf == "cmod5n"


def test_batch_remakes_what_another_model_made(cells, run, tmp_path):
    words = "batch", shutil.copy(cells, tmp_path), "-o", tmp_path / "out", "--workers", 1
    assert "1 done" in run(*words, "--gmf", "cmod5n")[2]
    (path,) = (tmp_path / "out").glob(".*/*.json")
    receipt = json.loads(path.read_text())
    assert receipt.pop("gmf") == "cmod5n"
    path.write_text(json.dumps(receipt))  # as the last release wrote it
    assert "1 skipped" in run(*words, "--gmf", "cmod5n")[2]
    log = run(*words)[2]
    assert "1 done" in log and "made again with pyascat's fit to CMOD7, as CMOD5.n made" in log
    assert "1 skipped" in run(*words, "--gmf", "cmod7")[2]


def test_regrid_records_the_models_and_warns_of_a_mix(cells, run, tmp_path):
    samples.write_gmf(tmp_path / "knmi", pyascat.cmod7)
    for day, (name, gmf) in enumerate((("a", None), ("b", tmp_path / "knmi"), ("c", "cmod5n"))):
        winds = pyascat.process(cells, gmf=gmf)
        pyascat.write(replace(winds, time_s=winds.time_s + 86400 * day), tmp_path / f"{name}.nc")
    for other, kind in (("b.nc", "stress-equivalent"), ("c.nc", "mixed")):
        inputs = tmp_path / "a.nc", tmp_path / other
        log = run("regrid", *inputs, "--step", 0.5, "-o", tmp_path / "map.nc")[2]
        assert log.count("mix model functions") == (kind == "mixed")
        with netCDF4.Dataset(tmp_path / "map.nc") as file:
            assert file.wind_kind == kind and file.pyascat_gmf.count("/") == 1


@pytest.mark.parametrize(("gmf", "offset_ms"), [("cmod7", -0.02), ("cmod5n", 0.2)])
def test_a_real_background_is_converted_before_it_judges(gmf, offset_ms, run, tmp_path):
    """At the equator, thin air takes back what stability adds to a wind of 8 m/s."""
    simulated = Pass(place=(0, -140), duration_s=300, land=False, gmf=gmf)
    szf, nwp = simulated.write_szf(tmp_path), simulated.write_background(tmp_path)
    winds = pyascat.process(szf, tmp_path / "w.nc", nwp=nwp, grid="25", land="off", gmf=gmf)
    true_ms = np.hypot(*simulated.scene.mean_wind_ms(winds.lat_deg, winds.lon_deg, 50))
    assert abs(np.nanmean(winds.speed_ms - true_ms)) < 0.2
    said = run("validate", "background", tmp_path / "w.nc", "-o", tmp_path / "v.json")[1]
    report = json.loads((tmp_path / "v.json").read_text())
    assert "real winds are made" in said
    allowed_ms = report["speed_bias_unconverted"] - report["speed_bias"]
    assert allowed_ms == pytest.approx(offset_ms, abs=0.07)
