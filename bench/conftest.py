"""Benchmarks on a whole simulated orbit. Each compares two things in one run and reports the ratio.

A target is judged and printed, but nothing fails for being slow. The assertions check the results.
"""

import json
import statistics
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from measuring import run_pyascat, seconds_of, wind_count

import pyascat
from pyascat.io.level1 import eps_layouts as layouts
from pyascat.simulator.passes import Pass
from pyascat.simulator.szf_writer import encode_szf, measurement_records

RESULTS = Path(__file__).parent / "results"
_report = {"ratios": []}


@pytest.fixture(scope="session")
def orbit(tmp_path_factory):
    """Over Indonesia, Siberia, Arctic Canada and the Americas: more coast than most orbits."""
    folder = RESULTS / f"orbit-{pyascat.__version__}"
    if not (folder / "nwp.grib").exists():
        simulated = Pass(place=(10, 100), duration_s=6082, seed=11)
        for version in (12, 13):
            (folder / str(version)).mkdir(parents=True, exist_ok=True)
            simulated.write_szf(folder / str(version), version)
        simulated.write_szf(folder, granule_s=180)
        simulated.write_background(folder)
    return SimpleNamespace(
        szf={version: folder / str(version) / "szf.nat" for version in (12, 13)},
        granules=sorted(folder.glob("szf_*.nat")),
        nwp=folder / "nwp.grib",
        output=tmp_path_factory.mktemp("output") / "winds.nc",
    )


@pytest.fixture(scope="session")
def ten_orbits(orbit, tmp_path_factory):
    """The orbit ten times over, each later in time and farther west, as granules."""
    folder = tmp_path_factory.mktemp("ten")
    first = measurement_records(pyascat.read_szf(orbit.szf[13]), 13)[: 6 * 7160]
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


@pytest.fixture(scope="session")
def lines(orbit):
    return pyascat.read_szf(orbit.szf[13])


@pytest.fixture(scope="session")
def report():
    return _report


@pytest.fixture
def note(report):
    def add(what, ours, theirs, unit, most_ratio=None, most=None):
        """A target bounds the ratio, or else our own figure."""
        bound, judged = (most, ours) if most else (most_ratio, ours / theirs)
        target = f"at most {bound:.3g} {unit * bool(most)}".strip() if bound else ""
        verdict = "" if not bound else "met" if judged <= bound else "MISSED"
        entry = {"what": what, "ours": ours, "theirs": theirs, "unit": unit, "ratio": ours / theirs}
        report["ratios"].append(entry | {"target": target, "verdict": verdict})

    return add


@pytest.fixture
def compare(benchmark, note):
    """Time two functions in turn, so that a drift of the machine's speed affects both."""

    def run(what, ours, theirs, target, rounds=5):
        their_s = []
        ours()
        benchmark.pedantic(ours, setup=lambda: their_s.append(seconds_of(theirs)), rounds=rounds)
        note(what, benchmark.stats.stats.median, statistics.median(their_s), "s", target)

    return run


@pytest.fixture
def compare_commands(compare):
    def run(what, ours, theirs, target, least_winds=700_000):
        compare(what, lambda: run_pyascat(*ours), lambda: run_pyascat(*theirs), target, 11)
        output = [word for last, word in pairwise(ours) if last == "-o"][-1]
        assert wind_count(output) > least_winds

    return run


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section("ratios")
    for row in _report["ratios"]:
        terminalreporter.line(
            "{what:<64}{ours:8.3f} /{theirs:8.3f} {unit:<3}= {ratio:6.3f}  ".format(**row)
            + "{verdict:<7}{target}".format(**row)
        )
    RESULTS.mkdir(exist_ok=True)
    (RESULTS / "ratios.json").write_text(json.dumps(_report, indent=1))
    if "stages" in _report:
        from stage_chart import draw_stages

        draw_stages(_report["stages"], RESULTS / "orbit_time.png")
