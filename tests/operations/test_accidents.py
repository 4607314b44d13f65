"""What befalls a run in an operations room: files written over, rivals, signals and limits."""

import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace
from functools import partial

import pytest
from samples import write_gshhg

import pyascat
from pyascat import InputError, _core
from pyascat.engine.chain import Chain
from pyascat.io.level1.szf import SzfRecords
from pyascat.io.nwp.catalogue import Catalogue
from pyascat.io.tables import mask_cache
from pyascat.operations.folder_lock import alone_in
from pyascat.operations.watch import Watcher

PROGRAM = (sys.executable, "-m", "pyascat")


def cut(path):
    os.truncate(path, 5000)


def overwrite(path):
    """As `cp -p` of a file with the same size and date would."""
    status = os.stat(path)
    with open(path, "r+b") as file:
        file.seek(status.st_size * 3 // 4)
        file.write(bytes(999))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def befall(monkeypatch, owner, name, accident, call=1):
    """Let it happen just before one call of a function."""
    function, calls = getattr(owner, name), []

    def unlucky(*arguments):
        calls.append(1)
        if len(calls) == call:
            time.sleep(0.02)  # file times have coarse ticks
            accident()
        return function(*arguments)

    monkeypatch.setattr(owner, name, unlucky)


@pytest.mark.parametrize("accident", [cut, overwrite])
@pytest.mark.parametrize("victim", ["szf", "nwp"])
def test_an_input_that_changes_is_an_error(victim, accident, granules, run, monkeypatch, tmp_path):
    szf, nwp = (
        shutil.copy(granules.whole, tmp_path / "szf"),
        shutil.copy(granules.nwp, tmp_path / "nwp"),
    )
    where = (_core.Measurements, "lines") if victim == "szf" else (Catalogue, "series")
    befall(monkeypatch, *where, lambda: accident(tmp_path / victim), 6 if victim == "szf" else 1)
    code, _, log = run("process", szf, "--nwp", nwp, "-o", tmp_path / "winds.nc", "--threads", 1)
    assert code == 1 and f"{victim}: changed while it was being read" in log
    assert sorted(os.listdir(tmp_path)) == ["nwp", "szf"]


def test_an_input_that_is_replaced_or_linked_gives_its_own_product(madeira, monkeypatch, tmp_path):
    expected, szf = pyascat.aggregate(madeira.szf), shutil.copy(madeira.szf, tmp_path)
    befall(monkeypatch, _core.Measurements, "lines", lambda: os.link(szf, tmp_path / "archived"))
    befall(
        monkeypatch,
        _core.Measurements,
        "lines",
        lambda: os.replace(shutil.copy(madeira.nwp, tmp_path), szf),
        2,
    )
    assert pyascat.aggregate(szf, threads=1).sigma0.tobytes() == expected.sigma0.tobytes()


def test_a_cache_that_is_cut_is_an_error_and_then_rebuilt(madeira, monkeypatch, tmp_path):
    monkeypatch.setenv("PYASCAT_CACHE", str(tmp_path))
    write_gshhg(coastline := tmp_path / "island.b", [(1, [(-18, 32), (-17, 32), (-17, 33)])])
    befall(monkeypatch, _core.Aggregator, "average", lambda: cut(next(tmp_path.glob("*.bin"))))
    chain = Chain(pyascat.Settings(coastline=coastline))
    assert chain.mask is mask_cache.land_mask(coastline)
    with pytest.raises(InputError, match=r"landmask-.*: changed while"):
        pyascat.aggregate(madeira.szf, coastline=coastline, threads=1)
    assert chain.mask.is_land([32.2], [-17.2]).all()


@pytest.mark.parametrize("victim", ["in/granule", "nwp"])
def test_watch_reads_a_changed_file_again(victim, granules, monkeypatch, tmp_path):
    (tmp_path / "in").mkdir()
    originals = {"in/granule": granules.whole, "nwp": granules.nwp}
    for name, path in originals.items():
        shutil.copy2(path, tmp_path / name)
    where = (Catalogue, "series") if victim == "nwp" else (SzfRecords, "in_memory")
    befall(monkeypatch, *where, lambda: cut(tmp_path / victim))
    settings, events = pyascat.Settings(grid="11.3", nwp=tmp_path / "nwp", threads=1), []
    watcher = Watcher(tmp_path / "in", tmp_path / "out", settings, ".nc", 1200, events.append)
    with watcher.running():
        watcher.poll(settle=False)
        assert "changed while" in events[0]["cause"]
        shutil.copy2(originals[victim], tmp_path / victim)
        watcher.poll(settle=False)
        watcher.flush()
    assert sum(event["rows"] for event in events) == 707 and not watcher.stalled


@pytest.mark.parametrize("command", ["batch", "watch --once"])
def test_a_folder_takes_one_run_at_a_time(command, granules, run, tmp_path):
    (source := tmp_path / "in").mkdir()
    shutil.copy(granules.paths[0], source)
    words = (*command.split(), source, "-o", tmp_path / "out", "--grid", "25")
    with alone_in(tmp_path / "out"):
        code, _, log = run(*words)
    assert code == 1 and "another run" in log and not os.listdir(tmp_path / "out")
    (tmp_path / "out/.pyascat.lock").touch()  # as a killed run leaves it
    assert run(*words)[0] == 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_batch_leaves_no_partial_file(number, granules, tmp_path):
    words = (*PROGRAM, "batch", granules.whole, "-o", tmp_path, "--full", "--grid", "12.5")
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # background jobs ignore it
    with subprocess.Popen(
        words, stderr=subprocess.PIPE, start_new_session=True, preexec_fn=heed
    ) as batch:
        while not list(tmp_path.glob(".*.partial")):
            assert batch.poll() is None
            time.sleep(0.002)
        (os.killpg if number == signal.SIGINT else os.kill)(batch.pid, number)
        log = batch.stderr.read()  # which ends with the last worker
    assert not list(tmp_path.glob(".*.partial")) and log.count(b"\n") <= 1
    assert batch.returncode == (-number if number == signal.SIGKILL else 128 + number)


@pytest.mark.parametrize("limit_mb", [500, 700, 1000, 1500])
def test_many_threads_in_little_memory(limit_mb, madeira, tmp_path):
    pyascat.is_land(0, 0)  # so that the mask is built
    done = subprocess.run(
        (
            *PROGRAM,
            "process",
            madeira.szf,
            "--nwp",
            madeira.nwp,
            "-o",
            tmp_path / "w.nc",
            "--threads",
            "16",
        ),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (limit_mb << 20,) * 2),
        capture_output=True,
        text=True,
    )
    if limit_mb >= 1000 or done.returncode == 0:
        assert os.listdir(tmp_path) == ["w.nc"], done.stderr
    else:
        assert done.returncode == 3 and "out of memory" in done.stderr and not os.listdir(tmp_path)


