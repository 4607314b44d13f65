"""What `pyascat awdp` runs: one file, completed or filled anew from a list of SZF files."""

import os
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..engine.chain import Chain
from ..engine.engine import Engine
from ..engine.sources import Given, Measured, RowSource, source_of
from ..engine.summary import Summary
from ..grids.catalogue import GivenCells
from ..io.inputs import read_pieces
from ..model.errors import InputError
from ..model.records import Origin
from ..model.settings import Settings
from ..model.spans import ALWAYS, Span, overlaps, widened
from ..model.sums import Tallies
from .companions import measurements_of, own_share, reaching, read_granules


def with_companions(
    chain: Chain, path: str, companions: Sequence[str], keeps_cells: bool
) -> tuple[RowSource, Span, Origin]:
    """If `path` holds triplets and `keeps_cells`, they become the chain's grid."""
    own = source_of(
        read_pieces(path, chain.settings.salvage),
        replace(chain.settings, grid=Settings.grid) if companions else chain.settings,
    )
    if not companions:
        return own, ALWAYS, own.origin
    granules = [
        granule
        for other in companions
        if not (os.path.exists(other) and os.path.samefile(other, path))
        for granule in read_granules(other, chain)
        if granule.records.origin.satellite == own.origin.satellite
    ]
    if isinstance(own, Given):
        span = float(own.rows.time_s[0]), float(own.rows.time_s[-1]) + 1
    else:
        sensed = own.measurements.sensed_span
        span = own_share(sensed, [granule.span for granule in granules]) or sensed
        granules += read_granules(path, chain)
    if not overlaps(span, [granule.span for granule in granules], chain.grid.reach_s):
        raise InputError(f"{path}: none of the listed SZF files covers its satellite and time")
    (wanted,) = widened([span], Engine(chain).context_s())
    source = measurements_of(
        [granules[i] for i in reaching([g.span for g in granules], wanted)], chain
    )
    if isinstance(own, Given) and keeps_cells:
        # The published box averages reach 1.2 grid steps: 7.5 km at 6.25, and 15 km at 12.5.
        radius_km = chain.settings.radius_km or 1.2 * own.origin.spacing_km
        chain.grid = GivenCells(own.origin.grid, 1, radius_km, cells=own.rows.read())
        source.cover(span)
    return Measured(source), span, own.origin


def monitoring_text(summary: Summary) -> str:
    """The run's summary, and then its figures by cell number."""
    lines = [
        "# pyascat-monitoring 1",
        *(f"# {line}" for line in (summary.line(), *summary.warnings())),
    ]
    lines.append(
        "cell,usable_triplets,winds,rejected,first_rank,compared,speed_bias_ms,vector_rms_ms"
    )
    usable = summary.usable_by_cell
    cells = summary.by_cell or Tallies(*np.zeros((len(Tallies._fields), len(usable))))
    for number, (*counts, bias_ms, rms_ms) in enumerate(
        zip(usable, *cells[:4], cells.bias_ms, cells.rms_ms, strict=True), 1
    ):
        departures = (f"{value:.2f}" if np.isfinite(value) else "" for value in (bias_ms, rms_ms))
        lines.append(",".join([str(number), *(f"{count:.0f}" for count in counts), *departures]))
    return "\n".join(lines) + "\n"
