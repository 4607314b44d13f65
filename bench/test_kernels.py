"""Kernels against what a competent user would write, and against their own slower forms."""

import numpy as np
import pytest
from numba_inversion import model_table, table_search
from references import box_average, turn_deg

import pyascat
from pyascat import _core


@pytest.fixture(scope="module")
def sea(lines):
    triplets = pyascat.aggregate_lines(lines)
    usable = triplets.flags & pyascat.Flag.NOT_ENOUGH_SIGMA0 == 0
    return [
        values[usable] for values in (triplets.sigma0, triplets.incidence_deg, triplets.azimuth_deg)
    ]


def average(lines, grid="5.6", **options):
    return pyascat.aggregate_lines(lines, grid=grid, land="off", **options)


def test_aggregation_against_a_kd_tree(lines, compare):
    cells, box = average(lines), []
    theirs = lambda: box.append(box_average(lines, cells.lat_deg, cells.lon_deg))  # noqa: E731
    compare("Aggregation 5.6 / SciPy k-d tree", lambda: average(lines), theirs, None, 3)
    assert np.nanmean(box[0][0]) == pytest.approx(np.nanmean(cells.sigma0), rel=0.01)


def test_table_against_search(lines, compare):
    compare(
        "Aggregation 5.6 / our search, 6.25",
        lambda: average(lines),
        lambda: average(lines, "6.25"),
        1,
    )
    means = [np.nanmean(average(lines, grid).sigma0) for grid in ("5.6", "6.25")]
    assert means[0] == pytest.approx(means[1], rel=0.1)


def test_inversion_against_numba(sea, compare):
    table, sample = model_table(), [values[::50].copy() for values in sea]
    ours, theirs = pyascat.invert(*sample), table_search(table, *sample)
    close = np.abs(theirs[:, None, :, 1] - ours.speed_ms[:, :2, None]) <= 0.1
    close &= turn_deg(theirs[:, None, :, 2], ours.direction_deg[:, :2, None]) <= 2
    assert close.any(axis=-1)[ours.speed_ms[:, :2] > 3].mean() > 0.99
    compare(
        "Inversion / Numba table search",
        lambda: pyascat.invert(*sea),
        lambda: table_search(table, *sea),
        1 / 15,
        3,
    )


def test_widest_path_against_plain(sea, compare, monkeypatch):
    def invert_on(path):
        monkeypatch.setenv("PYASCAT_SIMD", path)
        return pyascat.invert(*sea).speed_ms[:, 0]

    widest = _core.simd_paths()[-1]
    compare(
        f"Inversion: {widest} / plain",
        lambda: invert_on(widest),
        lambda: invert_on("plain"),
        1 / 4,
        3,
    )
    assert (np.abs(invert_on(widest) - invert_on("plain")) < 0.01).mean() > 0.995


@pytest.mark.parametrize("kernel", ["land fraction", "aggregation", "inversion"])
def test_two_threads_against_one(kernel, lines, sea, compare):
    run = {
        "land fraction": lambda threads: pyascat.land_fraction(lines, threads=threads),
        "aggregation": lambda threads: average(lines, "5.6-opt", threads=threads).sigma0,
        "inversion": lambda threads: pyascat.invert(*sea, threads=threads).speed_ms,
    }[kernel]
    compare(f"Two threads / one: {kernel}", lambda: run(2), lambda: run(1), 1 / 1.6, 9)
    assert np.array_equal(run(1), run(2), equal_nan=True)
