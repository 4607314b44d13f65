"""Whole processes, start-up included."""

import os
import re
import statistics
import subprocess
import sys

import numpy as np
import pytest
from measuring import run_ascat_reader, run_process, run_pyascat, seconds_of

import pyascat
from pyascat.io.inputs import read_pieces
from pyascat.io.level1 import eps_layouts as layouts
from pyascat.model.records import join_rows
from pyascat.simulate.szf_writer import encode_szf

AWDP_PUBLISHED_S = 60  # at 12.5 km, on other hardware (Vogelzang and Stoffelen 2022)


def process_words(orbit, version, *more):
    return ("process", orbit.szf[version], "--nwp", orbit.nwp, "-o", orbit.output, "-q", *more)


@pytest.mark.parametrize("version", [12, 13])
def test_whole_command_against_ascat_reading(orbit, version, benchmark, note):
    ours, theirs = [run_pyascat(*process_words(orbit, version))], []
    benchmark.pedantic(
        lambda: ours.append(run_pyascat(*process_words(orbit, version))),
        setup=lambda: theirs.append(run_ascat_reader(orbit.szf[version])),
        rounds=3,
    )
    ours, theirs = np.median(ours[1:], axis=0), np.median(theirs, axis=0)
    note(f"Format {version}: whole command / ascat reading", ours[0], theirs[0], "s", "at most 0.5")
    note(
        f"Format {version}: peak memory / ascat reading", ours[1], theirs[1], "MB", "at most 350 MB"
    )
    assert np.isfinite(pyascat.read_winds(orbit.output).speed_ms).sum() > 700_000


def test_land_fraction_against_ascat_reading(orbit, lines, compare):
    what = "LCR of an orbit / ascat reading"
    compare(
        what,
        lambda: pyascat.land_fraction(lines),
        lambda: run_ascat_reader(orbit.szf[12]),
        "at most 0.15",
        3,
    )


def test_first_run(orbit, note, tmp_path):
    environment = os.environ | {"PYASCAT_CACHE": str(tmp_path)}
    first_s, later_s = (
        run_pyascat(*process_words(orbit, 13), env=environment)[0] for _ in range(2)
    )
    note("First run, with no cache / later run", first_s, later_s, "s", "adds under 20 s")
    assert list(tmp_path.glob("landmask*.bin"))


def test_coastal_beside_awdp_and_the_cost_on_one_core(orbit, benchmark, note):
    benchmark.pedantic(run_pyascat, process_words(orbit, 12, "--grid", "coastal"), rounds=3)
    what = "Grid coastal / AWDP as published, on other hardware"
    note(what, benchmark.stats.stats.median, AWDP_PUBLISHED_S, "s", "")


@pytest.mark.parametrize("version", [12, 13])
def test_two_threads_against_one(orbit, version, compare_commands):
    two, one = (process_words(orbit, version, "--threads", count) for count in (2, 1))
    compare_commands(f"Format {version}: two threads / one", two, one, "1.7 times faster")


def test_bufr_against_netcdf(orbit, compare_commands):
    bufr = process_words(orbit, 12, "-o", orbit.output.with_suffix(".bufr"))
    compare_commands("An orbit to BUFR / to netCDF", bufr, process_words(orbit, 12), "at most 1.3")


def test_a_region_against_the_orbit(orbit, compare_commands):
    box = process_words(orbit, 13, "--region", "102,110,8,14")
    compare_commands("A box of 8° by 6° / the orbit", box, process_words(orbit, 13), "at most 0.5")


def test_a_stream_against_process(orbit, compare):
    """Both give the winds to Python, from the same granules."""

    def stream():
        feed = pyascat.Stream(nwp=orbit.nwp)
        return [winds for path in orbit.granules for winds in feed.push(path)] + feed.flush()

    def whole():
        return pyascat.process(orbit.granules, nwp=orbit.nwp)

    streamed, expected = join_rows(sorted(stream(), key=lambda winds: winds.time_s[0])), whole()
    differing = (streamed.selected != expected.selected)[expected.selected >= 0].mean()
    compare(
        f"A streamed orbit / process ({differing:.3%} of picks differ)",
        stream,
        whole,
        "at most 1.3",
    )


