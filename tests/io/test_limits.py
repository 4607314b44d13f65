"""What is too large, cut or interrupted is refused, and leaves nothing half-written."""

import errno
import os
import signal
import subprocess
import sys
import zipfile

import numpy as np
import pytest
import small_files as files

import pyascat
from pyascat.io.base.source import LARGEST_FILE_BYTES
from pyascat.io.base.text import LARGEST_TEXT_BYTES
from pyascat.io.base.unpack import LARGEST_UNPACKED_BYTES, MOST_MEMBERS
from pyascat.io.products.bufr_read import MOST_CELLS_IN_FILE
from pyascat.simulator.szf_writer import measurement_records

# Half of what may be unpacked, so a bomb must be refused without holding it.
MEMORY_CAP = "resource.setrlimit(resource.RLIMIT_DATA, (512 << 20,) * 2)"
QUICK = ("--land", "off", "--grid", "5.6", "--threads", "1", "--quiet")


@pytest.fixture(autouse=True)
def sound_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "szf.nat").write_bytes(files.szf())


def run_apart(preparation, *words):
    """The exit code and log of `pyascat aggregate` in a process that `preparation` hampers."""
    program = (
        f"import os, resource, signal, sys\n{preparation}\n"
        "from pyascat.cli.main import program\nsys.exit(program())"
    )
    command = [sys.executable, "-B", "-c", program, "aggregate", *QUICK, *words, "-o", "out.nc"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    return done.returncode, done.stderr


def sparse(path, start, size_bytes):
    path.write_bytes(start)
    os.truncate(path, size_bytes)


def gzip_bomb():
    blocks = LARGEST_UNPACKED_BYTES // 2**24 + 1
    return files.gzipped(files.szf()) + files.gzipped(bytes(2**24)) * blocks


def zip_bomb(path):
    """Members that each declare less than the limit, and together more."""
    with zipfile.ZipFile(path, "w") as archive:
        for name in ("a.nat", "b.nat"):
            archive.writestr(name, files.szf())
            archive.getinfo(name).file_size = LARGEST_UNPACKED_BYTES // 2 + 1


def crowded_zip(path):
    with zipfile.ZipFile(path, "w") as archive:
        for number in range(MOST_MEMBERS + 1):
            archive.writestr(str(number), b"")


def stretched_szf(path, step_ms):
    """Stretches of three lines, `step_ms` apart."""
    records = np.tile(measurement_records(files.short_pass().lines, 13)[:18], 30)
    time_ms = records["time"]["millisecond"] + np.arange(len(records)) // 18 * step_ms
    records["time"]["day"] += (time_ms // 86_400_000).astype(np.uint16)
    records["time"]["millisecond"] = time_ms % 86_400_000
    path.write_bytes(files.szf(records=records))


def crowded_bufr(path):
    """Messages that each declare as many cells as a message can."""
    message = bytearray(files.product(".bufr"))
    del message[int.from_bytes(message[4:7]) :]
    section_2 = 8 + int.from_bytes(message[8:11])
    section_3 = section_2 + int.from_bytes(message[section_2 : section_2 + 3])
    message[section_3 + 4 : section_3 + 6] = b"\xff\xff"
    path.write_bytes(message * (MOST_CELLS_IN_FILE // 0xFFFF + 1))


def heavy_table(path):
    weights = "".join(f"weights {line} -64 {'1 ' * 129}\n" for line in range(-64, 65))
    path.write_text("pyascat-table 1\n" + "".join(f"pattern p{n} 2 2\n{weights}" for n in range(9)))


EXCESSES = {
    "file": (lambda p: sparse(p, files.szf(), LARGEST_FILE_BYTES + 1), "limit of 4096 MiB"),
    "gzip": (lambda p: p.write_bytes(gzip_bomb()), "limit of 1024 MiB"),
    "gzip in zip": (lambda p: p.write_bytes(files.zipped(gzip_bomb())), "limit of 1024 MiB"),
    "zip": (zip_bomb, "limit of 1024 MiB"),
    "zip method": (lambda p: p.write_bytes(files.zipped(files.szf(), zipfile.ZIP_BZIP2)), "unzip"),
    "zip members": (crowded_zip, "more than 1000 members"),
    "span": (lambda p: stretched_szf(p, 3_600_000), "more than 24 hours"),
    "mostly gaps": (lambda p: stretched_szf(p, 2_800_000), "mostly gaps"),
    "cells": (crowded_bufr, "limit of 25,000,000 cells"),
    "table file": (lambda p: sparse(p, files.table(), LARGEST_TEXT_BYTES + 1), "limit of 32 MiB"),
    "table weights": (heavy_table, "too many weights"),
    "table line": (lambda p: p.write_text("1 " * (LARGEST_TEXT_BYTES // 2)), "too long"),
}


@pytest.mark.parametrize("excess", EXCESSES)
def test_an_excess_is_refused_under_a_cap_on_memory(excess, tmp_path):
    write, cause = EXCESSES[excess]
    write(tmp_path / "large")
    words = ("szf.nat", "--grid", "large") if excess.startswith("table") else ("large",)
    code, log = run_apart(MEMORY_CAP, *words)
    (tmp_path / "large").unlink()
    assert (code, log.count("\n")) == (1, 1), log
    assert log.startswith("pyascat: error: large: ") and cause in log
    assert os.listdir() == ["szf.nat"]


@pytest.mark.parametrize("record", [0, 25, -1])
@pytest.mark.parametrize(("part", "change"), [("day", 900), ("day", -1), ("millisecond", 3e6)])
def test_one_wild_time_stamp_makes_no_empty_rows(record, part, change, tmp_path):
    records = measurement_records(files.short_pass().lines, 13)
    records["time"][part][record] = int(records["time"][part][record]) + change
    (tmp_path / "wild.nat").write_bytes(files.szf(records=records))
    present = pyascat.read_szf("wild.nat").present
    assert present.shape == pyascat.read_szf("szf.nat").present.shape
    assert np.count_nonzero(~present) == 1


def test_a_triplet_row_with_a_wild_time_is_dropped(tmp_path):
    time_s = files.triplets().time_s + np.array([0, 5e7, 0, 0])
    (tmp_path / "wild.nat").write_bytes(files.szr(time_s=time_s))
    np.testing.assert_allclose(pyascat.aggregate("wild.nat").time_s, time_s[[0, 2, 3]], atol=1e-3)


CUTS = {
    "within a record": lambda: files.szf()[:-100_000],
    "between records": lambda: files.szf()[: -36 * 4256],
    "gzip": lambda: (whole := files.gzipped(files.szf()))[: len(whole) // 2],
    "bufr": lambda: (whole := files.product(".bufr")) + whole[:-100],
}


@pytest.mark.parametrize("cut", CUTS)
def test_a_cut_file_is_an_error_unless_salvaged(cut, run, tmp_path):
    (tmp_path / "cut").write_bytes(CUTS[cut]())
    words = ("aggregate", "cut", "--land", "off", "-o", "out.nc")
    code, _, log = run(*words)
    assert code == 1 and log.startswith("pyascat: error: cut: ") and "cut or damaged" in log
    assert not os.path.exists("out.nc")
    code, _, log = run(*words, "--salvage")
    assert code == 0 and "warning: cut: " in log
    assert os.path.exists("out.nc")


def signal_before_renaming(name):
    # A shell starts its background jobs with Ctrl-C ignored.
    return (
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"os.fsync = lambda file: signal.raise_signal(signal.{name})"
    )


MISHAPS = {
    "full disk": (
        "resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))",
        (3, f"pyascat: error: out.nc: {os.strerror(errno.EFBIG)}\n"),
    ),
    "Ctrl-C": (
        signal_before_renaming("SIGINT"),
        (128 + signal.SIGINT, "pyascat: error: interrupted\n"),
    ),
    "SIGTERM": (signal_before_renaming("SIGTERM"), (128 + signal.SIGTERM, "")),
}


@pytest.mark.parametrize("mishap", MISHAPS)
def test_a_mishap_while_writing_leaves_the_old_output(mishap, tmp_path):
    preparation, ending = MISHAPS[mishap]
    (tmp_path / "out.nc").write_text("the last product")
    assert run_apart(preparation, "szf.nat") == ending
    assert (tmp_path / "out.nc").read_text() == "the last product"
    assert sorted(os.listdir()) == ["out.nc", "szf.nat"]


@pytest.mark.parametrize("link", [os.rename, os.link, os.symlink])
@pytest.mark.parametrize("option", [None, "--nwp", "--calibration"])
def test_the_output_never_replaces_an_input(link, option, run, tmp_path):
    (tmp_path / "given").write_bytes(files.szf())
    link("given", "out.nc")
    given = "out.nc" if link is os.rename else "given"
    code, _, log = run("process", *(("szf.nat", option) if option else ()), given, "-o", "out.nc")
    assert code == 1 and "would overwrite an input" in log
    assert (tmp_path / "out.nc").read_bytes() == files.szf()
