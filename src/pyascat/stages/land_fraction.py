"""Give every measurement its share of land."""

from dataclasses import replace

import numpy as np

from .. import _core
from ..model.records import Lines


def with_land_fraction(
    lines: Lines, source: str, mask: _core.LandMask, srf: _core.Srf, threads: int
) -> Lines:
    if source == "legacy":
        return replace(
            lines, land_fraction=mask.legacy_land_fraction(lines.lat_deg, lines.lon_deg, threads)
        )
    stated = lines.land_fraction if source == "auto" else None
    if stated is not None:
        lacking = np.isnan(stated.sum(axis=-1)) & lines.present
        if not (np.isnan(stated[lacking]) & np.isfinite(lines.sigma0[lacking])).any():
            return lines
    fraction = mask.land_fraction(srf, lines, threads)
    if stated is not None:
        np.copyto(fraction, stated, where=np.isfinite(stated))
    return replace(lines, land_fraction=fraction)
