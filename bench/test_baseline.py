"""The working tree against another commit, which `make bench BASELINE=COMMIT` installs.

The targets are for cbea0d7.
"""

import os
import shutil
import subprocess
import sys
import zipfile

import netCDF4
import numpy as np
import pytest
from experiments import passed
from measuring import run_process, run_pyascat, wind_count
from references import rms, turn_deg

import pyascat

BASELINE = os.environ.get("PYASCAT_BASELINE_PYTHON")
pytestmark = pytest.mark.skipif(not BASELINE, reason="run make bench BASELINE=COMMIT")


@pytest.fixture
def in_turn(note, tmp_path):
    """Runs a command with this tree and the baseline, and gives the two outputs."""

    def run(what, words, output, most_ratio, most_mb, rounds=11):
        outputs = [tmp_path / f"{side}_{output}" for side in ("ours", "theirs")]

        def measure(python, path):
            shutil.rmtree(path, ignore_errors=True)
            command = python, "-m", "pyascat", *words, "-o", path, "-q"
            return run_process(*command, stderr=subprocess.DEVNULL)

        runs = [[*map(measure, (sys.executable, BASELINE), outputs)] for _ in range(rounds + 1)]
        ours, theirs = np.median(runs[1:], axis=0)  # the first round fills the caches
        note(f"{what} / baseline", ours[0], theirs[0], "s", most_ratio)
        note(f"{what}: peak memory / baseline", ours[1], theirs[1], "MB", most=most_mb)
        return outputs

    return run


def as_many_winds(ours, theirs):
    return wind_count(ours) == pytest.approx(wind_count(theirs), rel=0.002)


@pytest.mark.parametrize(
    ("version", "grid", "target"),
    [
        (12, "5.6-opt", 0.6),
        (13, "5.6-opt", 0.7),
        (13, "coastal", 0.65),
        (13, "6.25", 0.65),
        (13, "12.5", 0.5),
    ],
)
def test_process(orbit, version, grid, target, in_turn, note):
    words = "process", orbit.szf[version], "--nwp", orbit.nwp, "--grid", grid
    ours, theirs = in_turn(what := f"Format {version}, {grid}", words, "w.nc", target, 300)
    assert as_many_winds(ours, theirs)
    ours, theirs = map(pyascat.read_winds, (ours, theirs))
    sea = passed(ours) & passed(theirs) & (ours.flags & pyascat.Flag.LAND == 0)
    # Few picks may change, and the others must keep their speeds.
    is_turned = turn_deg(ours.direction_deg, theirs.direction_deg) > 45
    assert is_turned[sea & (ours.speed_ms > 4)].mean() < 0.01
    error_ms = float(rms((ours.speed_ms - theirs.speed_ms)[sea & ~is_turned]))
    note(f"{what}: change of open-sea speeds, RMS", error_ms, 1, "m/s", most=0.02)
    assert error_ms < 0.02


def test_land_fractions(orbit, lines, note, tmp_path):
    code = "import sys, numpy, pyascat as p\n"
    code += "numpy.save(sys.argv[2], p.land_fraction(p.read_szf(sys.argv[1])))"
    subprocess.run([BASELINE, "-c", code, orbit.szf[13], tmp_path / "f.npy"], check=True)
    ours, theirs = pyascat.land_fraction(lines), np.load(tmp_path / "f.npy")
    change = np.abs(ours - theirs)[(ours + theirs > 0) & (ours + theirs < 2)]
    note(
        "Change of coastal land fractions: RMS, largest",
        float(rms(change)),
        float(change.max()),
        "",
    )
    assert rms(change) < 0.002 and change.max() < 0.01


def test_a_zip(orbit, in_turn, tmp_path):
    with zipfile.ZipFile(tmp_path / "orbit.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(orbit.szf[13], "orbit.nat")
    words = "process", tmp_path / "orbit.zip", "--nwp", orbit.nwp
    assert as_many_winds(*in_turn("From a zip", words, "w.nc", 1.25, 300))


def test_a_stream(orbit, in_turn, tmp_path):
    (folder := tmp_path / "granules").mkdir()
    for path in orbit.granules:
        shutil.copy2(path, folder)
    outputs = in_turn(
        "Granules by watch", ("watch", folder, "--once", "--nwp", orbit.nwp), "w", 0.7, 300, 7
    )
    ours, theirs = (wind_count(*output.glob("*.nc")) for output in outputs)
    assert ours > 700_000 and ours == pytest.approx(theirs, rel=0.002)


def test_triplets_as_bufr(orbit, in_turn, tmp_path):
    run_pyascat("aggregate", orbit.szf[13], "-o", tmp_path / "t.bufr", "-q")
    words = "process", tmp_path / "t.bufr", "--nwp", orbit.nwp
    assert as_many_winds(*in_turn("From BUFR triplets", words, "w.nc", 0.5, 400, 3))


@pytest.mark.parametrize("suffix", [".nc", ".tif"])
def test_regrid(orbit, suffix, in_turn):
    run_pyascat("process", orbit.szf[13], "--nwp", orbit.nwp, "-o", orbit.output, "-q")
    words, speeds = ("regrid", orbit.output, "--step", 0.05), []
    for path in in_turn(f"Regrid at 0.05° to {suffix}", words, f"m{suffix}", 0.4, 500, 1):
        if suffix == ".nc":
            with netCDF4.Dataset(path) as file:
                speeds.append(file["wind_speed"][:].filled(np.nan))
        else:
            with pytest.importorskip("rasterio").open(path) as image:
                speeds.append(image.read(3))
    # Rounding can put a box on the other side of a shore.
    assert np.not_equal(*np.isnan(speeds)).sum() < 10 and np.nanmax(np.ptp(speeds, axis=0)) < 1e-4
