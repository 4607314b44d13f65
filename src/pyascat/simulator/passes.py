"""A simulated pass, from where and when to files."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ..geometry.orbit import Orbit
from ..geometry.sphere import lat_lon, unit_vector
from ..geometry.viewing import USUAL_BINS, beam_geometry, nominal_lines
from ..io.base.atomic import write_atomically
from ..io.products.netcdf_write import encode_variables
from ..io.products.product import PLACE, Variable
from ..io.tables.gmf_table import Gmf, load_gmf
from ..model.errors import PathLike
from ..model.gmf import wind_kind
from ..model.instrument import LINE_PERIOD_S, MEASUREMENT_NOISE, MID_BEAMS, ORBIT_PERIOD_S
from ..model.records import Lines
from .measure import measure
from .nwp_writer import encode_background
from .scene import Scene
from .surface import RoughLand, Target
from .szf_writer import encode_szf, grid_records, measurement_records
from .weather import Feature

MADEIRA = (32.75, -16.98)
DEFAULT_START_S = 771_847_200.0  # 2024-06-16 10:00 UTC
_MIDDLE_NODE = 76
_TRUTH = (
    Variable("u", "", "true eastward wind at the mid beam's measurements", "m s-1"),
    Variable("v", "", "true northward wind at the mid beam's measurements", "m s-1"),
    Variable("rain", "", "true rain rate at the mid beam's measurements", "mm h-1"),
)


def orbit_viewing(lat_deg: float, lon_deg: float, ascending: bool, time_s: float) -> Orbit:
    """The orbit that has a place in the middle of a swath, or as near it as any comes."""
    # The right swath reaches the North Pole, and the left one the South Pole.
    beam = MID_BEAMS[lat_deg > -60]
    elapsed_s = (np.linspace(-0.25, 0.25, 601) + 0.5 * (not ascending)) * ORBIT_PERIOD_S
    lats, lons = (axis[:, _MIDDLE_NODE] for axis in beam_geometry(Orbit(), beam, elapsed_s)[:2])
    order = np.argsort(lats)
    when_s = np.interp(lat_deg, lats[order], elapsed_s[order])
    reached = [np.interp(when_s, elapsed_s, axis) for axis in unit_vector(lats, lons).T]
    return Orbit(time_s - when_s, lon_deg - float(lat_lon(np.array(reached))[1]))


@dataclass(frozen=True, kw_only=True)
class Pass:
    """A pass that sees `place` halfway through."""

    place: tuple[float, float] = MADEIRA
    start_s: float = DEFAULT_START_S
    duration_s: float = 480.0
    ascending: bool = False
    satellite: str = "Metop-B"
    seed: int = 0
    noise: float = MEASUREMENT_NOISE
    widening: float = 1.0
    land: bool = True
    wake: bool = False
    features: Sequence[Feature] = ()
    targets: Sequence[Target] = ()
    rough_land: RoughLand | None = None
    trade_ms: tuple[float, float] | None = None
    gmf: PathLike | None = None
    first_bins: Sequence[int] = USUAL_BINS

    @cached_property
    def function(self) -> Gmf:
        return load_gmf(self.gmf)

    @cached_property
    def scene(self) -> Scene:
        return Scene(
            self.seed,
            self.place if self.wake else None,
            tuple(self.features),
            tuple(self.targets),
            self.rough_land,
            self.trade_ms,
        )

    @cached_property
    def lines(self) -> Lines:
        model = self.function.model
        orbit = orbit_viewing(*self.place, self.ascending, self.start_s + self.duration_s / 2)
        geometry = nominal_lines(
            orbit, self.start_s, max(round(self.duration_s / LINE_PERIOD_S), 2), self.first_bins
        )
        return measure(self.scene, geometry, self.noise, self.widening, self.land, model)

    def write_szf(
        self,
        folder: PathLike,
        version: int = 13,
        gaps_s: Sequence[tuple[float, float]] = (),
        granule_s: float | None = None,
    ) -> list[Path]:
        """`gaps_s` are pairs of seconds from the start and length."""
        records = (measurement_records(self.lines, version), grid_records(self.lines))
        gaps = [(self.start_s + start, self.start_s + start + length) for start, length in gaps_s]
        length_s, paths = granule_s or self.duration_s + 2, []
        for number, start_s in enumerate(
            self.start_s + np.arange(0, self.duration_s + 1, length_s)
        ):
            orbit = int((start_s - DEFAULT_START_S) / ORBIT_PERIOD_S + 60_000) % 100_000
            if content := encode_szf(
                *records, self.satellite, orbit, (start_s, start_s + length_s), gaps
            ):
                paths.append(Path(folder, f"szf_{number:03d}.nat" if granule_s else "szf.nat"))
                write_atomically(paths[-1], content)
        return paths

    def write_background(self, folder: PathLike) -> Path:
        kind = wind_kind(self.function.label)
        write_atomically(
            path := Path(folder, "nwp.grib"), encode_background(self.scene, self.lines, kind)
        )
        return path

    def write_truth(self, folder: PathLike) -> Path:
        place = [
            np.moveaxis(a[list(MID_BEAMS)], 0, 1) for a in (self.lines.lat_deg, self.lines.lon_deg)
        ]
        rain_mm_h = self.scene.rain_mm_h(unit_vector(*(each.astype(float) for each in place)))
        contents = zip(
            (*PLACE[:2], *_TRUTH),
            (*place, *self.scene.mean_wind_ms(place[0], place[1]), rain_mm_h.astype("f4")),
            strict=True,
        )
        attributes = {"comment": "Simulated by pyascat: the point wind, lost lines included"}
        content = encode_variables(contents, ("line", "side", "node"), attributes, None)
        write_atomically(path := Path(folder, "truth.nc"), content)
        return path
