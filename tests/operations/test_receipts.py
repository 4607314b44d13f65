"""A product is made again when anything that shaped it has changed, and only then."""

import json
import os
import shutil
from pathlib import Path

import pytest
from services import field

import pyascat
from pyascat.engine.chain import Chain
from pyascat.operations import batch
from pyascat.simulator.passes import Pass

V1 = Path(__file__).parents[1] / "formats" / "1"


@pytest.fixture
def folder(granules, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("in", "nwp", "out"):
        os.mkdir(name)
    for path in granules.paths[:2]:
        shutil.copy(path, "in")
    shutil.copy(granules.nwp, "nwp")
    shutil.copy(V1 / "calibration.csv", "table.csv")
    return tmp_path


def made(folder, warnings=None, **options):
    options = {
        "grid": "25",
        "land": "off",
        "nwp": folder / "nwp",
        "calibration": folder / "table.csv",
    } | options
    paths = sorted(map(str, (folder / "in").iterdir()))
    runs, outcomes = batch.plan(paths, Chain(pyascat.Settings(**options)), folder / "out", ".nc", 1)
    outcomes += [outcome for run in runs for outcome in batch.work_through(run)]
    assert {outcome.status for outcome in outcomes} <= {"done", "skipped"}
    assert len(list((folder / "out").glob("*.nc"))) >= len(paths)
    if warnings is not None:
        warnings[:] = [warning for outcome in outcomes for warning in outcome.warnings]
    return sum(outcome.status == "done" for outcome in outcomes)


def rewrite(path, old, new):
    """As an editor that keeps the size and the date would."""
    status, content = os.stat(path), Path(path).read_bytes()
    assert old in content and len(old) == len(new)
    Path(path).write_bytes(content.replace(old, new, 1))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def test_content_counts_and_names_and_dates_do_not(folder, granules, long_pass):
    assert [made(folder), made(folder)] == [2, 0]
    os.utime("table.csv")
    os.rename("in/szf_000.nat", "in/first")
    os.rename("nwp/nwp.grib", "nwp/forecast")
    (later := folder / "nwp" / "later").mkdir()
    Pass(start_s=long_pass.start_s + 9e5, duration_s=8, land=False).write_background(later)
    assert made(folder, threads=2) == 0

    rewrite("table.csv", b"-0.2", b"-0.3")
    assert made(folder) == 2
    shutil.copy(granules.paths[2], "in")
    assert made(folder) == 3
    rewrite("in/first", Path("in/first").read_bytes()[-3000:-2990], b"\xff" * 10)
    assert made(folder) == 3
    Pass(place=(25, -150), duration_s=1200, seed=7, land=False).write_background(folder)
    os.replace("nwp.grib", "nwp/forecast")
    assert [made(folder), made(folder, full=True), made(folder, full=True)] == [3, 3, 0]


def test_a_product_that_starts_later_replaces_its_old_self(folder, granules):
    os.remove("in/szf_000.nat")
    assert made(folder) == 1
    shutil.copy(granules.paths[0], "in")
    assert made(folder) == len(list(folder.glob("out/*.nc"))) == 2


def test_a_receipt_of_version_1_counts_until_a_file_is_newer(folder):
    os.remove("in/szf_001.nat")
    made(folder)
    (path,) = (folder / "out" / ".pyascat-batch").iterdir()
    old = json.loads((V1 / "receipt.json").read_text())
    next((folder / "out").glob("*.nc")).rename(folder / "out" / old["product"])
    shutil.copy(V1 / "receipt.json", path)
    assert made(folder) == 0
    os.utime("table.csv", (path.stat().st_mtime + 5,) * 2)
    assert made(folder) == 1 and json.loads(path.read_text())["version"] == 2
    shutil.copy(V1 / "receipt.json", path)
    next((folder / "out").glob("*.nc")).rename(folder / "out" / old["product"])
    os.utime("table.csv", (0, 0))
    assert [made(folder), made(folder, selection="nearest")] == [0, 1]


def contents(folder):
    return {path.name: path.read_bytes() for path in (folder / "out").glob("*.nc")}


def without_new_fields(folder):
    for path in folder.glob("out/.pyascat-batch/*"):
        receipt = json.loads(path.read_text())
        path.write_text(
            json.dumps({k: receipt[k] for k in receipt.keys() - {"covered", "background"}})
        )


@pytest.mark.parametrize("is_old", [False, True])
@pytest.mark.parametrize("gone", ["in/szf_000.nat", "nwp/nwp.grib"])
def test_a_product_is_never_made_again_from_less(gone, is_old, folder):
    made(folder)
    before, warnings = contents(folder), []
    if is_old:
        without_new_fields(folder)
    os.remove(gone)
    assert made(folder, warnings) == 0 and not warnings
    rewrite("table.csv", b"-0.2", b"-0.3")
    assert made(folder, warnings) == 0 and "is kept as it is" in warnings[0]
    assert contents(folder) == before


def test_an_older_forecast_does_not_take_the_place_of_a_purged_one(folder, long_pass):
    steps = [
        field(name, long_pass.start_s - 22 * 3600, lead)
        for name in ("10u", "10v")
        for lead in (21, 24, 27)
    ]
    Path("nwp/older.grib").write_bytes(b"".join(steps))
    assert made(folder) == 2
    os.remove("nwp/nwp.grib")
    assert made(folder) == 0


def test_an_unreadable_neighbour_is_reported_and_made_up_for(folder, monkeypatch):
    read, warnings = batch.read_granules, []

    def once_too_many(path, chain):
        if path.endswith("001.nat"):
            monkeypatch.setattr(batch, "read_granules", read)
            raise pyascat.InputError(f"{path}: Too many open files")
        return read(path, chain)

    monkeypatch.setattr(batch, "read_granules", once_too_many)
    assert made(folder, warnings) == 2 and "Too many open files" in warnings[0]
    assert [made(folder), made(folder)] == [1, 0]


def test_few_files_are_open(folder, long_pass, monkeypatch):
    long_pass.write_szf(folder / "in", granule_s=40)
    deliver, counts = batch.deliver, []

    def counting(*arguments, **options):
        counts.append(len(os.listdir("/dev/fd")))
        return deliver(*arguments, **options)

    monkeypatch.setattr(batch, "deliver", counting)
    monkeypatch.setattr(batch, "_in_runs", lambda jobs, _: [tuple(jobs)])
    assert made(folder) == len(os.listdir("in")) and counts[-1] < counts[0] + 5


def test_the_receipt_names_the_model_that_calibrated_triplets_bring(folder, granules):
    pyascat.aggregate(granules.whole, "cells.nc", grid="25", land="off", calibration="table.csv")
    shutil.rmtree("in")
    os.renames("cells.nc", "in/cells.nc")
    assert [made(folder, calibration=None) for _ in range(2)] == [1, 0]
    (receipt,), (product,) = folder.glob("out/.pyascat-batch/*"), folder.glob("out/*.nc")
    assert (
        json.loads(receipt.read_text())["gmf"] == "cmod5n" == pyascat.read_winds(product).origin.gmf
    )
