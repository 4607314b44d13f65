"""The working tree against another commit, which `make bench BASELINE=COMMIT` installs."""

import os
import subprocess
import sys

import numpy as np
import pytest
from measuring import run_process

BASELINE = os.environ.get("PYASCAT_BASELINE_PYTHON")
pytestmark = pytest.mark.skipif(not BASELINE, reason="run make bench BASELINE=COMMIT")
AGGREGATION = """
import statistics, sys, timeit, pyascat
lines = pyascat.read_szf(sys.argv[1])
work = lambda: pyascat.aggregate_lines(lines, grid="5.6", land="off")
print(statistics.median(timeit.repeat(work, number=1, repeat=7)))
"""


def in_turn(measure, rounds):
    """The medians for this tree and the baseline, after a round that fills the caches."""
    runs = [[measure(python) for python in (sys.executable, BASELINE)] for _ in range(rounds + 1)]
    return np.median(runs[1:], axis=0)


@pytest.mark.parametrize("version", [12, 13])
def test_whole_command(orbit, version, note):
    words = ("process", orbit.szf[version], "--nwp", orbit.nwp, "-o", orbit.output, "-q")
    ours, theirs = in_turn(lambda python: run_process(python, "-m", "pyascat", *words), 7)
    note(f"Format {version}: whole command / baseline", ours[0], theirs[0], "s", "at most 0.65")
    note(f"Format {version}: peak memory / baseline", ours[1], theirs[1], "MB", "at most 350 MB")


def test_aggregation(orbit, note):
    def seconds(python):
        return float(subprocess.check_output([python, "-c", AGGREGATION, orbit.szf[13]]))

    note("Aggregation 5.6 / baseline", *in_turn(seconds, 3), "s", "1.5 times faster")
