"""What the instrument would measure in a scene, through the reference SRF."""

from dataclasses import replace

import numpy as np

from ..api.land import land_fraction
from ..footprint.fitting import principal_axes, rotated
from ..footprint.reference import ViewedPoints
from ..geometry.sphere import EARTH_RADIUS_KM, east_north, normalised, speed_direction, unit_vector
from ..io.tables.antenna_table import antenna_patterns
from ..io.tables.mask_cache import land_mask
from ..model.instrument import BEAMS, NODES, PULSE_WEIGHTS
from ..model.parallel import thread_map
from ..model.records import Floats, Lines
from ..stages.inversion import cmod5n
from .scene import Scene

# Footprints change slowly, so one serves a block of lines and a group of nodes.
_BLOCK_LINES, _GROUP_NODES, _STRETCH_LINES = 96, 8, 8
# Points along the short and long axes, in standard deviations; staggered, so that a straight
# coast does not cross a whole row of them at once.
_X = np.linspace(-3, 3, 13)[:, None] + 0.5 * (np.arange(25) * 0.382 % 1 - 0.5)
_Y = np.linspace(-3.1, 3.1, 25) + 0.26 * (np.arange(13)[:, None] * 0.382 % 1 - 0.5)
_KM_PER_DEG = EARTH_RADIUS_KM * np.pi / 180


def _measure_block(
    scene: Scene, lines: Lines, beam: int, block: slice, widening: float, with_land: bool
) -> Floats:
    geometry = [
        a[beam, block]
        for a in (lines.lat_deg, lines.lon_deg, lines.incidence_deg, lines.azimuth_deg)
    ]
    lat_deg, lon_deg, incidence_deg, azimuth_deg = geometry
    middle, group = (
        (len(lat_deg) // 2, slice(_GROUP_NODES // 2, None, _GROUP_NODES)),
        np.arange(NODES) // _GROUP_NODES,
    )
    ascending = np.full(NODES // _GROUP_NODES, lines.ascending[beam, block][middle[0]])
    points = ViewedPoints(
        beam, ascending, lat_deg[middle], incidence_deg[middle], azimuth_deg[middle]
    )
    pattern = antenna_patterns(None)[beam % 3]
    psi, short_km, long_km = principal_axes(points, pattern)
    x_km, y_km = short_km[:, None] * _X.ravel(), long_km[:, None] * _Y.ravel()
    turned = psi[group] + np.radians(azimuth_deg[middle][group] - azimuth_deg)

    up = unit_vector(lat_deg.astype(float), lon_deg.astype(float))
    east, north = east_north(up)
    sine, cosine = np.sin(turned)[..., None], np.cos(turned)[..., None]
    short_axis = (cosine * north - sine * east) * widening * short_km[group, None]
    long_axis = (-sine * north - cosine * east) * widening * long_km[group, None]
    sigma0 = np.empty(lat_deg.shape, "f4")
    for first in range(0, len(up), _STRETCH_LINES):
        own = slice(first, first + _STRETCH_LINES)
        damping = scene.weather.damping(short_axis[first], long_axis[first])
        speed_ms, direction_deg = speed_direction(*scene.wind_ms(up[own], damping))
        sigma0[own] = cmod5n(
            np.clip(speed_ms, 0.2, 50), direction_deg - azimuth_deg[own], incidence_deg[own]
        )
    if not with_land:
        return sigma0

    assert lines.land_fraction is not None
    nominal = lines.land_fraction[beam, block]
    # A wider footprint reaches coasts that the nominal one does not, so look at neighbours too.
    padded = np.pad(nominal, 1, "edge")
    around = np.lib.stride_tricks.sliding_window_view(padded, (3, 3))
    coastal = np.nonzero((around.max(axis=(2, 3)) > 0) & (around.min(axis=(2, 3)) < 1))
    share, land_up = nominal.copy(), up.copy()
    if len(coastal[0]):
        weight = points.response(*rotated(psi, x_km, y_km), pattern).astype("f4")
        weight = (weight / weight.sum(axis=1, keepdims=True))[group[coastal[1]]]
        own_km = [(widening * km).astype("f4")[group[coastal[1]]] for km in (x_km, y_km)]
        east_km, north_km = rotated(turned[coastal].astype("f4"), *own_km)
        lats = lat_deg[coastal][:, None] + north_km / _KM_PER_DEG
        lons = lon_deg[coastal][:, None] + east_km / (_KM_PER_DEG * np.cos(np.radians(lats)))
        weight *= land_mask().is_land(lats, lons)
        share[coastal] = weight.sum(axis=1)
        # The land's backscatter is taken where its part of the footprint is centred.
        shift_km = [
            (weight * km).sum(axis=1) / (share[coastal] + 1e-9) for km in (east_km, north_km)
        ]
        moved = shift_km[0][:, None] * east[coastal] + shift_km[1][:, None] * north[coastal]
        land_up[coastal] = normalised(up[coastal] + moved / EARTH_RADIUS_KM)
    touched = share > 0
    land = scene.land_sigma0(land_up[touched], incidence_deg[touched])
    sigma0[touched] += share[touched] * (land - sigma0[touched])
    return sigma0


def _speckle(rng: np.random.Generator, line_count: int) -> Floats:
    """Unit noise. Each line averages eight pulses, of which it shares four with the next."""
    pulses = rng.standard_normal((4 * line_count + 4, NODES), "f4")
    weights = np.array(PULSE_WEIGHTS, "f4") / np.linalg.norm(PULSE_WEIGHTS).astype("f4")
    return sum(weight * pulses[k : k + 4 * line_count : 4] for k, weight in enumerate(weights))  # type: ignore[return-value]


def measure(scene: Scene, lines: Lines, noise: float, widening: float, with_land: bool) -> Lines:
    """`widening` scales the true footprint. The land fractions stay those of the nominal one."""
    fraction = land_fraction(lines) if with_land else np.zeros_like(lines.sigma0)
    lines = replace(lines, land_fraction=fraction, sigma0=np.empty_like(lines.sigma0))
    count = lines.sigma0.shape[1]

    def measure_beam(beam: int) -> None:
        for first in range(0, count, _BLOCK_LINES):
            block = slice(first, first + _BLOCK_LINES)
            lines.sigma0[beam, block] = _measure_block(
                scene, lines, beam, block, widening, with_land
            )
        lines.sigma0[beam] *= 1 + noise * _speckle(
            np.random.default_rng([scene.seed, 4, beam]), count
        )

    thread_map(measure_beam, range(BEAMS), None)
    return lines
