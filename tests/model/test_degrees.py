import pytest

from pyascat.geometry.region import Region
from pyascat.model.degrees import position


@pytest.mark.parametrize(
    "text",
    [
        "25.5,-78.25",
        "25.5 -78.25",
        "25.5N,78.25W",
        "25.5n 78.25w",
        "N25.5 W78.25",
        "78.25W, 25.5N",
        "25°30'N 78°15'00\"W",
        "25 30 N, 78 15 W",
        "25:30/-78:15",
        "25-30N 078-15W",
        "25.5°N;78.25° W",
    ],
)
def test_positions_as_people_type_them(text):
    assert position(text) == (25.5, -78.25)


@pytest.mark.parametrize("text", ["25N,78N", "-25S,78W", "25 61 N,78W", "25.5 30 N,3", "25", "a,b"])
def test_what_is_no_position(text):
    with pytest.raises(ValueError):
        position(text)


def test_regions():
    assert Region.parse("170/200/0/20") == Region.parse("170E,160W,0N,20N") == (170, 200, 0, 20)
    with pytest.raises(ValueError, match="W,E,S,N"):
        Region.parse("0N,20N,170E,160W")
