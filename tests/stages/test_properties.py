"""What holds for any pass: properties of synchronisation and aggregation."""

from dataclasses import replace
from functools import cache

import numpy as np
import small_files as files
from hypothesis import given, settings
from hypothesis import strategies as st

import pyascat

DAY_MS = 86_400_000
seeded = settings(derandomize=True, database=None, deadline=None)
seeds = st.integers(0, 2**32 - 1).map(np.random.default_rng)
grids = st.sampled_from(["5.6-opt", "5.6", "5.6-improved", "11.3", "6.25", "coastal", "25"])


@st.composite
def passes(draw):
    """Stamps of stretches of lines between gaps, and the true line of each record."""
    lines, end = [], 0
    for length, gap in draw(
        st.lists(st.tuples(st.integers(25, 60), st.integers(0, 700)), min_size=1, max_size=4)
    ):
        lines += range(end, end + length)
        end += length + gap
    line, beam = np.repeat(lines, 6), np.tile(np.arange(6), len(lines))
    period_ms = draw(st.floats(848.5, 850.5))
    # The beams are stamped either all at once or each at its own pulse.
    delay_ms = draw(st.sampled_from([0, 35, period_ms / 6]))
    start_ms = draw(st.integers(0, DAY_MS) | st.integers(DAY_MS - 20_000, DAY_MS))
    time_ms = np.rint(start_ms + line * period_ms + beam * delay_ms).astype(np.int64)
    day, millisecond = np.divmod(time_ms, DAY_MS)
    return np.stack([day + draw(st.integers(6300, 12_000)), millisecond, beam + 1]), line


@seeded
@given(passes(), seeds)
def test_records_find_their_lines_whichever_others_are_lost(made, random):
    stamps, line = made
    kept = (random.random(len(line)) > 0.1) | (line == 0)
    np.testing.assert_array_equal(pyascat.synchronise(*stamps[:, kept]), line[kept])


@seeded
@given(passes(), seeds)
def test_the_order_of_granules_does_not_matter(made, random):
    stamps, line = made
    granules = np.array_split(np.arange(len(line)), 5)
    order = np.concatenate([granules[number] for number in random.permutation(5)])
    np.testing.assert_array_equal(pyascat.synchronise(*stamps[:, order]), line[order])


@seeded
@given(passes(), st.integers(0, 100), st.integers(2, 50))
def test_only_the_first_copy_of_a_record_counts(made, first, count):
    stamps, line = made
    found = pyascat.synchronise(*np.hstack([stamps, stamps[:, first : first + count]]))
    np.testing.assert_array_equal(found, np.r_[line, [-1] * count])


@seeded
@given(passes(), st.integers(0, 149), st.integers(1, 5000), st.sampled_from([-1, 1]))
def test_a_wild_date_costs_only_its_own_record(made, record, days, sign):
    stamps, line = made
    stamps[0, record] += sign * (days + 1)
    line[record] = -2
    np.testing.assert_array_equal(pyascat.synchronise(*stamps), line)


def averaged(grid, sigma0, threads=None):
    lines = replace(files.short_pass(180).lines, sigma0=sigma0.astype(np.float32))
    return pyascat.aggregate_lines(lines, grid=grid, land="off", threads=threads)


@cache
def measured():
    return files.short_pass(180).lines.sigma0


@settings(seeded, max_examples=10)
@given(grids, seeds, st.floats(0, 0.6))
def test_a_uniform_beam_keeps_its_value_whatever_is_lost(grid, random, lost_share):
    levels = random.uniform(1e-4, 1, (6, 1, 1))
    cells = averaged(grid, np.where(random.random(measured().shape) < lost_share, np.nan, levels))
    expected = np.repeat(levels.reshape(2, 3), cells.count.shape[1] // 2, axis=0)
    np.testing.assert_allclose(cells.sigma0, np.where(cells.count, expected, np.nan), rtol=1e-5)
    lacking = cells.flags & pyascat.Flag.NOT_ENOUGH_SIGMA0 != 0
    np.testing.assert_array_equal(lacking, (cells.count == 0).any(axis=-1))
    assert not lacking.all()


@settings(seeded, max_examples=7)
@given(grids, seeds, st.floats(-3, 3))
def test_the_mean_is_linear_and_lies_among_its_measurements(grid, random, factor):
    noise = random.uniform(0.1, 0.2, measured().shape)
    first, second = averaged(grid, measured()).sigma0, averaged(grid, noise).sigma0
    mixed = averaged(grid, measured() + factor * noise).sigma0
    np.testing.assert_allclose(mixed, first + factor * second, atol=1e-5)
    assert 0.1 - 1e-6 < np.nanmin(second) < np.nanmax(second) < 0.2 + 1e-6


@settings(seeded, max_examples=7)
@given(grids, st.integers(2, 9), st.integers(0, 5))
def test_neither_threads_nor_another_beam_change_a_mean(grid, threads, beam):
    changed = measured().copy()
    changed[beam] = np.nan
    expected = averaged(grid, measured(), threads=1).sigma0
    np.split(expected, 2, axis=1)[beam // 3][..., beam % 3] = np.nan
    np.testing.assert_array_equal(averaged(grid, changed, threads).sigma0, expected)
