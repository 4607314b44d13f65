"""A product is made again when anything that shaped it has changed, and only then."""

import json
import logging
import os
import shutil
from pathlib import Path

import pytest

import pyascat
from pyascat.engine.chain import Chain
from pyascat.operations import batch
from pyascat.simulate.passes import Pass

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
    level = logging.getLogger("pyascat").level
    yield tmp_path
    logging.getLogger("pyascat").setLevel(level)


def made(folder, **options):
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
    assert len(list((folder / "out").glob("*.nc"))) == len(paths)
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
    assert made(folder) == 2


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
