"""Give every measurement its share of land."""

from dataclasses import replace

import numpy as np

from .. import _core
from ..model.records import Lines


def lacks_fractions(lines: Lines) -> bool:
    """Whether a usable measurement has no land fraction."""
    if lines.land_fraction is None:
        return True
    unknown = np.isnan(lines.land_fraction)
    return bool(unknown.any() and np.isfinite(lines.sigma0[unknown]).any())


def with_land_fraction(
    lines: Lines, source: str, mask: _core.LandMask, srf: _core.Srf, threads: int
) -> Lines:
    if source == "legacy":
        return replace(
            lines, land_fraction=mask.legacy_land_fraction(lines.lat_deg, lines.lon_deg, threads)
        )
    stated = lines.land_fraction if source == "auto" else None
    if stated is not None and not lacks_fractions(lines):
        return lines
    fraction = mask.land_fraction(srf, lines, threads)
    if stated is not None:
        np.copyto(fraction, stated, where=np.isfinite(stated))
    return replace(lines, land_fraction=fraction)
