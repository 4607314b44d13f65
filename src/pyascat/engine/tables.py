"""What the stages need from files, held once for any number of passes."""

from functools import cached_property
from typing import TYPE_CHECKING

from .. import _core
from ..geometry.region import Region
from ..grids.catalogue import Grid
from ..io.base.mapped import has_changed
from ..io.tables.gmf_table import Gmf
from ..io.tables.grid_table import load_grid
from ..io.tables.mask_cache import land_mask
from ..io.tables.srf_table import load_srf
from ..model import clock
from ..model.parallel import thread_count
from ..model.records import Floats
from ..model.settings import Settings, nwp_paths
from ..model.timing import timed
from .model_choice import MadeFor, choose_gmf

if TYPE_CHECKING:
    from ..io.nwp.catalogue import Catalogue
    from ..model.tables import Calibration, Correlation


def _small_tables(
    settings: Settings,
) -> tuple["Calibration | None", "Correlation | None", Floats | None]:
    calibration, correlation = settings.calibration, settings.correlation
    if not (calibration or correlation is not None or settings.residual_table):
        return None, None, None
    from ..io.tables.calibration_table import read_calibration
    from ..io.tables.small_tables import read_correlation, read_residual_limits

    return (
        read_calibration(calibration) if calibration else None,
        correlation
        if correlation is None or callable(correlation)
        else read_correlation(correlation),
        read_residual_limits(settings.residual_table) if settings.residual_table else None,
    )


class Tables:
    def __init__(self, settings: Settings, made_for: MadeFor | None = None) -> None:
        """Reads the small files at once, so that a mistake in one shows before any work.

        `made_for` tells of a calibration that the input has had.
        """
        self.settings = settings
        self.threads = thread_count(settings.threads)
        self.region = None if settings.region is None else Region.parse(settings.region)
        start_s, end_s = clock.period(settings.start, settings.end)
        self.period = start_s, end_s + 1e-3
        self.grid: Grid = load_grid(settings.grid, settings.radius_km, settings.libration)
        self.srf = load_srf(settings.srf)
        self.calibration, self.correlation, self.residual_limits = _small_tables(settings)
        self.made_for = made_for
        if self.calibration is not None:
            self.made_for = MadeFor(f"{settings.calibration}: the table", self.calibration.gmf)
        self._mask: _core.LandMask | None = None

    @cached_property
    def gmf(self) -> Gmf:
        with timed("inversion"):
            return choose_gmf(self.settings.gmf, self.made_for)

    @property
    def mask(self) -> _core.LandMask | None:
        """Loaded again, and if need be rebuilt, when the cache has been written over."""
        if self.settings.land != "off" and (not self._mask or has_changed(self._mask.data)):
            with timed("land mask"):
                self._mask = land_mask(self.settings.coastline)
        return self._mask

    @cached_property
    def catalogue(self) -> "Catalogue":
        from ..io.nwp.catalogue import Catalogue

        return Catalogue(nwp_paths(self.settings), self.settings.coastline)