def stage_seconds(*words):
    command = [sys.executable, "-m", "pyascat", *map(str, words), "--timings"]
    logs = [
        subprocess.run(command, check=True, capture_output=True, text=True).stderr for _ in range(5)
    ]
    runs = [dict(re.findall(r"^(\w\D+?) +([\d.]+) s", log, re.M)) for log in logs]
    return {stage: statistics.median(float(run[stage]) for run in runs) for stage in runs[0]}


def test_where_the_time_goes(orbit, report, note):
    seconds = stage_seconds(*process_words(orbit, 12))
    del seconds["total"]
    report["stages"] = seconds
    assert {"land fraction", "aggregation", "inversion"} < set(seconds)

    chain = stage_seconds(*process_words(orbit, 12, "--grid", "5.6"))
    plain = stage_seconds(*process_words(orbit, 12, "--grid", "5.6", "--land", "off"))
    note("Aggregation 5.6 / the chain", plain["aggregation"], chain["total"], "s", "under 0.1")
    note(
        "Aggregation 5.6 with land correction / the chain",
        chain["aggregation"],
        chain["total"],
        "s",
        "",
    )


def test_one_granule_against_the_orbit(orbit, note):
    stream = pyascat.Stream(nwp=orbit.nwp)

    def step(path):
        for winds in stream.push(path):
            pyascat.write(winds, orbit.output)

    granule_s = statistics.median(
        seconds_of(lambda path=path: step(path)) for path in orbit.granules
    )
    orbit_s = statistics.median(run_pyascat(*process_words(orbit, 13))[0] for _ in range(3))
    note(
        "One granule, streamed and written / whole command", granule_s, orbit_s, "s", "at most 0.1"
    )


@pytest.fixture(scope="module")
def ten_orbits(orbit, tmp_path_factory):
    """The orbit ten times over, each later in time and farther west, as granules."""
    folder, (whole,) = tmp_path_factory.mktemp("ten"), read_pieces(orbit.szf[13])
    first = np.frombuffer(whole.data, layouts.SZF[13].record, len(whole.offsets), whole.offsets[0])[
        : 6 * 7160
    ]
    period_ms = round(7160 * 849.34)
    for number in range(10):
        records = first.copy()
        time_ms = (
            records["time"]["day"].astype(int) * 86_400_000
            + records["time"]["millisecond"]
            + number * period_ms
        )
        records["time"]["day"], records["time"]["millisecond"] = np.divmod(time_ms, 86_400_000)
        records["header"]["start"] = records["header"]["stop"] = records["time"]
        records["lon"] = (records["lon"] - round(number * period_ms * 360 / 86.4)) % 360_000_000
        for part, granule in enumerate(np.array_split(records, 34)):
            (folder / f"{number}_{part:02d}").write_bytes(
                encode_szf(granule, np.empty(0, layouts.GRID), "Metop-B", number)
            )
    yield folder
    for path in folder.iterdir():
        path.unlink()


def test_ten_orbits(ten_orbits, orbit, note):
    one, ten = sorted(ten_orbits.glob("0_*")), sorted(ten_orbits.iterdir())
    (long_s, long_mb, _), (short_s, short_mb, _) = (
        run_pyascat("process", *paths, "-o", orbit.output, "-q", stderr=subprocess.DEVNULL)
        for paths in (ten, one)
    )
    note("Ten orbits in one command, no background / one orbit", long_s, short_s, "s", "at most 12")
    note("Peak memory of that command: ten orbits / one", long_mb, short_mb, "MB", "at most 350 MB")
    code = "import sys, pyascat\ns = pyascat.Stream()\nfor path in sys.argv[1:]: s.push(path)"
    long_mb, short_mb = (run_process(sys.executable, "-c", code, *paths)[1] for paths in (ten, one))
    note("Peak memory of a stream: ten orbits / one", long_mb, short_mb, "MB", "flat")
