"""The true wind and the land's backscatter, anywhere on Earth.

Random fields are sums of plane waves through the globe. They have no edge, seam or pole, and
their mean over a Gaussian footprint is known exactly.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..geometry.sphere import (
    EARTH_RADIUS_KM,
    components,
    dot,
    east_north,
    lat_lon,
    normalised,
    unit_vector,
)
from ..model.records import Floats
from .surface import RoughLand, Target
from .weather import Feature

HALF_POWER_SIGMAS = 2 * np.sqrt(2 * np.log(2))


def _sunflower(count: int) -> Floats:
    """(x, y) of equally weighted points that stand for a round Gaussian of unit variance."""
    rank = np.arange(count // 2)
    half = np.sqrt(-np.log((rank + 0.5) / len(rank))) * np.exp(1j * np.pi * 0.382 * rank)
    points = np.stack([np.r_[half, -half].real, np.r_[half, -half].imag])
    return np.linalg.solve(np.linalg.cholesky(points @ points.T / count), points)


def spread_points(up: Floats, first_axis_km: Floats, second_axis_km: Floats) -> Floats:
    """Points, on a new first axis, that stand for Gaussians with these standard deviations."""
    x, y = _sunflower(48)[..., None, None]
    return normalised(up + (x * first_axis_km + y * second_axis_km) / EARTH_RADIUS_KM)


class Waves:
    """A field with `size` components, whose spectrum falls as the wavenumber to the -5/3."""

    def __init__(
        self, rng: np.random.Generator, count: int, wavelengths_km: tuple[float, float], size: int
    ) -> None:
        wavenumber = 2 * np.pi / np.geomspace(*wavelengths_km, count)
        self.vectors = (normalised(rng.normal(size=(count, 3))).T * wavenumber).astype("f4")
        self.phases = rng.uniform(0, 2 * np.pi, count).astype("f4")
        amplitude = wavenumber ** (-1 / 3)
        amplitude *= np.sqrt(2 * size / (amplitude @ amplitude))
        self.amplitudes = (normalised(rng.normal(size=(count, size))) * amplitude[:, None]).astype(
            "f4"
        )

    def damping(self, *spreads_km: Floats) -> Floats:
        """What is left of each wave under a Gaussian whose axes are these vectors."""
        return np.exp(
            -0.5 * np.minimum(sum((s.astype("f4") @ self.vectors) ** 2 for s in spreads_km), 60)
        )

    def __call__(self, up: Floats, damping: Floats | float = 1.0) -> Floats:
        phase = (EARTH_RADIUS_KM * up).astype("f4") @ self.vectors
        phase += self.phases
        np.cos(phase, out=phase)
        phase *= damping
        return phase @ self.amplitudes


@dataclass(frozen=True)
class Scene:
    """With `wake`, a steady trade wind blows past an island there, shedding vortices."""

    seed: int = 0
    wake: tuple[float, float] | None = None
    features: tuple[Feature, ...] = ()
    targets: tuple[Target, ...] = ()
    rough_land: RoughLand | None = None
    trade_ms: tuple[float, float] | None = None  # a steady (u, v), in place of the weather

    @cached_property
    def weather(self) -> Waves:
        return Waves(np.random.default_rng([self.seed, 1]), 128, (8, 5000), 3)

    @cached_property
    def _land(self) -> Waves:
        return Waves(np.random.default_rng([self.seed, 2]), 32, (6, 120), 1)

    @cached_property
    def _model_error(self) -> Waves:
        return Waves(np.random.default_rng([self.seed, 3]), 48, (500, 2500), 3)

    def with_features(
        self, up: Floats, u_ms: Floats, v_ms: Floats, *, is_model: bool = False
    ) -> tuple[Floats, Floats]:
        for feature in self.features:
            if own := feature.forecast() if is_model else feature:
                u_ms, v_ms = own.over(up, u_ms, v_ms)
        return u_ms, v_ms

    def rain_mm_h(self, up: Floats) -> Floats:
        rates = [np.zeros(up.shape[:-1]), *(feature.rain_mm_h(up) for feature in self.features)]
        return np.asarray(sum(rates))

    def rain_sigma0(self, up: Floats, incidence_deg: Floats) -> Floats:
        """The same in all directions. Its size is after Nie and Long (2007), as recalled."""
        return 10**-2.75 * self.rain_mm_h(up) ** 0.78 * np.interp(incidence_deg, (25, 40), (0.3, 1))

    def is_sharp(self, up: Floats) -> NDArray[np.bool_]:
        """Where a feature has to be averaged point by point."""
        nowhere = np.zeros(up.shape[:-1], bool)
        return np.any([nowhere, *(feature.is_sharp(up) for feature in self.features)], axis=0)

    def surrounding_wind_ms(
        self, up: Floats, damping: Floats | float, with_wake: bool = True
    ) -> tuple[Floats, Floats]:
        east, north = east_north(up)
        eddies = self.weather(up, damping)
        if self.trade_ms:
            return self.trade_ms[0] + dot(eddies, east), self.trade_ms[1] + dot(eddies, north)
        if self.wake is None:
            lat = np.arcsin(np.clip(up[..., 2], -1, 1))
            zonal_ms = -6.5 * np.cos(4 * lat) * np.sqrt(np.cos(lat))  # trades and westerlies
            return zonal_ms + 4 * dot(eddies, east), 4 * dot(eddies, north)
        wind = (1.2 * dot(eddies, east), 1.2 * dot(eddies, north))
        speed_ms, downwind, leftward = 9.5, components(1.0, 205.0), components(1.0, 115.0)  # type: ignore[arg-type]
        axes = east_north(unit_vector(*self.wake))
        x_km, y_km = (
            EARTH_RADIUS_KM * up @ (e * axes[0] + n * axes[1]) for e, n in (downwind, leftward)
        )
        along, across = _vortex_street(x_km, y_km) if with_wake else (0.0, 0.0)
        u, v = (
            wind[i] + speed_ms * ((1 + along) * downwind[i] + across * leftward[i]) for i in (0, 1)
        )
        return u, v

    def mean_wind_ms(self, lat_deg: Floats, lon_deg: Floats, width_km: float = 0.0) -> Floats:
        """(u, v) averaged over a round Gaussian of this width at half power. A wake is not."""
        return self._sample(lat_deg, lon_deg, width_km, is_model=False)

    def mean_speed_ms(self, lat_deg: Floats, lon_deg: Floats, width_km: float) -> Floats:
        """The same for the speed, which exceeds that of the mean wind where the wind turns."""
        up = unit_vector(np.ravel(lat_deg).astype(float), np.ravel(lon_deg).astype(float))
        axes_km = (axis * width_km / HALF_POWER_SIGMAS for axis in east_north(up))
        winds_ms = self.mean_wind_ms(*lat_lon(spread_points(up, *axes_km)))
        return np.hypot(*winds_ms).mean(axis=0).reshape(np.shape(lat_deg))

    def model_wind_ms(self, lat_deg: Floats, lon_deg: Floats) -> Floats:
        """A forecast: smooth, blind to islands, and wrong by 1.2 m/s in each component."""
        return self._sample(lat_deg, lon_deg, 200.0, is_model=True)

    def _sample(self, lat_deg: Floats, lon_deg: Floats, width_km: float, is_model: bool) -> Floats:
        points = unit_vector(np.ravel(lat_deg).astype(float), np.ravel(lon_deg).astype(float))
        wind = np.empty((2, len(points)), "f4")
        for first in range(0, len(points), 2048):
            up = points[first : first + 2048]
            axes = east_north(up)
            spreads_km = [axis * width_km / HALF_POWER_SIGMAS for axis in axes]
            around = self.surrounding_wind_ms(up, self.weather.damping(*spreads_km), not is_model)
            own = wind[:, first : first + 2048]
            own[:] = self.with_features(up, *around, is_model=is_model)
            if is_model:
                own += [1.2 * dot(self._model_error(up), axis) for axis in axes]
            elif width_km and (sharp := self.is_sharp(up)).any():
                spread = spread_points(up[sharp], *(km[sharp] for km in spreads_km))
                own[:, sharp] = np.mean(self.with_features(spread, *(a[sharp] for a in around)), 1)
        return wind.reshape(2, *np.shape(lat_deg))

    def land_sigma0(self, up: Floats, incidence_deg: Floats) -> Floats:
        """About -10 dB at 40 degrees, in patches of 6 to 120 km that differ by 1.5 dB.

        Rough land brings its own patches, which multiply this.
        """
        patches_db = 0.0 if self.rough_land else 1.5 * self._land(up)[..., 0]
        return 10 ** ((-10 - 0.12 * (incidence_deg - 40) + patches_db) / 10)


def _vortex_street(x_km: Floats, y_km: Floats) -> tuple[Floats, Floats]:
    """The change of wind along and across the flow, as a share of the free stream."""
    grown = 0.5 * (1 + np.tanh(x_km / 12)) * np.exp(-np.clip(x_km, 0, 9e3) / 330)
    swing = np.tanh(np.maximum(x_km, 0) / 70)
    phase = 2 * np.pi * x_km / 115
    off = np.clip((y_km - 13 * swing * np.sin(phase)) / (23 + 0.02 * np.maximum(x_km, 0)), -12, 12)
    along = grown * (0.95 * off**2 - 0.72) * np.exp(-(off**2) / 1.3)
    return along, 0.4 * grown * swing * np.cos(phase) * np.exp(-(off**2) / 3)
