"""Along-track spectra, averaged over the stretches of a product that have no large gap."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..api.products import name_of
from ..geometry.sphere import components, distance_km, unit_vector
from ..model.errors import InputError, import_extra
from ..model.records import Floats, Winds

DEFAULT_LENGTH_KM = 1600.0
LONGEST_GAP_CELLS = 2
MOST_FILLED_SHARE = 0.05
SLOPE_RANGE_KM = (50.0, 500.0)
LARGEST_UNRESOLVED_KM = 800.0
_FEWEST_SAMPLES = 16


def power_density(segments: Floats, step_km: float) -> tuple[Floats, Floats]:
    """One-sided spectra along the last axis, and the variances that they integrate to."""
    count = segments.shape[-1]
    ramp = np.arange(count) - (count - 1) / 2
    taper = np.hanning(count + 1)[:-1]
    rest = segments - segments.mean(axis=-1, keepdims=True)
    rest = (rest - (rest @ ramp / (ramp @ ramp))[..., None] * ramp) * taper
    rest = (rest - rest.mean(axis=-1, keepdims=True)) / np.sqrt(np.mean(taper**2))
    density = 2 * step_km / count * abs(np.fft.rfft(rest)[..., 1:]) ** 2
    if count % 2 == 0:
        density[..., -1] /= 2  # the Nyquist wave has no twin at negative wavenumbers
    return density, np.mean(rest**2, axis=-1)


def segment_starts(good: NDArray[np.bool_], stretch: NDArray, length: int) -> Iterator[int]:
    """Where segments begin in one column. Rows of one `stretch` follow each other evenly."""
    rows = np.flatnonzero(good)
    breaks = (np.diff(rows) > LONGEST_GAP_CELLS + 1) | (np.diff(stretch[rows]) != 0)
    bounds = np.r_[0, np.flatnonzero(breaks) + 1, len(rows)]
    fewest = length * (1 - MOST_FILLED_SHARE)
    for run in np.flatnonzero(np.diff(bounds) >= fewest):
        for start in range(rows[bounds[run]], rows[bounds[run + 1] - 1] + 2 - length, length):
            if good[start : start + length].sum() >= fewest:
                yield start


class Spectra:
    """Mean spectra of u, v, the model's u and the model's v, on the same segments."""

    def __init__(self, length_km: float = DEFAULT_LENGTH_KM) -> None:
        self.length_km, self.step_km, self.samples = length_km, 0.0, 0
        self.segments, self.filled_cells = 0, 0
        self._counts, self._variances = np.zeros((2, 4))
        self._densities = np.zeros((4, 0))

    def add(self, winds: Winds) -> None:
        columns = slice(None, None, max(winds.lat_deg.shape[1] // 8, 1))
        points = unit_vector(*(a[:, columns].astype(float) for a in (winds.lat_deg, winds.lon_deg)))
        steps_km = distance_km(points[1:], points[:-1])
        if not (steps_km > 0).any():
            return
        usual_km = np.median(steps_km[steps_km > 0])
        uneven = abs(steps_km / usual_km - 1) > 0.5
        self._set_step(float(np.nanmean(steps_km[~uneven])), name_of(winds))
        stretch = np.r_[0, np.cumsum(uneven.any(axis=1))]  # missing rows end a segment
        for column, good in enumerate(winds.accepted.T):
            if starts := list(segment_starts(good, stretch, self.samples)):
                self._add_column(winds, column, good, np.add.outer(starts, range(self.samples)))

    def _set_step(self, step_km: float, name: str) -> None:
        if not self.step_km:
            self.step_km = step_km
            self.samples = max(2 * round(self.length_km / step_km / 2), _FEWEST_SAMPLES)
            self._densities = np.zeros((4, self.samples // 2))
        if abs(step_km / self.step_km - 1) > 0.04:
            raise InputError(
                f"{name}: its rows are {step_km:.1f} km apart and those before it "
                f"{self.step_km:.1f} km; a spectrum needs one grid"
            )

    def _add_column(self, winds: Winds, column: int, good: NDArray, rows: NDArray) -> None:
        at = np.flatnonzero(good), column
        series = (
            *components(winds.speed_ms[at], winds.direction_deg[at]),
            *components(winds.model_speed_ms[at], winds.model_direction_deg[at]),
        )
        segments = np.array([np.interp(rows, at[0], values) for values in series])
        densities, variances = power_density(segments, self.step_km)
        self._densities += np.nansum(densities, axis=1)
        self._variances += np.nansum(variances, axis=1)
        self._counts += np.isfinite(variances).sum(axis=1)
        self.segments += len(rows)
        self.filled_cells += int(np.count_nonzero(~good[rows]))

    @property
    def wavenumber_per_km(self) -> Floats:
        return np.fft.rfftfreq(self.samples, self.step_km)[1:]

    @property
    def densities(self) -> Floats:
        """In m²/s² for each cycle per km."""
        return self._densities / np.where(self._counts, self._counts, np.nan)[:, None]

    @property
    def variances(self) -> Floats:
        return self._variances / np.where(self._counts, self._counts, np.nan)

    def representativeness(self, component: int) -> float:
        """The variance that the scatterometer resolves and the model does not, less noise."""
        wavenumber, own = self.wavenumber_per_km, self.densities[component]
        excess = own - self.densities[component + 2] - noise_floor(wavenumber, own)
        small = wavenumber * LARGEST_UNRESOLVED_KM >= 0.97
        return float(np.maximum(excess[small].sum() * wavenumber[0], 0))


def spectral_slope(wavenumber_per_km: Floats, density: Floats) -> float:
    wavelength_km = 1 / wavenumber_per_km
    used = (wavelength_km >= SLOPE_RANGE_KM[0]) & (wavelength_km <= SLOPE_RANGE_KM[1])
    used &= density > 0
    used[[0, -1]] = False  # detrending drains the first wave, and the last is a half
    if used.sum() < 3:
        return np.nan
    return float(np.polyfit(np.log(wavenumber_per_km[used]), np.log(density[used]), 1)[0])


def noise_floor(wavenumber_per_km: Floats, density: Floats) -> float:
    """The constant of a power law plus a constant, fitted to the waves shorter than 500 km."""
    used = (wavenumber_per_km * SLOPE_RANGE_KM[1] >= 1) & (density > 0)
    used[[0, -1]] = False
    if used.sum() < 5:
        return np.nan
    relative, level = (
        wavenumber_per_km[used] / wavenumber_per_km[used][-1],
        density[used][-3:].mean(),
    )

    def misfit(guess: Floats) -> Floats:
        return np.log((guess[0] * relative ** guess[1] + guess[2]) * level / density[used])

    fit = import_extra("scipy.optimize", "validate").least_squares(
        misfit, (0.5, -5 / 3, 0.5), bounds=((1e-12, -8, 0), (np.inf, -1, np.inf))
    )
    return float(fit.x[2] * level)