def test_a_reader_that_leaves_early_is_no_error(madeira):
    with subprocess.Popen(
        (*PROGRAM, "info", madeira.szf), stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as info:
        info.stdout.close()
        assert info.stderr.read() == b""


def test_a_calm_sea_is_not_far_from_the_background(madeira):
    from pyascat.engine.summary import Summary
    from pyascat.stages.sums import sum_up

    winds, found = pyascat.process(madeira.szf, nwp=madeira.nwp), []
    for scale in (0.05, 0.45):
        speed_ms, summary = 0 * winds.speed_ms + 8 * scale, Summary(pyascat.Settings())
        turned_deg = (winds.direction_deg + 180 * (winds.lon_deg % 0.2 < 0.1)) % 360
        own = replace(
            winds, speed_ms=speed_ms, model_speed_ms=speed_ms, model_direction_deg=turned_deg
        )
        summary.add(own, sum_up(own, None, "", "")[1])
        found.append("far from the background" in str(summary.warnings()))
    assert found == [False, True]


def test_a_signal_within_a_finaliser_stops_a_watch(tmp_path):
    program = """
import os, signal, time, weakref
from pyascat.cli.main import program
time.sleep = lambda _: weakref.finalize(set(), lambda: [os.kill(os.getpid(), 15) for _ in "ab"])
program()
"""
    (tmp_path / "in").mkdir()
    words = sys.executable, "-c", program, "watch", tmp_path / "in", "-o", tmp_path / "out"
    done = subprocess.run(words, capture_output=True, timeout=60)
    assert (done.returncode, done.stderr, os.listdir(tmp_path / "out")) == (143, b"", [])
