"""The stages, each with the tables and settings that it takes."""

from collections.abc import Sequence
from dataclasses import replace

from .. import _core
from ..io.base.mapped import release_pages, unchanged
from ..io.inputs import names_of
from ..model.errors import InputError, blaming
from ..model.flags import Flag
from ..model.records import Ambiguities, Background, Floats, Lines, Origin, Triplets
from ..model.settings import Settings, nwp_paths
from ..model.spans import Span
from ..model.timing import timed
from ..stages.aggregation import aggregator_of, average_lines, with_land_rule
from ..stages.background import interpolate_background
from ..stages.calibration import calibrated
from ..stages.inversion import find_ambiguities
from ..stages.selection import wind_steps
from ..stages.steps import Step
from .ledger import Ledger
from .model_choice import MadeFor
from .provenance import Provenance
from .tables import Tables


class Chain(Tables):
    def __init__(self, settings: Settings, made_for: MadeFor | None = None) -> None:
        super().__init__(settings, made_for)
        self.provenance = Provenance(settings, self.calibration)
        self._steps: dict[bool, list[Step]] = {}

    def for_input(self, origin: Origin) -> "Chain":
        """One whose model function suits the input's calibration."""
        made_for = MadeFor.of_input(origin)
        return self if self.made_for or not made_for else Chain(self.settings, made_for)

    def wind_steps(self, has_background: bool) -> list[Step]:
        if has_background not in self._steps:
            tables = (self.gmf.model, self.correlation, self.residual_limits)
            self._steps[has_background] = wind_steps(self.settings, *tables, has_background)
        return self._steps[has_background]

    def with_land(self, lines: Lines, threads: int) -> Lines:
        aggregator = aggregator_of(self.settings, mask := self.mask, self.srf)
        with timed("land fraction"), unchanged(mask and mask.data):
            return replace(lines, land_fraction=aggregator.fractions(lines, threads))

    def average(
        self,
        pieces: Sequence[Lines],
        span: Span,
        threads: int,
        ledger: Ledger,
        sparse: Sequence[Span] = (),
        winds_only: bool = False,
    ) -> Triplets | None:
        """The rows within a span, from consecutive lines that have been given their land.

        Within `sparse`, only those that selection takes its pilot cells from.
        """
        mask, name = self.mask, names_of([pieces[0].origin]) or "the measurements"
        aggregator = aggregator_of(self.settings, mask, self.srf, winds_only)
        with timed("aggregation"), blaming(name), unchanged(mask and mask.data):
            parts = self.grid.lay_over(pieces, span)
            for own in sparse:
                parts = [rows.thinned(own, _core.PILOT_KM) for rows in parts]
            if not parts:
                return None
            triplets = average_lines(aggregator, pieces, parts, threads)
        strays = {"stray_lines": [sum(rows.stray_lines for rows in parts)]}
        ledger.note("aggregation", span, triplets.time_s[:1], strays)
        # Or an orbit would map most of the mask. Each time, the pages still in use come back, and
        # sparse rows will soon be made again.
        if mask and not sparse:
            release_pages(mask.data)
        origin = replace(triplets.origin, grid=self.grid.name, spacing_km=self.grid.spacing_km)
        origin = self.provenance.of_triplets(origin, "aggregation", "land")
        triplets = replace(triplets, background=self.grid.background(span), origin=origin)
        return self._calibrated(triplets)

    def _calibrated(self, triplets: Triplets) -> Triplets:
        if self.calibration is None:
            return triplets
        with timed("calibration"), blaming(names_of([triplets.origin]) or "the pass"):
            return calibrated(triplets, self.calibration)

    def adopt(self, triplets: Triplets) -> Triplets:
        """Ready-made triplets, as if `average` had made them."""
        origin = triplets.origin
        if self.calibration is not None and (earlier := origin.settings.get("calibration")):
            raise InputError(
                f"{names_of([origin])}: is already calibrated ({earlier}), and a second table "
                "would be added to the first; leave out --calibration"
            )
        with timed("land fraction"):
            triplets = with_land_rule(triplets, self.settings.land, mask := self.mask)
        if mask:
            release_pages(mask.data)
        return self._calibrated(replace(triplets, origin=self.provenance.of_triplets(origin)))

    def ambiguities(self, triplets: Triplets, threads: int) -> Ambiguities:
        gmf = self.gmf
        with timed("inversion"):
            views = (triplets.sigma0, triplets.incidence_deg, triplets.azimuth_deg, triplets.kp)
            skip = triplets.flags & Flag.NOT_ENOUGH_SIGMA0.value != 0
            with blaming(names_of([triplets.origin]) or "the triplets"):
                return find_ambiguities(gmf.model, gmf.label, views, skip, threads)

    def check_background(self, time_s: Floats) -> None:
        """Look at the files anew, and fail if they do not serve these times."""
        if nwp_paths(self.settings):
            with timed("background"):
                self.catalogue.refresh()
                self.catalogue.check(time_s)

    def with_a_background(self, span: Span) -> list[Span]:
        """The parts of a span that the background serves, as its files were last seen."""
        return self.catalogue.served(span) if nwp_paths(self.settings) else [span]

    def background(self, triplets: Triplets, threads: int = 1) -> Background | None:
        if not nwp_paths(self.settings):
            return triplets.background
        with timed("background"):
            series = self.catalogue.series(triplets.time_s, triplets.lat_deg, triplets.lon_deg)
            return interpolate_background(series, triplets, threads)
