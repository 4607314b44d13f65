"""Whole processes, start-up included."""

import os
import re
import statistics
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import samples
from measuring import run_ascat_reader, run_process, run_pyascat, seconds_of, wind_count
from regional_forecast import write_million_points

import pyascat
from pyascat.model.records import join_rows
from pyascat.simulator.passes import Pass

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
    note(f"Format {version}: whole command / ascat reading", ours[0], theirs[0], "s", 0.5)
    note(f"Format {version}: peak memory / ascat reading", ours[1], theirs[1], "MB", most=300)
    assert wind_count(orbit.output) > 700_000


def test_land_fraction_against_ascat_reading(orbit, lines, compare):
    what = "LCR of an orbit / ascat reading"
    compare(
        what,
        lambda: pyascat.land_fraction(lines),
        lambda: run_ascat_reader(orbit.szf[12]),
        0.15,
        3,
    )
    assert np.abs(pyascat.land_fraction(lines) - lines.land_fraction).max() < 0.01


def test_first_run(orbit, note, tmp_path):
    environment = os.environ | {"PYASCAT_CACHE": str(tmp_path)}
    first_s, later_s = (
        run_pyascat(*process_words(orbit, 13), env=environment)[0] for _ in range(2)
    )
    note("First run, with no cache / later run", first_s, later_s, "s", most=later_s + 10)
    assert list(tmp_path.glob("landmask*.bin"))


def test_against_the_floor(orbit, compare):
    run_pyascat(*process_words(orbit, 13))
    floor = Path(__file__).with_name("floor.py"), orbit.szf[13], orbit.output.with_name("floor.h5")
    size_mb = orbit.output.stat().st_size / 1e6
    compare(
        "Format 13: whole command / start-up, reading and writing alone",
        lambda: run_pyascat(*process_words(orbit, 13)),
        lambda: run_process(sys.executable, *floor, size_mb),
        None,
    )
    assert floor[2].stat().st_size == pytest.approx(size_mb * 1e6, rel=0.01)


def test_memory_for_each_thread(orbit, note):
    one_mb, nine_mb = (run_pyascat(*process_words(orbit, 12, "--threads", n))[1] for n in (1, 9))
    note("Peak memory: each further thread / the first", (nine_mb - one_mb) / 8, one_mb, "MB")
    assert wind_count(orbit.output) > 700_000


@pytest.mark.parametrize("suffix", [".nc", ".bufr", ".h5"])
def test_memory_for_other_inputs(orbit, suffix, note, tmp_path):
    peaks_mb = []
    for granules in (orbit.granules[:12], orbit.granules):
        inputs = [tmp_path / f"input{suffix}"]
        if suffix == ".h5":
            samples.write_hdf5(inputs[0], pyascat.read_szf(granules), 13)
        else:
            run_pyascat("aggregate", *granules, "-o", inputs[0], "-q")
        peaks_mb += [
            run_pyascat("process", *inputs, "--nwp", orbit.nwp, "-o", orbit.output, "-q")[1]
        ]
    note(f"Peak memory from {suffix}: an orbit / a third", *peaks_mb[::-1], "MB", 1.2)
    assert wind_count(orbit.output) > 700_000


def test_many_sites_against_few(orbit, compare, tmp_path):
    run_pyascat(*process_words(orbit, 13))
    winds = pyascat.read_winds(orbit.output)
    places = np.random.default_rng(0).permutation(
        np.c_[winds.lat_deg[winds.flags == 0], winds.lon_deg[winds.flags == 0]]
    )

    def export(count):
        rows = (f"site {n},{lat},{lon}" for n, (lat, lon) in enumerate(places[:count]))
        (sites := tmp_path / f"{count}.csv").write_text("\n".join(["name,lat,lon", *rows]))
        output = tmp_path / f"at_{count}.csv"
        return lambda: run_pyascat("export", orbit.output, "--sites", sites, "-o", output, "-q")

    compare("Export at 10,000 sites / at 10", export(10_000), export(10), 2, 3)
    assert len((tmp_path / "at_10000.csv").read_text().splitlines()) > 10_000


