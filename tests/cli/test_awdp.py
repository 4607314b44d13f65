import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyascat


@pytest.fixture
def lists(granules, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "szflist").write_text("\r\n".join(map(str, granules.paths)) + "\r\n\r\n")
    (tmp_path / "nwplist").write_text(f"{granules.nwp}\n")
    return ("-szffl", "szflist", "-nwpfl", "nwplist")


def test_a_granule_is_completed_from_the_list(granules, long_pass, lists, run, tmp_path):
    code, _, log = run(
        "awdp",
        "-f",
        granules.paths[4],
        *lists,
        "-calval",
        "-grid_size_0625",
        "-verbosity",
        1,
        "-mon",
    )
    assert code == 0 and "warning: -calval" in log
    (path,) = tmp_path.glob("ascat_*_063_*.l2_bufr")
    ours, whole = pyascat.read_winds(path), pyascat.aggregate(granules.whole, grid="6.25")
    table = np.genfromtxt(f"{path}.mon", delimiter=",", names=True, skip_header=2)
    assert table["cell"].tolist() == list(range(1, 163))
    assert table["winds"].tolist() == np.isfinite(ours.speed_ms).sum(axis=0).tolist()
    excess_ms = np.where(ours.flags & (3 << 16), np.nan, ours.speed_ms - ours.model_speed_ms)
    assert_allclose(table["speed_bias_ms"], np.nanmean(excess_ms, axis=0), atol=0.011)
    assert ours.speed_ms.shape == (192, 162) and np.isfinite(ours.model_speed_ms).all()
    own = (whole.time_s >= long_pass.start_s + 720) & (whole.time_s < long_pass.start_s + 900)
    assert_allclose(ours.triplets.incidence_deg, whole.incidence_deg[own], atol=0.0051)


def test_bufr_cells_are_filled_anew_from_the_list(granules, lists, run, tmp_path):
    pyascat.aggregate(granules.paths[4], tmp_path / "cells.bufr", grid="12.5")
    assert run("awdp", "-f", "cells.bufr", *lists, "-handleall", "-noinv", "-o", "out.bufr")[0] == 0
    ours, whole = pyascat.aggregate("out.bufr"), pyascat.aggregate(granules.whole, grid="coastal")
    same = np.isclose(
        ours.sigma0,
        whole.sigma0[-len(ours.time_s) + 5 * 96 - 1 : 5 * 96 - 1],
        rtol=0.003,
        atol=1e-5,
    )
    assert same.mean() > 0.97


@pytest.mark.parametrize(("option", "code"), [(["-foo"], 2), (["-grid"], 2), (["-cmod", "6"], 1)])
def test_options_that_cannot_be_honoured_are_refused_by_name(
    option, code, granules, lists, run, tmp_path
):
    result = run("awdp", "-f", granules.paths[0], *option)
    assert result[0] == code and option[0] in result[2].splitlines()[-1]
    assert not list(tmp_path.glob("ascat_*"))


def test_ambiguity_options(granules, lists, run, tmp_path):
    assert run("awdp", "-f", granules.paths[1], *lists, "-nowrite")[0] == 0
    assert not list(tmp_path.glob("ascat_*"))
    run("awdp", "-f", granules.paths[1], *lists, "-armeth", "1strank", "-o", "first.bufr")
    assert pyascat.read_winds("first.bufr").selected.max() == 0
