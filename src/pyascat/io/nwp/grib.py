"""Model fields in GRIB. Headers are read here, since ecCodes takes long to load."""

from collections.abc import Iterator

from ..base.source import Source
from ..base.wmo import find_messages
from . import grib1, grib2
from .entries import Entry


def index_grib(source: Source) -> Iterator[Entry]:
    """List the fields we use, from their headers alone."""
    for place in find_messages(source.data, b"GRIB", source.name):
        edition = {1: grib1, 2: grib2}.get(source.data[place.start + 7])
        if edition is None:
            raise ValueError(f"the GRIB message at byte {place.start} is not of edition 1 or 2")
        yield from edition.index_message(source, place)
