import re

import numpy as np
import pytest
from references import rms, vector

import pyascat
from pyascat.simulator import szf_writer


@pytest.fixture
def log_of(madeira, run, tmp_path):
    def process(records, *options):
        path = madeira.write(tmp_path / "szf", records)
        words = ("process", path, "--nwp", madeira.nwp, "--grid", "11.3", "-o", tmp_path / "w.nc")
        code, _, log = run(*words, *options)
        assert code == 0
        return log

    return process


def test_a_sound_pass_gets_true_figures_and_no_warning(madeira, log_of, tmp_path):
    log = log_of(madeira.records)
    assert "warning" not in log
    pattern = r"([\d,]+) winds, .* 0.0 % of the measurements dropped; .* speed (\S+) .* RMS (\S+)"
    count, bias_ms, rms_ms = re.search(pattern, log.splitlines()[-1]).groups()
    winds = pyascat.read_winds(tmp_path / "w.nc")
    used = np.isfinite(winds.speed_ms) & (winds.flags & (3 << 16) == 0)
    model = vector(winds.model_speed_ms, winds.model_direction_deg)
    assert int(count.replace(",", "")) == np.isfinite(winds.speed_ms).sum()
    assert float(bias_ms) == pytest.approx((winds.speed_ms - np.abs(model))[used].mean(), abs=0.011)
    departure = vector(winds.speed_ms, winds.direction_deg) - model
    assert float(rms_ms) == pytest.approx(rms(np.abs(departure[used])), abs=0.011)


@pytest.mark.parametrize(("version", "field", "bit"), [(13, "flags", 6), (12, "rf2", 1)])
def test_a_flag_on_everything_is_named_and_can_be_kept(simulated, log_of, version, field, bit):
    records = szf_writer.measurement_records(simulated.lines, version)
    records[field] |= 1 << bit
    log = log_of(records)
    assert "warning: 100.0 % of the measurements were dropped, flagged noise_out_of_limits" in log
    assert log.splitlines()[-1].startswith("pyascat: 0 winds")
    log = log_of(records, "--keep-flags", "noise_out_of_limits")
    assert "warning" not in log and "used although flagged: noise_out_of_limits 100.0 %" in log
    assert "warning: 100.0 %" in log_of(records, "--keep-flags", "manoeuvre")


@pytest.mark.parametrize("flag", ["degraded_by_instrument", "degraded_by_processing"])
def test_degraded_records_are_reported_and_can_be_dropped(madeira, log_of, flag):
    records = madeira.records.copy()
    records[flag][: len(records) // 4] = 1
    assert f"warning: records are marked {flag} 25.0 %" in log_of(records)
    assert f"25.0 % of the measurements dropped ({flag}" in log_of(records, "--drop-flags", flag)


def test_turned_azimuths_are_refused_but_can_be_checked(madeira, run, tmp_path):
    records = madeira.records.copy()
    records["azimuth"] = records["azimuth"].astype(int) % 36000 - 18000
    code, _, log = run("process", path := madeira.write(tmp_path / "szf", records), "-o", tmp_path)
    assert code == 1 and "szf: the azimuths do not point" in log
    assert "Failed: azimuths" in run("check", path)[1]


def test_winds_far_from_the_background_are_warned_of(madeira, log_of):
    records = madeira.records.copy()
    records["sigma0"] += 3_000_000
    assert "warning: the winds are far from the background" in log_of(records)


def test_an_unknown_flag_is_refused_with_the_known_ones():
    with pytest.raises(pyascat.InputError, match=r"keep_flags must be among .*noise_out_of_limits"):
        pyascat.Settings(keep_flags=["noise"])
