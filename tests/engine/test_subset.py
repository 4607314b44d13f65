import numpy as np
import pytest
from references import assert_same_rows

import pyascat
from pyascat.geometry.region import Region
from pyascat.model import clock
from pyascat.model.records import take_rows
from pyascat.simulator.passes import Pass


@pytest.fixture(scope="module")
def whole(granules):
    return pyascat.process(granules.whole, nwp=granules.nwp)


def assert_is_part(part, whole, wanted):
    rows = np.isin(whole.time_s, part.time_s)
    assert wanted.any() and rows[wanted].all() and rows.sum() <= wanted.sum() + 4
    assert_same_rows(part, take_rows(whole, rows))


@pytest.mark.parametrize("half_deg", [3, 0.03])
def test_a_region_has_the_winds_of_the_whole_pass(granules, whole, half_deg):
    lat, lon = whole.lat_deg[800, 150], whole.lon_deg[800, 150]
    box = (lon - half_deg, lon + half_deg, lat - half_deg, lat + half_deg)
    part = pyascat.process(granules.paths, nwp=granules.nwp, region=box)
    assert_is_part(
        part, whole, Region.parse(box).contains(whole.lat_deg, whole.lon_deg).any(axis=1)
    )


def test_a_period_of_szf_or_of_triplets(granules, whole, run, tmp_path):
    start, end = (clock.describe(whole.time_s[row]) for row in (500, 620))
    inside = (whole.time_s >= clock.parse(start)) & (whole.time_s <= clock.parse(end))
    assert_is_part(
        pyascat.process(granules.whole, nwp=granules.nwp, start=start, end=end), whole, inside
    )
    pyascat.write(take_rows(whole.triplets, slice(400, 700)), tmp_path / "all.nc")
    assert (
        run(
            "aggregate",
            tmp_path / "all.nc",
            "--start",
            start,
            "--end",
            end,
            "-o",
            tmp_path / "t.nc",
        )[0]
        == 0
    )
    assert pyascat.aggregate(tmp_path / "t.nc").time_s.tolist() == whole.time_s[inside].tolist()


@pytest.mark.parametrize(
    ("place", "box"), [((10, 176), "178,-178,8,12"), ((81, 0), "-180,180,88,90")]
)
def test_across_the_date_line_and_at_a_pole(place, box, tmp_path):
    (path,) = Pass(place=place, duration_s=240, land=False, noise=0).write_szf(tmp_path)
    whole = pyascat.aggregate(path, land="off")
    wanted = Region.parse(box).contains(whole.lat_deg, whole.lon_deg).any(axis=1)
    assert not wanted.all()
    assert_is_part(pyascat.aggregate(path, land="off", region=box), whole, wanted)


def test_a_pass_that_misses_says_so_and_writes_nothing(granules, whole, run, tmp_path):
    lat, lon = (values[700, 99:101].mean() for values in (whole.lat_deg, whole.lon_deg))
    between_the_swaths = f"{lon - 1},{lon + 1},{lat - 1},{lat + 1}"
    for limit in (
        ("--region", "-20,-10,30,40"),
        ("--region", between_the_swaths),
        ("--end", "2020-01-01"),
    ):
        code, _, log = run("process", granules.whole, *limit, "-o", tmp_path / "out.nc")
        assert code == 1 and "misses the" in log and not list(tmp_path.iterdir())
    words = ("batch", granules.whole, "--region=-20,-10,30,40", "-o", tmp_path, "--workers", 1)
    code, _, log = run(*words)
    assert code == 0 and "misses the region" in log and not list(tmp_path.glob("*.nc"))
    assert "has no rows to give" in run(*words)[2]
