"""A map of mean winds while it is being made. It is read a window at a time."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from .. import _core
from .gridded import GriddedWinds
from .parallel import thread_count
from .records import Winds, ascending_rows
from .spans import ALWAYS

Window = tuple[int, int, int, int]  # the first and end row from the south, and column


class MeanMap:
    """Running means over passes, in boxes that start at a south-west corner."""

    def __init__(
        self, west_deg: float, south_deg: float, step_deg: float, rows: int, columns: int
    ) -> None:
        self.boxes = _core.WindMap(west_deg, south_deg, step_deg, rows, columns)
        self.step_deg, self.shape = step_deg, (rows, columns)
        self.lat_deg, self.lon_deg = (
            np.round(edge_deg + step_deg * (np.arange(count) + 0.5), 9)
            for edge_deg, count in ((south_deg, rows), (west_deg, columns))
        )
        self.period_s = (math.inf, -math.inf)
        self.with_statistics, self.passes, self.input_count = False, "all", 0
        self.asked_s = ALWAYS  # the period, where `period_s` is that of the winds in it
        self.is_one_of_a_series = False
        self._satellites, self._gmfs = set[str](), set[str]()

    def add(self, winds: Winds) -> None:
        cells = winds.lat_deg, winds.lon_deg, winds.speed_ms, winds.direction_deg
        self.boxes.add(
            winds.time_s, ascending_rows(winds), *cells, winds.origin.spacing_km, thread_count(None)
        )
        self.input_count += 1
        times_s = winds.time_s[np.isfinite(winds.speed_ms).any(axis=1)]
        self.period_s = min(self.period_s[0], times_s.min()), max(self.period_s[1], times_s.max())
        self._satellites.add(winds.origin.satellite)
        self._gmfs.add(winds.origin.gmf)

    def tiles(self, side: int) -> Iterator[Window]:
        rows, columns = self.shape
        for south, west in product(range(0, rows, side), range(0, columns, side)):
            yield south, min(south + side, rows), west, min(west + side, columns)

    def read(self, window: Window | None = None) -> GriddedWinds:
        window = window or (0, self.shape[0], 0, self.shape[1])
        means, direction, time_s, count, more = self.boxes.read(window, self.with_statistics)
        u, v, speed, stress_u, stress_v, power, divergence, curl = means
        names = "speed_std_ms", "speed_standard_error_ms", "weibull_scale_ms", "weibull_shape"
        return GriddedWinds(
            lat_deg=self.lat_deg[window[0] : window[1]],
            lon_deg=self.lon_deg[window[2] : window[3]],
            step_deg=self.step_deg,
            u_ms=u,
            v_ms=v,
            speed_ms=speed,
            direction_deg=direction,
            divergence_per_s=divergence,
            curl_per_s=curl,
            time_s=time_s,
            count=count,
            period_s=self.period_s,
            satellites=", ".join(sorted(self._satellites)),
            gmfs=tuple(sorted(self._gmfs)),
            passes=self.passes,
            input_count=self.input_count,
            min_count=self.boxes.fewest_passes,
            stress_u_pa=stress_u,
            stress_v_pa=stress_v,
            power_density_w_m2=power if self.with_statistics else None,
            **dict(zip(names, more, strict=False)),
        )

    def outline(self) -> GriddedWinds:
        """Without boxes, for what it says of the whole."""
        return self.read((0, 0, 0, 0))
