"""Numbers in a GRIB header that ecCodes trusts, and that make it crash or hang if damaged."""

from datetime import datetime
from functools import partial
from typing import Any

from ..base.wmo import eccodes

MOST_POINTS = 100_000_000
_DATE_KEYS = ("year", "month", "day", "hour", "minute", "second")
_GROUP_BITS = (
    "bitsPerValue",
    "numberOfBitsUsedForTheGroupWidths",
    "numberOfBitsForScaledGroupLengths",
)
_JPEG_2000_START = b"\xff\x4f\xff\x51"


def check_times(handle: Any) -> None:
    """ecCodes prints complaints about an impossible date, and hangs on a step without a unit."""
    get = partial(eccodes().codes_get_long, handle)
    year, month, day, hour, minute, second = map(get, _DATE_KEYS)
    datetime(year, month, day, hour, minute, second)
    if get("indicatorOfUnitOfTimeRange") == 255:
        raise ValueError("a forecast step has no unit")


def check_grid(handle: Any, grid: str) -> None:
    get = partial(eccodes().codes_get, handle)
    if grid.endswith("_gg") and not 0 < get("N") <= 8000:
        raise ValueError("the Gaussian grid's number is out of range")
    for end in ("First", "Last"):
        lat, lon = (get(f"{axis}itudeOf{end}GridPointInDegrees") for axis in ("lat", "long"))
        if abs(lat) > 90.1 or abs(lon) > 720:
            raise ValueError("a corner of the grid is not on the Earth")
    if grid == "reduced_gg" and (get("Nj") < 2 or 1 in eccodes().codes_get_array(handle, "pl")):
        raise ValueError("the list of the grid's parallels is damaged")
    if max(get("numberOfDataPoints"), eccodes().codes_get_size(handle, "values")) > MOST_POINTS:
        raise ValueError(f"a field has more than the limit of {MOST_POINTS:,} points")


def check_packing(handle: Any) -> None:
    library = eccodes()
    get, packing = partial(library.codes_get_long, handle), library.codes_get(handle, "packingType")
    if packing.startswith("grid_complex"):
        bits = [get(key) for key in _GROUP_BITS]
        table_bits = get("numberOfGroupsOfDataValues") * sum(bits)
        bits.append(get("referenceForGroupWidths"))
        if packing.endswith("spatial_differencing"):
            bits.append(8 * get("numberOfOctetsExtraDescriptors"))
        if max(bits) > 64 or table_bits > 8 * get("section7Length"):
            raise ValueError("the groups of a field's complex packing are damaged")
    elif packing == "grid_jpeg":
        start = get("offsetSection7") + 5
        head = library.codes_get_message(handle)[start : start + 16]
        pixels = int.from_bytes(head[8:12]) * int.from_bytes(head[12:16])
        if head.startswith(_JPEG_2000_START) and pixels != get("numberOfValues"):
            raise ValueError("a field's JPEG image does not have the size of the field")
