import os
import shutil
import signal
import threading
import time

import pytest
from numpy.testing import assert_array_equal

import pyascat
from pyascat.model.records import join_rows
from pyascat.operations import dispatch


def assert_makes_the_whole_pass(folder, granules):
    joined = join_rows([pyascat.read_winds(path) for path in sorted(folder.glob("*.nc"))])
    whole = pyascat.aggregate(granules.whole)
    assert_array_equal(joined.time_s, whole.time_s)
    assert_array_equal(joined.triplets.sigma0, whole.sigma0)


def test_neighbours_complete_the_ends_and_a_second_run_resumes(granules, run, tmp_path):
    (source := tmp_path / "in").mkdir()
    for path in granules.paths:
        shutil.copy(path, source)
    (source / "broken").write_bytes(b"not an orbit")
    command = (
        "batch",
        source,
        "-o",
        tmp_path / "out",
        "--nwp",
        granules.nwp,
        "--full",
        "--workers",
        2,
    )
    code, _, log = run(*command)
    assert code == 4 and "broken: " in log and "7 done, 0 skipped, 1 failed" in log
    assert_makes_the_whole_pass(tmp_path / "out", granules)

    (source / "broken").unlink()
    min((tmp_path / "out").glob("*.nc")).unlink()
    code, _, log = run(*command)
    assert code == 0 and "1 done, 6 skipped, 0 failed" in log
    assert "0 done, 7 skipped" in run(*command)[2]


@pytest.mark.parametrize(("count", "threads", "expected"), [(1, None, 2), (7, None, 1), (1, 1, 1)])
def test_threads_get_the_cores_that_orbits_leave(
    count, threads, expected, granules, tmp_path, monkeypatch
):
    given = []

    def record(runs, workers):
        given.extend(run.settings.threads for run in runs)
        yield from ()

    monkeypatch.setattr(dispatch, "run_locally", record)
    pyascat.batch(granules.paths[:count], tmp_path, workers=2, threads=threads)
    assert set(given) == {expected}


def kill_after_first_product(folder, victim):
    def wait_and_kill():
        deadline = time.monotonic() + 120
        while not list(folder.glob("*.nc")) and time.monotonic() < deadline:
            time.sleep(0.02)
        os.kill(victim(), signal.SIGKILL)

    thread = threading.Thread(target=wait_and_kill)
    thread.start()
    return thread


def test_a_local_worker_is_killed_midway(granules, run, tmp_path):
    import multiprocessing

    killer = kill_after_first_product(tmp_path, lambda: multiprocessing.active_children()[0].pid)
    code, _, log = run("batch", *granules.paths, "-o", tmp_path, "--full", "--workers", 2)
    killer.join()
    assert code == 0 and " 0 failed" in log
    assert_makes_the_whole_pass(tmp_path, granules)


@pytest.mark.filterwarnings("ignore")
def test_a_dask_worker_is_killed_midway(granules, run, tmp_path):
    from distributed import Client, LocalCluster

    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        victim = min(client.run(os.getpid).values())
        killer = kill_after_first_product(tmp_path, lambda: victim)
        code, _, log = run(
            "batch",
            *granules.paths,
            "-o",
            tmp_path,
            "--full",
            "--scheduler",
            cluster.scheduler_address,
        )
        killer.join()
        assert victim not in client.run(os.getpid).values()
    assert code == 0 and " 0 failed" in log
    assert_makes_the_whole_pass(tmp_path, granules)
