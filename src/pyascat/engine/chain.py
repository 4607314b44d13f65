"""The stages, joined. A chain holds what they need from files, and serves any number of passes."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from importlib import import_module
from threading import Thread
from typing import TYPE_CHECKING

import numpy as np

from .. import _core
from ..grids.catalogue import ALWAYS, Grid, Layout
from ..io.inputs import Piece, check_one_pass, join_triplets, names_of
from ..io.level1.szf import SzfRecords
from ..io.nwp.choice import Plan, plan_background
from ..io.tables.gmf_table import load_model
from ..io.tables.grid_table import load_grid
from ..io.tables.mask_cache import land_mask
from ..io.tables.small_tables import read_calibration, read_correlation, read_residual_limits
from ..io.tables.srf_table import load_srf
from ..model.errors import blaming
from ..model.flags import Flag
from ..model.parallel import in_background, thread_count, thread_map
from ..model.records import Ambiguities, Background, Floats, Lines, Triplets, Winds, join_rows
from ..model.settings import Settings, described, nwp_paths
from ..model.timing import timed
from ..stages.aggregation import average_lines, with_coast, with_land_rule
from ..stages.background import interpolate_background
from ..stages.calibration import calibrated
from ..stages.inversion import find_ambiguities
from ..stages.land_fraction import with_land_fraction
from ..stages.selection import wind_steps
from ..stages.steps import BLOCK_S, CELLS, Block, Cells
from ..stages.synchronise import assemble_lines

if TYPE_CHECKING:
    from ..io.nwp.catalogue import Catalogue

log = logging.getLogger(__name__)


class Chain:
    def __init__(self, settings: Settings) -> None:
        """Reads the small files at once, so that a mistake in one shows before any work."""
        self.settings = settings
        self.threads = thread_count(settings.threads)
        self.grid: Grid = load_grid(settings.grid, settings.radius_km, settings.libration)
        self._preparing: Thread | None = None
        self.srf = load_srf(settings.srf)
        self.calibration = read_calibration(settings.calibration) if settings.calibration else None
        correlation = settings.correlation
        if correlation is not None and not callable(correlation):
            correlation = read_correlation(correlation)
        self.correlation = correlation
        table = settings.residual_table
        self.residual_limits = read_residual_limits(table) if table else None

    def prepare_ahead(self, winds: bool, netcdf: bool) -> None:
        """Imports and indexing use one core, so let them run beside the first kernels."""
        steps: list[Callable[[], object]] = []
        if winds:
            steps += [
                lambda: self.model,
                lambda: nwp_paths(self.settings) and self.catalogue.entries(),
            ]
        if netcdf:
            steps.append(lambda: import_module("..io.products.netcdf_write", __package__))
        if self.threads > 1:
            self._preparing = in_background(*steps)

    @cached_property
    def model(self) -> _core.Model:
        return load_model(self.settings.gmf)

    @cached_property
    def catalogue(self) -> "Catalogue":
        from ..io.nwp.catalogue import Catalogue

        return Catalogue(nwp_paths(self.settings))

    def lines(self, pieces: Sequence[SzfRecords]) -> Lines:
        with timed("decode"), blaming(names_of(piece.origin for piece in pieces)):
            return assemble_lines(pieces, self.threads, with_grid=self.grid.needs_swath_grid)

    def lay_out(
        self, lines: Lines, span_s: tuple[float, float], a_row_s: float | None = None
    ) -> Layout:
        with timed("aggregation"), blaming(names_of([lines.origin]) or "the measurements"):
            return self.grid.lay_over(lines, span_s, a_row_s)

    def average(
        self, lines: Lines, span_s: tuple[float, float] = ALWAYS, a_row_s: float | None = None
    ) -> Triplets:
        """The rows within `span_s`, which may be none."""
        settings = self.settings
        layout = self.lay_out(lines, span_s, a_row_s)
        mask = None
        if settings.land != "off":
            with timed("land mask"):
                mask = land_mask(settings.coastline)
            with timed("land fraction"):
                lines = with_land_fraction(
                    lines, settings.land_fraction, mask, self.srf, self.threads
                )
        with timed("aggregation"):
            triplets = average_lines(lines, self.grid, layout, settings, self.threads)
        if mask is not None:
            with timed("coast distance"):
                triplets = with_coast(triplets, mask, self.threads)
        return self._calibrated(triplets, "aggregation", "land")

    def triplets(self, pieces: list[Piece]) -> Triplets:
        """Empties `pieces`, which frees the files' memory as soon as they are decoded."""
        check_one_pass(pieces)
        if isinstance(pieces[0], SzfRecords):
            lines = self.lines([piece for piece in pieces if isinstance(piece, SzfRecords)])
            pieces.clear()
            triplets = self.average(lines)
            with blaming(names_of([lines.origin])):
                if len(triplets.time_s) == 0:
                    raise ValueError(f"is too short to hold a row of the grid {self.grid.name}")
            return triplets
        triplets = join_triplets([piece for piece in pieces if not isinstance(piece, SzfRecords)])
        if self.settings.grid not in (Settings.grid, triplets.origin.grid):
            log.warning(
                "the input is triplets, so it keeps its own grid (%s)", triplets.origin.grid
            )
        return self._calibrated(with_land_rule(triplets, self.settings.land))

    def _calibrated(self, triplets: Triplets, *groups_used: str) -> Triplets:
        used = dict(triplets.origin.settings) | described(self.settings, *groups_used)
        if self.calibration is not None:
            with timed("calibration"):
                triplets = calibrated(triplets, self.calibration)
            used["calibration"] = described(self.settings, "aggregation")["calibration"]
        return replace(triplets, origin=replace(triplets.origin, settings=used))

    def plan(self, time_s: Floats) -> Plan | None:
        if not (paths := nwp_paths(self.settings)):
            return None
        with timed("background"), blaming(", ".join(paths[:3]) + " and more" * (len(paths) > 3)):
            return plan_background(self.catalogue.entries(), time_s)

    def background(self, triplets: Triplets) -> Background | None:
        if (plan := self.plan(triplets.time_s)) is None:
            return triplets.background
        with timed("background"), blaming(nwp_paths(self.settings)[0]):
            fields = self.catalogue.fields(
                entry for entries, _ in plan.values() for entry in entries
            )
            series = {
                name: ([fields[entry] for entry in entries], weights)
                for name, (entries, weights) in plan.items()
            }
            return interpolate_background(series, triplets, self.threads)

    def ambiguities(self, triplets: Triplets) -> Ambiguities:
        with timed("inversion"):
            views = (triplets.sigma0, triplets.incidence_deg, triplets.azimuth_deg, triplets.kp)
            skip = triplets.flags & Flag.NOT_ENOUGH_SIGMA0.value != 0
            return find_ambiguities(self.model, views, skip, self.threads)

    def select(
        self, triplets: Triplets, ambiguities: Ambiguities, background: Background | None
    ) -> Winds:
        steps = wind_steps(
            self.settings, self.correlation, self.residual_limits, background is not None
        )
        below = np.unique(np.floor(triplets.time_s / BLOCK_S)).astype(int)
        parts: dict[str, list] = {CELLS: [Cells(triplets, ambiguities, background)]}
        for step in steps:
            blocks = [
                Block(n, (n * BLOCK_S, (n + 1) * BLOCK_S), parts, 1)
                for n in np.union1d(below, below + 1).tolist()
            ]
            with timed(step.stage):
                parts[step.name] = list(filter(None, thread_map(step.run, blocks, self.threads)))
        winds = join_rows(parts[steps[-1].name])
        used = dict(winds.origin.settings) | described(self.settings, "winds")
        return replace(winds, origin=replace(winds.origin, settings=used))

    def winds(self, triplets: Triplets) -> Winds:
        if self._preparing is not None:
            with timed("background"):
                self._preparing.join()
        background = self.background(triplets)
        if background is None:
            log.warning(
                "no background (--nwp): directions rest on the scatterometer alone, and are flagged"
            )
        elif nwp_paths(self.settings) and (outside := np.isnan(background.u_ms).mean()):
            log.warning(
                "%.0f %% of the cells lie outside the background, and are flagged", 100 * outside
            )
        return self.select(triplets, self.ambiguities(triplets), background)
