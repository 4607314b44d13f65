"""However a pass is cut, ordered and overlapped, every mode gives the same triplets and winds."""

import logging
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from references import assert_same_rows

import pyascat
from pyascat import _core
from pyascat.engine.chain import Chain
from pyascat.model.records import join_rows, take_rows
from pyascat.operations import batch
from pyascat.simulator import szf_writer


def cut_at_random(long_pass, folder, random):
    """Pieces from under a line to minutes long, some overlapping, with lost stretches between."""
    records = szf_writer.measurement_records(long_pass.lines, 13)
    grid = szf_writer.grid_records(long_pass.lines)
    cuts_s = np.sort(random.uniform(0, 1200, 5))
    cuts_s = [-1, *cuts_s[:3], cuts_s[2] + random.uniform(0.3, 3), *cuts_s[3:], 1201]
    spans_s = [(a, b + random.choice([0, 0, 40])) for a, b in pairwise(sorted(cuts_s))]
    spans_s.append(np.sort(random.uniform(0, 1200, 2)))
    gaps_s = [(s, s + random.choice([0.2, 9, 200])) for s in random.uniform(0, 1000, 2)]
    gaps_s = long_pass.start_s + np.array([*gaps_s, (cuts_s[1] - 4, cuts_s[1] + 3)])

    def write(name, span_s):
        span_s = long_pass.start_s + np.array(span_s)
        content = szf_writer.encode_szf(records, grid, "Metop-B", 1, span_s, gaps_s)
        return content and (folder / name).write_bytes(content) and str(folder / name)

    pieces = [write(f"piece{random.integers(1e9)}", span_s) for span_s in spans_s]
    return write("whole", (-1, 1201)), list(random.permutation([path for path in pieces if path]))


def batch_here(paths, output, workers, **options):
    """Without the processes, which add only time."""
    output.mkdir()
    runs, outcomes = batch.plan(paths, Chain(pyascat.Settings(**options)), output, ".nc", workers)
    level = logging.getLogger("pyascat").level
    outcomes += [outcome for run in runs for outcome in batch.work_through(run)]
    logging.getLogger("pyascat").setLevel(level)
    assert [outcome for outcome in outcomes if outcome.status == "failed"] == []
    return in_order([pyascat.read_winds(path) for path in output.glob("*.nc")])


def in_order(parts):
    return join_rows(sorted(parts, key=lambda part: part.time_s[0]))


@pytest.mark.parametrize(
    ("seed", "grid"), [(1, "5.6-opt"), (2, "11.3"), (3, "11.3"), (4, "coastal"), (5, "25")]
)
def test_any_cuts_order_and_overlap(long_pass, granules, seed, grid, tmp_path):
    whole, pieces = cut_at_random(long_pass, tmp_path, np.random.default_rng(seed))
    options = {"grid": grid, "nwp": granules.nwp, "full": True}
    expected = pyascat.process(whole, tmp_path / "whole.nc", **options)
    assert np.isfinite(expected.speed_ms).mean() > 0.3
    assert_same_rows(pyascat.process(pieces, threads=3, **options), expected)

    made = batch_here(pieces, tmp_path / "out", 1 if seed % 2 else 8, threads=1, **options)
    assert_same_rows(made, pyascat.read_winds(tmp_path / "whole.nc"))

    stream = pyascat.Stream(**options)
    streamed = in_order([winds for path in pieces for winds in stream.push(path)] + stream.flush())
    # A stream cannot wait for all that selection looks at, which only a calm may show.
    assert_same_rows(streamed.triplets, expected.triplets)
    assert_array_equal(streamed.accepted, expected.accepted)
    blowing = expected.speed_ms > 3
    assert_array_equal(streamed.selected[blowing], expected.selected[blowing])


def test_the_stages_called_in_the_obvious_way_equal_process(madeira):
    triplets = pyascat.aggregate_lines(pyascat.read_szf(madeira.szf))
    found = pyascat.invert(
        triplets.sigma0, triplets.incidence_deg, triplets.azimuth_deg, kp=triplets.kp
    )
    on_land = triplets.flags & pyascat.Flag.NOT_ENOUGH_SIGMA0 != 0
    assert np.isfinite(found.speed_ms[on_land]).any()
    winds = pyascat.select_winds(triplets, found, nwp=madeira.nwp)
    assert_same_rows(winds, pyascat.process(madeira.szf, nwp=madeira.nwp))


@pytest.mark.parametrize("mode", ["process", "batch", "stream"])
def test_no_work_is_repeated_but_for_vetting_and_previews(granules, mode, monkeypatch, tmp_path):
    counts = Counter()

    def counting(owner, name, kind, amount):
        kernel = getattr(owner, name)

        def counted(*arguments):
            counts[kind] += amount(made := kernel(*arguments))
            return made

        monkeypatch.setattr(owner, name, counted)

    for name in ("lines", "sample"):
        counting(_core.Measurements, name, "decode_records", lambda made: made[0]["present"].sum())
    counting(_core, "invert", "invert", lambda made: len(made[0]))
    options = {"nwp": granules.nwp, "grid": "11.3", "land": "off", "threads": 1}
    if mode == "process":
        rows = len(pyascat.process(granules.paths, **options).time_s)
    elif mode == "batch":
        monkeypatch.setattr(batch, "_in_runs", lambda jobs, workers: [tuple(jobs)])
        rows = len(
            batch_here(list(map(str, granules.paths)), tmp_path / "out", 1, **options).time_s
        )
    else:
        stream = pyascat.Stream(**options)
        made = [winds for path in granules.paths for winds in stream.push(path)] + stream.flush()
        rows = sum(len(winds.time_s) for winds in made)
    # A stream previews the rows ahead, and inverts them again when they are settled.
    most_inverted = 1.5 if mode == "stream" else 1
    # Each file of a batch or stream is first vetted by a sample of its lines.
    most_decoded = 1 if mode == "process" else 1.15
    assert rows == 707 and 1 <= counts["invert"] / rows <= most_inverted
    assert 0.95 < counts["decode_records"] / (6 * 2 * rows) <= most_decoded


def test_rows_of_a_long_gap_are_bridged_as_in_one_piece(long_pass, tmp_path):
    (path,) = long_pass.write_szf(tmp_path, gaps_s=[(300.3, 500)])
    options = {"grid": "11.3", "land": "off"}
    by_blocks = pyascat.aggregate(path, **options)
    assert_same_rows(by_blocks, pyascat.aggregate_lines(pyascat.read_szf(path), **options))
    lost = take_rows(by_blocks, np.isnan(by_blocks.sigma0[:, 50, 1]))
    assert len(lost.time_s) > 280 and np.isfinite(lost.lat_deg).all()
