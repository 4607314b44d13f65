"""Rows made while a file is still being unpacked are those of the whole file."""

import gzip
import time

import numpy as np
import pytest
from references import assert_same_rows

import pyascat
from pyascat.engine.engine import Engine
from pyascat.io.base import spool
from pyascat.io.base.source import Source
from pyascat.io.level1 import eps, szf
from pyascat.io.level1.head_start import HeadStart
from pyascat.model.workers import Workers
from pyascat.simulate import szf_writer


@pytest.fixture
def instalments(monkeypatch):
    """Unpacking waits for each head to be taken. Gives the number of blocks from each source."""
    monkeypatch.setattr(spool, "HEAD_STEP_BYTES", 8 << 20)
    offer, submit, rows, counts = HeadStart.offer, Workers.submit, Engine._rows, []

    def patiently(heads, head):
        offer(heads, head)
        deadline = time.monotonic() + 5
        while heads._head and time.monotonic() < deadline:
            time.sleep(0.001)

    def to_a_helper(workers, run, *arguments, **options):
        task = submit(workers, run, *arguments, **options)
        while getattr(run, "__name__", "") == "read_source" and workers._ready:
            time.sleep(0.001)  # or a busy machine may leave the unpacking to the main thread
        return task

    def counted(*arguments):
        counts.append(0)
        for block in rows(*arguments):
            counts[-1] += 1
            yield block

    monkeypatch.setattr(HeadStart, "offer", patiently)
    monkeypatch.setattr(Workers, "submit", to_a_helper)
    monkeypatch.setattr(Engine, "_rows", counted)
    return counts


def content(long_pass, oddity):
    records = szf_writer.measurement_records(long_pass.lines, 13)
    grid = szf_writer.grid_records(long_pass.lines)
    span_s, gaps_s = long_pass.start_s + np.array([-1, 1201]), []
    if oddity == "gap":
        gaps_s = long_pass.start_s + np.array([[100, 109], [420, 640]])
    data = szf_writer.encode_szf(records, grid, "Metop-B", 1, span_s, gaps_s)
    file = szf.read_native(eps.EpsFile.open(Source("", "eps", data), False), "")
    first, size, after_s = file.offsets[0], records.itemsize, file.time_s - long_pass.start_s
    assert first + size * len(file.offsets) == len(data) or oddity == "gap"
    if oddity in ("absent beam", "late records"):
        end_s = 900 if oddity == "absent beam" else 60
        odd = (file.fields["beam"] == 4) & (after_s > 50) & (after_s < end_s)
        rows = np.frombuffer(data, f"V{size}", offset=first)
        data = data[:first] + rows[~odd].tobytes() + rows[odd].tobytes() * (end_s == 60)
    return data


@pytest.mark.parametrize(
    ("oddity", "grid"),
    [("", "5.6-opt"), ("gap", "coastal"), ("absent beam", "11.3"), ("late records", "11.3")],
)
def test_the_product_is_the_same(long_pass, granules, oddity, grid, run, instalments, tmp_path):
    (tmp_path / "bare").write_bytes(data := content(long_pass, oddity))
    (tmp_path / "packed").write_bytes(gzip.compress(data, 0))
    products = []
    for name in ("bare", "packed"):
        instalments.clear()
        options = "--grid", grid, "--nwp", granules.nwp, "--threads", 2, "--full"
        assert run("process", tmp_path / name, "-o", tmp_path / "w.nc", *options)[0] == 0
        products.append(pyascat.read_winds(tmp_path / "w.nc"))
    assert_same_rows(*products)
    assert products[0].origin.background == products[1].origin.background
    assert len(instalments) > 2
    # Only records that come late make it start again.
    if oddity == "late records":
        assert sum(instalments) > instalments[-1] >= 7
    elif oddity != "absent beam":
        assert sum(instalments) > instalments[-1] and instalments[-1] < 7


def test_a_bad_checksum_condemns_what_was_begun(long_pass, granules, run, instalments, tmp_path):
    packed = bytearray(gzip.compress(content(long_pass, ""), 0))
    packed[-6] ^= 1
    (tmp_path / "packed").write_bytes(packed)
    words = "process", tmp_path / "packed", "-o", tmp_path / "w.nc", "--grid", "11.3"
    code, *said = run(*words, "--threads", 2, "--nwp", granules.nwp)
    assert code == 1 and "packed: the archive is cut or damaged" in "".join(said)
    assert sum(instalments) > 0 and [path.name for path in tmp_path.iterdir()] == ["packed"]
