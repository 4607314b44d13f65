"""Lines to triplets."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .. import _core
from ..grids.catalogue import Grid, Layout
from ..model.flags import MOST_UNCORRECTED_LAND, Flag
from ..model.records import LandFit, Lines, Triplets
from ..model.settings import Settings

COAST_LIMIT_KM = 120.0


def average_lines(
    pieces: Sequence[Lines],
    grid: Grid,
    layout: Layout,
    settings: Settings,
    threads: int,
    winds_only: _core.LandMask | None = None,
) -> Triplets:
    """With `winds_only`, cells that land bars from a wind are left unfinished."""
    land = _core.LandOptions(
        settings.land_method if settings.land == "correct" else settings.land,
        settings.land_threshold,
        settings.land_weights,
        settings.land_weight_width,
        settings.land_bias_variance,
    )
    land.remove_targets, land.winds_only = settings.remove_targets, winds_only
    for name in ("error_variance", "slope_variance", "least_fraction"):
        if (limit := getattr(settings, f"land_{name}")) is not None:
            setattr(land, f"max_{name}", limit)
    grid_rows = layout.kernel_grid, layout.row_lines
    fields = _core.aggregate(pieces, *grid_rows, land, threads, settings.land_fit)
    if (fits := fields.get("land_fit")) is not None:
        fields["land_fit"] = LandFit(*np.moveaxis(fits, -1, 0))
    if pieces[0].land_fraction is None:
        fields["land_fraction"].fill(np.nan)
    origin = replace(pieces[0].origin, grid=grid.name, spacing_km=grid.spacing_km)
    return Triplets(time_s=layout.time_s, background=layout.background, origin=origin, **fields)


def with_coast(triplets: Triplets, mask: _core.LandMask, threads: int) -> Triplets:
    """Add the distance to the coast, and bar winds from cells whose centre is on land."""
    lat_deg, lon_deg, flags = triplets.lat_deg, triplets.lon_deg, triplets.flags.copy()
    distance_km, direction_deg = mask.nearest_coast(lat_deg, lon_deg, COAST_LIMIT_KM, True, threads)
    mask.bar_land_centres(lat_deg, lon_deg, flags)
    return replace(
        triplets, flags=flags, coast_distance_km=distance_km, coast_direction_deg=direction_deg
    )


def with_land_rule(triplets: Triplets, land: str) -> Triplets:
    """For ready-made triplets, which come flagged for land that was not corrected."""
    if land == "correct":
        return triplets
    lacking, flags = np.isnan(triplets.sigma0).any(axis=-1), np.zeros_like(triplets.flags)
    if land == "screen":
        lacking |= (triplets.land_fraction > MOST_UNCORRECTED_LAND).any(axis=-1)
        flags = triplets.flags
    return replace(triplets, flags=flags | lacking * np.int32(Flag.NOT_ENOUGH_SIGMA0))
