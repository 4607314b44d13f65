"""What is neither wind nor even land: bright targets, and land that is hard to correct for."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..model.records import Floats
from .weather import Place

_PIXELS, _PIXEL_DEG = 1000, 0.01
_PIXEL_KM = 111.2 * _PIXEL_DEG


@dataclass(frozen=True)
class Target:
    """A ship or platform, or with `size_km` a wind farm of that width.

    `glint_db` is the standard deviation of its cross section from one beam to another.
    """

    place: Place
    cross_section_db_m2: float = 60.0
    size_km: float = 0.0
    glint_db: float = 0.0

    def parts_km(self) -> Floats:
        """East and north of its equal scatterers."""
        side_km = self.size_km * np.linspace(-0.4, 0.4, 5) if self.size_km else np.zeros(1)
        return np.reshape(np.meshgrid(side_km, side_km), (2, -1))


@dataclass(frozen=True)
class RoughLand:
    """Patches that differ by `patch_db`, towns `town_db` brighter, and a shore that lies
    `shift_km` toward `shift_bearing_deg` from where the mask has it."""

    patch_db: float = 3.0
    town_db: float = 12.0
    shift_km: float = 0.7
    shift_bearing_deg: float = 45.0
    level_db: float = 0.0  # above plain land
    town_share: float = 0.03
    patch_km: float = 20.0  # the wavelength above which the patches' spectrum is flat

    def brightness(self, seed: int, lat_deg: Floats, lon_deg: Floats, blurred: bool) -> Floats:
        """Relative to plain land, at points or, if `blurred`, over about a footprint."""
        row, column = (
            np.floor(a / _PIXEL_DEG).astype(np.int32) % _PIXELS for a in (lat_deg, lon_deg)
        )
        return _tiles(self, seed)[blurred][row, column]


@lru_cache(maxsize=2)
def _tiles(land: RoughLand, seed: int) -> tuple[Floats, Floats]:
    """The pattern, which repeats every ten degrees, sharp and blurred."""
    rng = np.random.default_rng([seed, 5])
    per_km = np.hypot(
        np.fft.fftfreq(_PIXELS, _PIXEL_KM)[:, None], np.fft.rfftfreq(_PIXELS, _PIXEL_KM)
    )

    def filtered(field: Floats, gain: Floats) -> Floats:
        return np.fft.irfft2(np.fft.rfft2(field) * gain)

    def blur(sigma_km: float) -> Floats:
        return np.exp(-2 * (np.pi * sigma_km * per_km) ** 2)

    white = rng.standard_normal((2, _PIXELS, _PIXELS), "f4")
    patches = filtered(white[0], 1 / (1 + (land.patch_km * per_km) ** 2))
    towns = filtered(white[1], blur(2.0))
    level_db = land.level_db + land.patch_db * patches / patches.std()
    level_db += land.town_db * (towns > np.quantile(towns, 1 - land.town_share))
    sharp = 10 ** (level_db / 10)
    return sharp.astype("f4"), filtered(sharp, blur(6.0)).astype("f4")
