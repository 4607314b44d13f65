"""Ambiguities to winds: screen, choose, flag."""

from dataclasses import replace

import numpy as np

from .. import _core
from ..geometry.sphere import speed_direction
from ..geometry.track import Track
from ..model.flags import Flag
from ..model.parallel import row_blocks, thread_map
from ..model.records import Ambiguities, Background, Triplets, Winds
from ..model.settings import Settings
from ..model.timing import timed
from . import quality
from .ice import find_ice
from .pooling import pooled_guess
from .variational import ErrorModel, analyse


def choose_winds(
    triplets: Triplets,
    ambiguities: Ambiguities,
    background: Background | None,
    settings: Settings,
    errors: ErrorModel,
    threads: int,
) -> Winds:
    shape, track = triplets.lat_deg.shape, Track.of(triplets)
    blocks = row_blocks(*shape)
    flags, trusted = np.empty(shape, np.int32), np.empty(shape, bool)
    model_speed_ms, model_direction_deg = np.empty(shape, "f4"), np.empty(shape, "f4")
    if background is None:
        background = Background(
            u_ms=np.full(shape, np.nan, "f4"), v_ms=np.full(shape, np.nan, "f4")
        )
    guide = (background.u_ms, background.v_ms)

    def screen(block: slice) -> bool:
        best_speed_ms = ambiguities.speed_ms[block, :, 0]
        flags[block] = quality.inversion_flags(
            triplets.flags[block],
            triplets.kp[block],
            best_speed_ms,
            ambiguities.residual[block, :, 0],
            ice.found[block],
            settings.residual_limit,
        )
        trusted[block] = (flags[block] & Flag.KNMI_QC.value == 0) & np.isfinite(best_speed_ms)
        model_speed_ms[block], model_direction_deg[block] = speed_direction(
            guide[0][block], guide[1][block]
        )
        return bool((np.isnan(model_speed_ms[block]) & np.isfinite(best_speed_ms)).any())

    with timed("quality control"):
        ice = find_ice(triplets, track, ambiguities, background, threads)
        lacks_background = any(thread_map(screen, blocks, threads))

    with timed("ambiguity removal"):
        if settings.selection == "first-rank":
            guide = (np.full(shape, np.nan, "f4"),) * 2
        elif settings.selection == "2dvar":
            if lacks_background:
                pooled, lacking = (
                    pooled_guess(track, ambiguities, trusted, threads),
                    np.isnan(model_speed_ms),
                )
                guide = (
                    np.where(lacking, pooled[0], guide[0]),
                    np.where(lacking, pooled[1], guide[1]),
                )
            guide = analyse(track, ambiguities, guide, trusted, errors, threads)
        selected, speed_ms, direction_deg, residual, cost = _core.select_nearest(
            ambiguities.speed_ms,
            ambiguities.direction_deg,
            ambiguities.residual,
            ambiguities.probability,
            *guide,
            errors.observation_ms,
            errors.gross_error_probability,
            threads,
        )

    def finish(block: slice) -> None:
        if (frozen := ice.found[block]).any():
            selected[block][frozen] = -1
            for values in (speed_ms, direction_deg, residual, cost):
                values[block][frozen] = np.nan
        limit = settings.variational_limit if settings.selection == "2dvar" else np.inf
        flags[block] |= quality.selection_flags(
            speed_ms[block], cost[block], model_speed_ms[block], limit
        )

    with timed("quality control"):
        thread_map(finish, blocks, threads)
    return Winds(
        time_s=triplets.time_s,
        lat_deg=triplets.lat_deg,
        lon_deg=triplets.lon_deg,
        flags=flags,
        speed_ms=speed_ms,
        direction_deg=direction_deg,
        residual=residual,
        model_speed_ms=model_speed_ms,
        model_direction_deg=model_direction_deg,
        ice_probability=ice.probability,
        ice_age_db=ice.age_db,
        coast_distance_km=triplets.coast_distance_km,
        coast_direction_deg=triplets.coast_direction_deg,
        selected=selected,
        ambiguities=ambiguities,
        triplets=replace(triplets, background=None),
        origin=triplets.origin,
    )
