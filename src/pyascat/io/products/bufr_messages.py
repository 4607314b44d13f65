"""The values in BUFR messages of sequence 3 12 061.

Our unpacker takes the usual, compressed form. ecCodes takes whatever it does not fit.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ... import _core
from ...model.records import Floats
from ..base.source import Buffer
from ..base.wmo import eccodes, open_message
from . import bufr_layout as layout

BEAM_KEYS = {
    "incidence": "radarIncidenceAngle",
    "azimuth": "antennaBeamAzimuth",
    "sigma0": "backscatter",
    "kp": "radiometricResolutionNoiseValue",
    "usability": "ascatSigma0Usability",
    "land": "landFraction",
}
AMBIGUITY_KEYS = {
    "speed": "windSpeedAt10M",
    "direction": "windDirectionAt10M",
    "residual": "backscatterDistance",
    "likelihood": "likelihoodComputedForSolution",
}
# Our name for each element that is read, and its key and rank in ecCodes.
_KEYS = {
    name: (key, 1)
    for name, key in {
        "satellite": "satelliteIdentifier",
        "orbit": "orbitNumber",
        "spacing": "pixelSizeOnHorizontal1",
        **{key: key for key in layout.TIME_KEYS},
        "lat": "latitude",
        "lon": "longitude",
        "cell": "crossTrackCellNumber",
        "model_speed": "modelWindSpeedAt10M",
        "model_direction": "modelWindDirectionAt10M",
        "ice_probability": "iceProbability",
        "ice_age": "iceAgeAParameter",
        "flags": "windVectorCellQuality",
        "ambiguity_count": "numberOfVectorAmbiguities",
        "selected": "indexOfSelectedWindVector",
    }.items()
} | {
    f"{name} {i}": (key, i + 1)
    for keys, count in ((BEAM_KEYS, 3), (AMBIGUITY_KEYS, 4))
    for name, key in keys.items()
    for i in range(count)
}
_PLACES = {element.name: place for place, element in enumerate(layout.ELEMENTS)}
_SEQUENCE = _core.BufrSequence(
    [(each.width_bits, each.reference, each.scale) for each in layout.ELEMENTS],
    _PLACES["replication"],
    layout.AMBIGUITY_SIZE,
)
_COMPRESSED = 0x40


def column(handle: Any, key: str, rank: int = 1) -> Floats:
    """One value for each subset, NaN where missing, however the message stores them."""
    library = eccodes()
    count = library.codes_get(handle, "numberOfSubsets")
    if count > 1 and not library.codes_get(handle, "compressedData"):
        table = library.codes_get_double_array(handle, key).reshape(count, -1)
        values = table[:, rank - 1]
    else:
        values = library.codes_get_double_array(handle, f"#{rank}#{key}")
    missing = (values == library.CODES_MISSING_DOUBLE) | (values == library.CODES_MISSING_LONG)
    return np.broadcast_to(np.where(missing, np.nan, values), count)


def by_eccodes(message: Buffer) -> dict[str, Floats] | None:
    """None for another sequence."""
    library = eccodes()
    with open_message(message) as handle:
        if list(library.codes_get_array(handle, "unexpandedDescriptors")) != [layout.SEQUENCE]:
            return None
        library.codes_set(handle, "skipExtraKeyAttributes", 1)
        library.codes_set(handle, "unpack", 1)
        ranks = column(handle, "delayedDescriptorReplicationFactor")[0]
        lacking = np.full(library.codes_get(handle, "numberOfSubsets"), np.nan)
        return {
            name: lacking
            if key in AMBIGUITY_KEYS.values() and not rank <= ranks
            else column(handle, key, rank)
            for name, (key, rank) in _KEYS.items()
        }


class Message:
    def __init__(self, data: Buffer, place: slice) -> None:
        def size(start: int) -> int:
            return int.from_bytes(data[start : start + 3])

        start, self._data, self._place = place.start, data, place
        has_section_2 = (
            data[min(start + (17 if data[start + 7] == 4 else 15), place.stop - 1)] & 0x80
        )
        second = start + 8 + size(start + 8)
        third = second + size(second) * bool(has_section_2)
        fourth = third + size(third)
        self.note = bytes(data[second + 3 : min(third, second + 1000)])
        self.count = int.from_bytes(data[third + 4 : third + 6])
        self._bits = slice(fourth + 4, min(fourth + size(fourth), place.stop))
        self._is_usual = (
            fourth - third in (9, 10)
            and data[third + 7 : third + 9] == layout.DESCRIPTOR.to_bytes(2)
            and data[third + 6] & _COMPRESSED
        )
        self._held: dict[str, Floats] | None = None

    def values(self, names: Sequence[str]) -> Floats | None:
        """(names, subsets), with NaN where missing. None for another sequence."""
        if self._is_usual:
            bits = np.frombuffer(self._data, np.uint8)[self._bits]
            found = _SEQUENCE.unpack(bits, self.count, [_PLACES[name] for name in names])
            if found is not None:
                return found
        held = self._held = self._held or by_eccodes(self._data[self._place])
        return None if held is None else np.array([held[name] for name in names], np.float32)
