"""Lines to triplets."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .. import _core
from ..model.flags import MOST_UNCORRECTED_LAND, Flag
from ..model.records import LandFit, Lines, Triplets
from ..model.settings import Settings


def aggregator_of(
    settings: Settings, mask: _core.LandMask | None, srf: _core.Srf, winds_only: bool = False
) -> _core.Aggregator:
    """With `winds_only`, cells that land bars from a wind are left unfinished."""
    land = _core.LandOptions(
        settings.land_method if settings.land == "correct" else settings.land,
        settings.land_threshold,
        settings.land_weights,
        settings.land_weight_width,
        settings.land_bias_variance,
    )
    land.remove_targets, land.winds_only = settings.remove_targets, mask if winds_only else None
    for name in ("error_variance", "slope_variance", "least_fraction"):
        if (limit := getattr(settings, f"land_{name}")) is not None:
            setattr(land, f"max_{name}", limit)
    return _core.Aggregator(land, mask, srf, settings.land_fraction, settings.land_fit)


def average_lines(
    aggregator: _core.Aggregator, pieces: Sequence[Lines], rows: list[_core.GridRows], threads: int
) -> Triplets:
    fields = aggregator.average(pieces, rows, threads)
    if (fits := fields["land_fit"]) is not None:
        fields["land_fit"] = LandFit(*np.moveaxis(fits, -1, 0))
    return Triplets(**fields, origin=pieces[0].origin)


def with_land_rule(triplets: Triplets, land: str, mask: _core.LandMask | None) -> Triplets:
    """For ready-made triplets, which come flagged for land that their maker did not correct."""
    flags = np.zeros_like(triplets.flags) if mask is None else mask.flags_with_land(triplets)
    if land != "correct":
        lacking = np.isnan(triplets.sigma0).any(axis=-1)
        if land == "screen":
            lacking |= (triplets.land_fraction > MOST_UNCORRECTED_LAND).any(axis=-1)
        flags |= lacking * np.int32(Flag.NOT_ENOUGH_SIGMA0)
    return replace(triplets, flags=flags)
