"""EUMETSAT's EPS native records, as tables."""

from typing import Any, NamedTuple

import numpy as np

from ...model.flags import DEGRADATION_FLAGS, DROPPING_FLAGS
from ...model.instrument import BEAMS, NODES, SWATH_GRID_NODES

MAIN_HEADER, AUXILIARY, MEASUREMENT = 1, 7, 8
ASCAT_GROUP, DUMMY_GROUP = 2, 13
SZF_SUBCLASS, GRID_SUBCLASS = 3, 8

TIME = np.dtype([("day", ">u2"), ("millisecond", ">u4")])
_LONG_TIME = np.dtype([*TIME.descr, ("microsecond", ">u2")])
HEADER = np.dtype(
    [
        *[(name, "u1") for name in ("record_class", "group", "subclass", "version")],
        ("size", ">u4"),
        ("start", TIME),
        ("stop", TIME),
    ]
)


def _record(*fields: tuple[Any, ...]) -> np.dtype:
    return np.dtype([("header", HEADER), *fields])


def _bits(*numbers: int) -> int:
    return sum(1 << number for number in numbers)


GRID = _record(("time", TIME), ("line", ">i4"), ("side_lat_lon", ">i4", (2, 2, SWATH_GRID_NODES)))


class SzfLayout(NamedTuple):
    record: np.dtype
    negative_bit: int
    flags: dict[str, tuple[str, int]]  # the field and bit of each; "flags" has one for each node


def _flags(*places: tuple[str, int] | None) -> dict[str, tuple[str, int]]:
    """From the places of `DROPPING_FLAGS`, in their order."""
    named = {name: place for name, place in zip(DROPPING_FLAGS, places, strict=True) if place}
    return named | {name: (name, 0) for name in DEGRADATION_FLAGS}


_SZF_START = (
    *[(name, "u1") for name in DEGRADATION_FLAGS],
    ("time", TIME),
    ("track_azimuth", ">u2"),
    ("pass_direction", "u1"),
    ("beam", "u1"),
    ("sigma0", ">i4", NODES),
    ("incidence", ">u2", NODES),
    ("azimuth", ">i2", NODES),
    ("lat", ">i4", NODES),
    ("lon", ">i4", NODES),
)
SZF = {
    12: SzfLayout(
        _record(
            *_SZF_START,
            ("unconfirmed_land_fraction", ">u2", NODES),
            *[(name, "u1") for name in ("rf1", "rf2", "pl", "gen1")],
            ("flags", "u1", NODES),
        ),
        _bits(3),
        _flags(
            ("rf1", 2),
            ("rf1", 4),
            ("rf2", 0),
            ("rf2", 1),
            *[("pl", bit) for bit in range(4)],
            ("gen1", 1),
            ("flags", 2),
        ),
    ),
    13: SzfLayout(
        _record(*_SZF_START, ("lcr", ">u2", NODES), ("flags", ">u4", NODES)),
        _bits(18),
        _flags(*[("flags", bit) if bit else None for bit in (2, 4, 5, 6, None, 8, 9, 10, 13, 17)]),
    ),
}
SZF_LAND_BIT = {12: _bits(1), 13: _bits(16)}

# Format 10 has the same measurement records as format 11, in SZF, SZR and SZO.
SZF_11_NODES = 256
SZF_11 = _record(
    ("time", _LONG_TIME, BEAMS),
    ("track_azimuth", ">i4", BEAMS),
    ("orbit", ">u4", BEAMS),
    ("pass_direction", "u1", BEAMS),
    ("beam", "u1", BEAMS),
    *[
        (name, ">i4", (BEAMS, SZF_11_NODES))
        for name in ("sigma0", "incidence", "azimuth", "lat", "lon")
    ],
    ("atmosphere_height", ">u2", (BEAMS, SZF_11_NODES)),
    ("atmosphere_loss", ">u4", (BEAMS, SZF_11_NODES)),
    *[(name, "u1", BEAMS) for name in ("synthetic", "rf", "pl", "gen1")],
    ("flags", "u1", (BEAMS, SZF_11_NODES)),
)
# Its places of the flags that drop a line of format 12.
SZF_11_FLAGS = {
    "power_gain_invalid": ("rf", 1),
    "filter_shape_invalid": ("rf", 4),
    **{name: place for name, place in SZF[12].flags.items() if place[0] in ("pl", "gen1")},
}

TRIPLET_CELLS = {"SZR": 82, "SZO": 42}


def triplet_record(cells: int, version: int) -> np.dtype:
    """A row of SZR or SZO."""
    views = (cells, 3)
    place = (("swath", "u1", cells), ("lat", ">i4", cells), ("lon", ">i4", cells))
    means = (
        ("sigma0", ">i4", views),
        ("kp", ">u2", views),
        ("incidence", ">u2", views),
        ("azimuth", ">i2", views),
    )
    quality = (("kp_quality", "u1", views), ("usability", "u1", views))
    land = ("land", ">u2", views)
    older_end = (("other_fractions", ">u2", (6, *views)), land)
    if version <= 11:
        start = (("time", TIME), ("track_azimuth", ">u2"), ("node", ">i2", cells))
        return _record(
            *start, *place, ("atmosphere", "u1", 6 * cells), *means, *quality, *older_end
        )
    return _record(
        ("degraded", "u1", 2),
        ("time", TIME),
        ("line", ">i4"),
        ("track_azimuth", ">u2"),
        ("pass_direction", "u1"),
        *place,
        *means,
        ("count", ">u4", views),
        *quality,
        *(older_end if version == 12 else (land, ("lcr", ">u2", views), ("flags", ">u4", views))),
    )