def test_coastal_beside_awdp_and_the_cost_on_one_core(orbit, benchmark, note):
    benchmark.pedantic(run_pyascat, process_words(orbit, 12, "--grid", "coastal"), rounds=3)
    what = "Grid coastal / AWDP as published, on other hardware"
    note(what, benchmark.stats.stats.median, AWDP_PUBLISHED_S, "s")
    assert wind_count(orbit.output) > 120_000


@pytest.mark.parametrize("version", [12, 13])
def test_two_threads_against_one(orbit, version, compare_commands):
    two, one = (process_words(orbit, version, "--threads", count) for count in (2, 1))
    compare_commands(f"Format {version}: two threads / one", two, one, 1 / 1.6)


def test_bufr_against_netcdf(orbit, compare_commands):
    bufr = process_words(orbit, 12, "-o", orbit.output.with_suffix(".bufr"))
    compare_commands("An orbit to BUFR / to netCDF", bufr, process_words(orbit, 12), 1.3)


def test_a_region_against_the_orbit(orbit, compare_commands):
    box = process_words(orbit, 13, "--region", "102,110,8,14")
    compare_commands("A box of 8° by 6° / the orbit", box, process_words(orbit, 13), 0.5, 1000)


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
        1.3,
    )
    assert differing < 0.001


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
    note("Aggregation 5.6 / the chain", plain["aggregation"], chain["total"], "s")
    note(
        "Aggregation 5.6 with land correction / the chain",
        chain["aggregation"],
        chain["total"],
        "s",
    )


def test_one_granule_against_the_orbit(orbit, note):
    stream = pyascat.Stream(nwp=orbit.nwp)

    def step(path):
        for winds in stream.push(path):
            pyascat.write(winds, orbit.output)

    granule_s = statistics.median(
        seconds_of(lambda path=path: step(path)) for path in orbit.granules
    )
    assert wind_count(orbit.output) > 0
    orbit_s = statistics.median(run_pyascat(*process_words(orbit, 13))[0] for _ in range(3))
    note("One granule, streamed and written / whole command", granule_s, orbit_s, "s", 0.1)


def test_ten_orbits(ten_orbits, orbit, note):
    one, ten = sorted(ten_orbits.glob("0_*")), sorted(ten_orbits.iterdir())
    (long_s, long_mb, _), (short_s, short_mb, _) = (
        run_pyascat("process", *paths, "-o", orbit.output, "-q", stderr=subprocess.DEVNULL)
        for paths in (ten, one)
    )
    note("Ten orbits in one command, no background / one orbit", long_s, short_s, "s", 12)
    note("Peak memory of that command: ten orbits / one", long_mb, short_mb, "MB", most=300)
    assert wind_count(orbit.output) > 700_000
    code = "import sys, pyascat\ns = pyascat.Stream()\nfor path in sys.argv[1:]: s.push(path)"
    long_mb, short_mb = (run_process(sys.executable, "-c", code, *paths)[1] for paths in (ten, one))
    note("Peak memory of a stream: ten orbits / one", long_mb, short_mb, "MB", 1.2)


@pytest.mark.parametrize("form", ["grib", "nc"])
def test_a_regional_forecast_of_a_million_points(form, compare_commands, tmp_path):
    scene = Pass(place=(62, 5))
    (szf,), plain = scene.write_szf(tmp_path), scene.write_background(tmp_path)
    write_million_points(regional := tmp_path / f"regional.{form}")
    words = ("process", szf, "--nwp", plain, "-o", tmp_path / "winds.nc", "-q")
    what = f"8 minutes with a million regional points ({form}) / without"
    compare_commands(what, (*words, "--nwp", regional), words, 4 / 3, 10_000)
    ours = pyascat.process(szf, nwp=[plain, regional])
    assert "projected" in ours.origin.background
