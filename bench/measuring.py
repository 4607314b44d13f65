"""Timing functions and whole processes."""

import json
import subprocess
import sys
import time

import numpy as np

import pyascat

# A child inherits its parent's peak memory, so a small process stands in between.
_LAUNCHER = """
import json, os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
print(json.dumps([time.perf_counter() - start, peak_mb, usage.ru_utime + usage.ru_stime]))
sys.exit(status != 0)
"""


def seconds_of(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def run_process(*words, **options):
    """Wall seconds, peak megabytes and processor seconds."""
    command = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, words)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE, **options).stdout)


def run_pyascat(*words, **options):
    return run_process(sys.executable, "-m", "pyascat", *words, **options)


def run_ascat_reader(path):
    code = "import sys; from ascat.eumetsat.level1 import AscatL1bFile as F; F(sys.argv[1]).read()"
    return run_process(sys.executable, "-W", "ignore", "-c", code, path)


def wind_count(*products):
    return sum(np.isfinite(pyascat.read_winds(path).speed_ms).sum() for path in products)
