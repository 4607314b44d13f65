"""WMO sequence 3 12 061: its elements, as we write and read them."""

from typing import NamedTuple

SEQUENCE, DESCRIPTOR = 312061, 3 << 14 | 12 << 8 | 61
TIME_KEYS = ("year", "month", "day", "hour", "minute", "second")
MOST_CELLS = 126  # the cell number has seven bits


class Element(NamedTuple):
    """From WMO table B, version 13. A value v is stored as v * 10^scale - reference."""

    name: str
    scale: int
    reference: int
    width_bits: int


def _unused(*widths_bits: int) -> list[Element]:
    return [Element("", 0, 0, width) for width in widths_bits]


def _beam(view: int) -> list[Element]:
    return [
        Element(f"beam {view}", 0, 0, 3),  # 0 08 085
        Element(f"incidence {view}", 2, 0, 13),  # 0 02 111
        Element(f"azimuth {view}", 2, 0, 16),  # 0 02 134
        Element(f"sigma0 {view}", 2, -5000, 13),  # 0 21 062
        Element(f"kp {view}", 1, 0, 10),  # 0 21 063
        Element(f"kp_quality {view}", 0, 0, 2),  # 0 21 158
        Element(f"usability {view}", 0, 0, 2),  # 0 21 159
        *_unused(*[10] * 6),  # 0 21 160 to 165
        Element(f"land {view}", 3, 0, 10),  # 0 21 166
    ]


def _ambiguity(rank: int) -> list[Element]:
    return [
        Element(f"speed {rank}", 2, 0, 14),  # 0 11 012
        Element(f"direction {rank}", 1, 0, 12),  # 0 11 011
        Element(f"residual {rank}", 1, -4096, 13),  # 0 21 156
        Element(f"likelihood {rank}", 3, -30000, 15),  # 0 21 104
    ]


# The sequence, expanded for four ambiguities.
ELEMENTS = (
    Element("centre", 0, 0, 8),  # 0 01 033
    Element("sub_centre", 0, 0, 8),  # 0 01 034
    Element("software", 0, 0, 14),  # 0 25 060
    Element("satellite", 0, 0, 10),  # 0 01 007
    Element("instrument", 0, 0, 11),  # 0 02 019
    Element("heading", 0, 0, 9),  # 0 01 012
    *[Element(key, 0, 0, width) for key, width in zip(TIME_KEYS, (12, 4, 6, 5, 6, 6), strict=True)],
    Element("lat", 5, -9000000, 25),  # 0 05 001
    Element("lon", 5, -18000000, 26),  # 0 06 001
    Element("spacing", -1, 0, 16),  # 0 05 033
    Element("orbit", 0, 0, 24),  # 0 05 040
    Element("cell", 0, 0, 7),  # 0 06 034
    *_unused(16, 22),  # the atmosphere's height and loss
    Element("collocation", 0, 0, 2),  # 0 21 150
    *[element for view in range(3) for element in _beam(view)],
    *_unused(14, 14, 10, 10, 13, 9, 7, 6, 12, 13, 13, 10, 10, 8, 16, 10, 7, 10, 10, 10),  # soil
    Element("software", 0, 0, 14),  # 0 25 060
    Element("application", 0, 0, 8),  # 0 01 032
    Element("model_speed", 2, 0, 14),  # 0 11 082
    Element("model_direction", 2, 0, 16),  # 0 11 081
    Element("ice_probability", 3, 0, 10),  # 0 20 095
    Element("ice_age", 2, -4096, 13),  # 0 20 096
    Element("flags", 0, 0, 24),  # 0 21 155
    Element("ambiguity_count", 0, 0, 8),  # 0 21 101
    Element("selected", 0, 0, 8),  # 0 21 102
    Element("replication", 0, 0, 8),  # 0 31 001
    *[element for rank in range(4) for element in _ambiguity(rank)],
)
AMBIGUITY_SIZE = len(_ambiguity(0))
