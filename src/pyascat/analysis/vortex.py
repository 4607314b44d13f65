"""The centre of a cyclone, from a fit of a vortex of any profile to the winds around it.

The selection's own search for circling axes will not do here: it knows neither a storm's motion,
which puts its centre 20 km out, nor a saturated core.

Places and winds are complex numbers, east + i north, on a plane that touches the Earth near the
storm. South of the equator the plane is mirrored, so that every cyclone turns anticlockwise.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..geometry.sphere import EARTH_RADIUS_KM, dot, east_north, lat_lon, normalised, unit_vector
from ..model.records import Floats

Complex = NDArray[np.complexfloating]
FIT_RADIUS_KM = 160.0
SATURATED_MS = 45.0  # beyond it the backscatter hardly tells the speed
_UNSURE_MS = 36.0  # and in such a storm, beyond this hardly the direction
_KNOTS_KM = np.array([0, 12, 24, 36, 50, 70, 100, 130, FIT_RADIUS_KM])
_USUAL_FLOW = np.exp(1j * np.radians(90 + 20))  # anticlockwise, with 20° of inflow
_OUTLIER_MS = 2.5
_FEWEST_CELLS = 25
_MOST_CELLS = 1500


class Plane:
    """The stereographic projection, which keeps angles."""

    def __init__(self, lat_deg: float, lon_deg: float) -> None:
        self.up = unit_vector(lat_deg, lon_deg)
        self.east, north = east_north(self.up)
        self.sense = np.copysign(1, lat_deg)
        self.north = self.sense * north

    def project(self, points: Floats) -> Complex:
        flat = dot(points, self.east) + 1j * dot(points, self.north)
        return np.asarray(2 * EARTH_RADIUS_KM * flat / (1 + dot(points, self.up)), complex)

    def lat_lon(self, place_km: Complex | complex) -> tuple[Floats, Floats]:
        half = np.asarray(place_km)[..., None] / (2 * EARTH_RADIUS_KM)
        flat = half.real * self.east + half.imag * self.north
        return lat_lon(2 * flat + (1 - np.abs(half) ** 2) * self.up)

    def directions(self, points: Floats, bearing_deg: Floats) -> Complex:
        east, north = east_north(points)
        bearing = np.radians(bearing_deg)[..., None]
        ahead = normalised(points + 1e-4 * (np.sin(bearing) * east + np.cos(bearing) * north))
        step_km = self.project(ahead) - self.project(points)
        return step_km / np.abs(step_km)


class Vortex(NamedTuple):
    centre_km: complex
    misfit: float  # the robust cost of a cell
    swirl_ms: float  # the strongest wind around the centre, in the mean over a ring
    drift_ms: float  # the uniform flow in which the vortex lies
    unexplained: float  # the median error as a share of the vortex's own wind
    seen: float  # the share of bearings from the centre that have winds

    @property
    def is_cyclone(self) -> bool:
        """The circulation is closed, is more than a breeze, and explains the winds.

        Half a vortex is easily fitted to a steady wind, so the less is seen the better it must fit.
        """
        closed = self.swirl_ms > max(10, 1.2 * self.drift_ms)
        return closed and self.seen >= 1 / 3 and self.unexplained < 0.12 + 0.15 * self.seen


def _fit_at(centre_km: complex, places_km: Complex, winds_ms: Complex) -> Vortex | None:
    """Fit w = c(r) z / r + d, with z the place from the centre, r = |z|, and c piecewise linear.

    A wind counts as it stands or reversed, whichever is nearer, because ambiguity removal fails
    most often in a storm's core. Cauchy's weights leave out what is still far off.
    """
    away_km = places_km - centre_km
    radius_km = np.abs(away_km) + 1e-6
    outward = away_km / radius_km
    taper = np.maximum(1 - (radius_km / FIT_RADIUS_KM) ** 2, 0)
    if np.count_nonzero(taper) < _FEWEST_CELLS:
        return None
    hats = np.array([np.interp(radius_km, _KNOTS_KM, row) for row in np.eye(len(_KNOTS_KM))[1:]])
    basis = np.vstack([hats * outward, np.ones_like(outward)])
    fitted_ms, weights = outward * _USUAL_FLOW, taper
    for _ in range(4):
        turned_ms = np.where((winds_ms * fitted_ms.conj()).real < 0, -winds_ms, winds_ms)
        weighted = basis.conj() * weights
        normal = weighted @ basis.T + 1e-3 * np.eye(len(basis))
        terms = np.linalg.solve(normal, weighted @ turned_ms)
        fitted_ms = terms @ basis
        error_ms = np.abs(turned_ms - fitted_ms)
        weights = taper / (1 + (error_ms / _OUTLIER_MS) ** 2)
    used, own_ms = taper > 0, fitted_ms - terms[-1]
    return Vortex(
        centre_km,
        misfit=np.average(np.log1p((error_ms / _OUTLIER_MS) ** 2), weights=taper),
        swirl_ms=np.percentile((own_ms * outward.conj()).imag[used], 95),
        drift_ms=abs(terms[-1]),
        unexplained=np.median(error_ms[used]) / (np.median(np.abs(own_ms[used])) + 1e-9),
        seen=len(np.unique(np.floor(np.angle(outward[used], deg=True) / 15))) / 24,
    )


def _some(places_km: Complex, winds_ms: Complex, centre_km: complex, reach_km: float) -> tuple:
    near = np.flatnonzero(np.abs(places_km - centre_km) < reach_km)
    near = np.random.default_rng(0).permutation(near)[:_MOST_CELLS]
    return places_km[near], winds_ms[near]


def _first_guesses(places_km: Complex, winds_ms: Complex, reach_km: float) -> list[complex]:
    """A few points, well apart, around which the winds lie best along inward spirals."""
    axis_km = np.arange(-reach_km, reach_km + 1, 15)
    tried_km = (axis_km + 1j * axis_km[:, None]).ravel()
    tried_km = tried_km[np.abs(tried_km) <= reach_km]
    places_km, winds_ms = _some(places_km, winds_ms, 0, reach_km + FIT_RADIUS_KM)
    away_km = places_km - tried_km[:, None]
    weights = np.abs(winds_ms) * np.maximum(1 - (np.abs(away_km) / FIT_RADIUS_KM) ** 2, 0)
    agreement = np.cos(2 * np.angle(winds_ms * (away_km * _USUAL_FLOW).conj()))
    # The root keeps a sliver of the swath, which agrees with anything, from winning.
    score = (weights * agreement).sum(axis=1) / np.sqrt(weights.sum(axis=1) + 1e-9)
    guesses = []
    for _ in range(3):
        guesses.append(tried_km[score.argmax()])
        score[np.abs(tried_km - guesses[-1]) < 50] = -np.inf
    return guesses


def _refined(centre_km: complex, places_km: Complex, winds_ms: Complex) -> Vortex | None:
    """Walk downhill in ever smaller steps."""
    cells = _some(places_km, winds_ms, centre_km, FIT_RADIUS_KM + 40)
    if (best := _fit_at(centre_km, *cells)) is None:
        return None
    step_km = 16.0
    while step_km >= 1 and abs(best.centre_km - centre_km) < 80:
        around = (_fit_at(best.centre_km + step_km * 1j**turn, *cells) for turn in range(4))
        lowest = min([best, *filter(None, around)], key=lambda fit: fit.misfit)
        best, step_km = lowest, step_km / 2 if lowest is best else step_km
    return best if step_km < 1 else None


def _best(
    places_km: Complex, winds_ms: Complex, guesses: list[complex], reach_km: float
) -> Vortex | None:
    fits = filter(None, (_refined(guess, places_km, winds_ms) for guess in guesses))
    cyclones = [fit for fit in fits if fit.is_cyclone and abs(fit.centre_km) <= reach_km]
    return min(cyclones, key=lambda fit: fit.unexplained / fit.seen, default=None)


def find_vortex(places_km: Complex, winds_ms: Complex, reach_km: float) -> Vortex | None:
    """The cyclone that fits best within `reach_km` of the plane's origin, if there is one."""
    speed_ms = np.abs(winds_ms)
    core_km = places_km[(speed_ms > SATURATED_MS) & (np.abs(places_km) < reach_km + FIT_RADIUS_KM)]
    if len(core_km) < 3:
        return _best(places_km, winds_ms, _first_guesses(places_km, winds_ms, reach_km), reach_km)
    # Only the winds around a saturated core count, on a plane shrunk until the fit reaches them.
    middle_km = complex(core_km.mean())
    radius_km = np.percentile(np.abs(core_km - middle_km), 90)
    around = (speed_ms < _UNSURE_MS) & (np.abs(places_km - middle_km) > radius_km)
    scale = 1 + float(2 * radius_km / FIT_RADIUS_KM)
    cells = places_km[around] / scale, winds_ms[around]
    guesses = [middle_km / scale, *_first_guesses(*cells, reach_km / scale)]
    found = _best(*cells, guesses, reach_km / scale)
    return found and found._replace(centre_km=found.centre_km * scale)
