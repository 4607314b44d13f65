"""Regions and periods as users give them."""

from datetime import date, datetime, timedelta, timezone

import numpy as np
import pytest

from pyascat import InputError
from pyascat.cli.main import build_parser
from pyascat.geometry.region import Region
from pyascat.model import clock


@pytest.mark.parametrize(
    ("box", "inside", "outside"),
    [
        ("-20,-14,30,34", [(30, -20), (34, -14), (32, 343)], [(32, -13), (35, -17), (np.nan, -17)]),
        ((170, -170, -5, 5), [(0, 180), (0, -175), (0, 185)], [(0, 0), (0, -169)]),
        ("350 10 -5 5", [(0, 0), (0, -9)], [(0, 180)]),
        ((-180, 180, 80, 90), [(85, 180), (85, -180), (90, 7)], [(79, 0)]),
        ((0, 10, -90, -80), [(-90, 123)], [(-89, 123)]),
    ],
)
def test_what_a_region_contains(box, inside, outside):
    region = Region.parse(box)
    assert region.contains(*np.transpose(inside)).all()
    assert not region.contains(*np.transpose(outside)).any()
    assert Region.parse(str(region)) == region


@pytest.mark.parametrize(
    "box", ["1,2,3", "a,b,c,d", (0, 1, 5, 4), (1, 1, 0, 5), (np.nan, 1, 0, 5), 7]
)
def test_a_bad_region_is_refused(box):
    with pytest.raises(InputError, match="W,E,S,N"):
        Region.parse(box)


def test_a_margin_widens_towards_the_pole_and_then_goes_round_it():
    assert Region(0, 10, 50, 60).grown(1) == pytest.approx((-2, 12, 49, 61), abs=1e-3)
    assert Region(0, 10, 80, 89.5).grown(1).contains(89.9, 180)


@pytest.mark.parametrize(
    "words", ["--region -20,-14,30,34", "--region=-20,-14,30,34", "--region -20 -14 30 34"]
)
def test_the_option_leaves_the_next_word_alone(words):
    arguments = build_parser("plot").parse_args(["plot", *words.split(), "2024", "-o", "a.png"])
    assert (arguments.region, arguments.source) == ((-20, -14, 30, 34), "2024")


@pytest.mark.parametrize(
    "moment",
    [
        "2000-01-02T01:30",
        "2000-01-02 01:30:00 UTC",
        "20000102013000Z",
        "200001020130",
        "2000-01-02T03:30+02:00",
        datetime(2000, 1, 2, 0, 30, tzinfo=timezone(timedelta(hours=-1))),
        np.datetime64("2000-01-02T01:30", "ns"),
    ],
)
def test_times(moment):
    assert clock.parse(moment) == 86400 + 5400


def test_periods():
    assert clock.period(date(2000, 1, 2), "2000-01-02") == pytest.approx((86400, 2 * 86400))
    assert clock.period(None, "2000-01-02T00:00") == (-np.inf, 86400)
    for start, end in (("yesterday", None), ("2001-01-02", "2001-01-01")):
        with pytest.raises(InputError):
            clock.period(start, end)
