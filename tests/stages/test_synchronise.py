import numpy as np
import pytest
import samples
from numpy.testing import assert_array_equal
from references import xyz_km

import pyascat
from pyascat.geometry.orbit import Orbit
from pyascat.geometry.viewing import nominal_lines

DAY_MS = 86_400_000


def pulses(count=7200, start_ms=8834 * DAY_MS + 1000, period_ms=849.34, beam_step_ms=35.4):
    line, beam = np.divmod(np.arange(6 * count), 6)
    period_ms = np.broadcast_to(period_ms, count)
    time_ms = start_ms + (np.cumsum(period_ms) - period_ms[0])[line] + beam * beam_step_ms
    return np.rint(time_ms).astype(np.int64), beam + 1, line


def number(time_ms, beam):
    return pyascat.synchronise(*np.divmod(time_ms, DAY_MS), beam)


@pytest.mark.parametrize("beam_step_ms", [0, 35.4, 141.5])
@pytest.mark.parametrize("period_ms", [848.2, 849.34, 850.8, np.linspace(849.2, 849.5, 7200)])
@pytest.mark.parametrize(
    "lost", [slice(0), slice(0, 4), slice(100, 101), slice(603, 620), slice(9002, 18004)]
)
def test_line_numbers_survive_gaps_drift_and_any_beam_offsets(lost, period_ms, beam_step_ms):
    time_ms, beam, line = (
        np.delete(a, lost) for a in pulses(period_ms=period_ms, beam_step_ms=beam_step_ms)
    )
    assert_array_equal(number(time_ms, beam), line)


def test_shuffled_records_and_duplicates():
    time_ms, beam, line = pulses(300)
    order = np.random.default_rng(0).permutation(np.r_[0:1800, 600:900])
    found = number(time_ms[order], beam[order])
    kept = found >= 0
    assert_array_equal(np.sort(order[kept]), np.arange(1800))
    assert_array_equal(found[kept], line[order][kept])


@pytest.mark.parametrize(
    ("day", "leap_ms", "lost"),
    [
        (8834, 0, slice(0)),
        (6209, 1000, slice(0)),
        (9000, 1000, slice(580, 640)),
        (6209, 1000, slice(200, 1500)),
    ],
)
def test_midnight_and_leap_seconds(day, leap_ms, lost):
    elapsed_ms, beam, line = (np.delete(a, lost) for a in pulses(300, DAY_MS - 85_000))
    next_day = elapsed_ms >= DAY_MS + leap_ms
    assert_array_equal(
        pyascat.synchronise(day + next_day, elapsed_ms - next_day * (DAY_MS + leap_ms), beam), line
    )


def test_positions_in_a_six_minute_gap_follow_the_orbit_over_a_pole(tmp_path):
    lines = nominal_lines(Orbit(7e8, 0), 7e8 + 1250, 600)
    lines = pyascat.Lines(**vars(lines) | {"land_fraction": np.zeros_like(lines.sigma0)})
    (tmp_path / "gap").write_bytes(samples.szf_bytes(lines, gaps_s=[(7e8 + 1320.1, 7e8 + 1680)]))
    read = pyascat.read_szf(tmp_path / "gap")
    assert read.sigma0.shape == lines.sigma0.shape and (~read.present).sum() > 2500
    error_km = np.linalg.norm(
        xyz_km(read.lat_deg, read.lon_deg) - xyz_km(lines.lat_deg, lines.lon_deg), axis=-1
    )
    assert error_km.max() < 4
    assert_array_equal(np.isnan(read.sigma0).all(axis=-1), ~read.present)
