"""The description of ASCAT and its orbit, as the kernels' header gives it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from .. import _core

BEAMS = _core.BEAMS
NODES = _core.NODES
VIEWS = ("fore", "mid", "aft")
BEAM_NAMES = tuple(f"{side} {view}" for side in ("left", "right") for view in VIEWS)
MID_BEAMS = tuple(range(_core.MID_VIEW, BEAMS, len(VIEWS)))
LINE_PERIOD_S = _core.LINE_PERIOD_S
MEASUREMENT_NOISE = _core.MEASUREMENT_NOISE
LINE_CORRELATION = _core.LINE_CORRELATION

ORBIT_PERIOD_S = _core.ORBIT_PERIOD_S
INCLINATION_DEG = _core.INCLINATION_DEG
GROUND_SPEED_KM_S = _core.GROUND_SPEED_KM_S
# No measurement lies farther from its cell's row than this: the aft beam, at the far edge.
BEAM_LAG_S = 160.0

WAVELENGTH_KM = _core.WAVELENGTH_KM
FFT_POINTS = _core.FFT_POINTS
BIN_WIDTH_HZ = _core.BIN_WIDTH_HZ
PULSE_WEIGHTS = (0.05, 0.10, 0.15, 0.20, 0.20, 0.15, 0.10, 0.05)
PULSE_PERIOD_S = LINE_PERIOD_S / 4

SWATH_GRID_PERIOD_S = _core.SWATH_GRID_PERIOD_S
SWATH_GRID_NODES = _core.SWATH_GRID_NODES
SWATH_GRID_SPACING_KM = _core.SWATH_GRID_SPACING_KM


class Antenna(NamedTuple):
    angle_deg: float  # from the ground track
    half_chirp_rate_hz_s: float
    offset_hz: float
    first_bin: int
    bin_step: int
    beamwidth_deg: float  # two-way, at -3 dB; an estimate
    range_width_bins: float  # at -3 dB; an estimate


ANTENNAS = tuple(Antenna(*values) for values in _core.ANTENNAS)


class Satellite(NamedTuple):
    eps_id: str
    wmo_id: int


SATELLITES = {
    "Metop-A": Satellite("M02", 4),
    "Metop-B": Satellite("M01", 3),
    "Metop-C": Satellite("M03", 5),
}
UNKNOWN_SATELLITE = "Metop"
_OTHER_SATELLITES = (
    r"\b(HY-?2[A-Z]|FY-?3[A-Z]|(Oceansat|ScatSat|ERS|EOS)-?\d+|QuikSCAT|CFOSAT|ISS)\b"
)


def satellite_name(identifier: str | int) -> str:
    """The name for an EPS or WMO identifier, or for a text that mentions the satellite."""
    for name, ids in SATELLITES.items():
        if identifier in ids or re.search(
            name.replace("-", "[-_ ]?") + "(?![a-z])", str(identifier), re.I
        ):
            return name
    return UNKNOWN_SATELLITE


def chosen_satellite(text: str) -> str:
    """The name for what a user types, such as "metop_b" or "B"."""
    letter = re.sub(r"^metop(?=.)|[\W_]", "", text.lower())
    return name if (name := f"Metop-{letter.upper()}") in SATELLITES else letter


def named_satellite(texts: Sequence[str]) -> str:
    """From a product's attributes, the most telling first. Only ASCAT's default to Metop."""
    for text in texts:
        if (name := satellite_name(text)) != UNKNOWN_SATELLITE:
            return name
        if other := re.search(_OTHER_SATELLITES, text, re.IGNORECASE):
            return other[0]
    said = " ".join(texts)
    if re.search("ascat|metop", said, re.IGNORECASE) or not said.strip():
        return UNKNOWN_SATELLITE
    return re.sub(r"[^\w.-]", "", said.split()[0])[:40].lstrip(".") or "unknown"


def with_instrument(satellites: str) -> str:
    is_ascat = all(name.strip().startswith("Metop") for name in satellites.split(","))
    return satellites + " ASCAT" * is_ascat
