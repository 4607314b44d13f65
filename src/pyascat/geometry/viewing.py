"""Where each range bin of each beam meets the ground, for the nominal orbit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import _core
from ..model.instrument import ANTENNAS, BEAMS, BIN_WIDTH_HZ, LINE_PERIOD_S, NODES, WAVELENGTH_KM
from ..model.records import Floats, Lines
from .orbit import AXES_KM, Orbit, vertical
from .sphere import bearing_deg, dot, lat_lon, normalised

_KNOT_S = 10.0
# The lowest range bin that a file keeps, of the fore, mid and aft beams. No real file confirms it.
USUAL_BINS = tuple(min(a.first_bin, a.first_bin + a.bin_step * (NODES - 1)) for a in ANTENNAS)


def node_shift(beam: int, first_bins: Sequence[int]) -> int:
    """The usual number of the node that is 0 in a file with other first bins."""
    return (first_bins[beam % 3] - USUAL_BINS[beam % 3]) * ANTENNAS[beam % 3].bin_step


class Platform(NamedTuple):
    """The satellite at some times. Yaw steering turns `forward` along the ground track."""

    position_km: Floats
    velocity_km_s: Floats
    up: Floats
    forward: Floats

    @classmethod
    def at(cls, orbit: Orbit, time_s: Floats) -> "Platform":
        position_km, velocity_km_s = orbit.position_km(time_s), orbit.velocity_km_s(time_s)
        up = vertical(position_km)
        forward = normalised(velocity_km_s - dot(velocity_km_s, up)[..., None] * up)
        return cls(position_km, velocity_km_s, up, forward)


def beam_angle_deg(beam: int) -> float:
    """Clockwise from the ground track. Beams count from 0."""
    return ANTENNAS[beam % 3].angle_deg * (-1 if beam < 3 else 1)


def frequency_hz(view: int, range_km: Floats, closing_km_s: Floats) -> Floats:
    """The discriminator frequency (Lindsley et al. 2016, equation 5)."""
    antenna = ANTENNAS[view]
    from_range_hz = 4 * antenna.half_chirp_rate_hz_s * range_km / _core.LIGHT_KM_S
    return antenna.offset_hz - from_range_hz + 2 * closing_km_s / WAVELENGTH_KM


def _rays(platform: Platform, beam: int, look: Floats) -> tuple[Floats, Floats]:
    """Unit vectors at look angles (times, nodes), and their distances to the ellipsoid."""
    angle = np.radians(beam_angle_deg(beam))
    right = np.cross(platform.forward, platform.up)
    outward = np.cos(angle) * platform.forward + np.sin(angle) * right
    ray = (
        np.sin(look)[..., None] * outward[:, None] - np.cos(look)[..., None] * platform.up[:, None]
    )
    start, step = platform.position_km[:, None] / AXES_KM, ray / AXES_KM
    a, b, c = dot(step, step), dot(start, step), dot(start, start) - 1
    return ray, (-b - np.sqrt(b * b - a * c)) / a


def _look_angles(platform: Platform, beam: int, nodes: Floats) -> Floats:
    antenna = ANTENNAS[beam % 3]
    wanted_hz = (antenna.first_bin + antenna.bin_step * nodes) * BIN_WIDTH_HZ

    def error_hz(look: Floats) -> Floats:
        ray, range_km = _rays(platform, beam, look)
        return (
            frequency_hz(beam % 3, range_km, dot(ray, platform.velocity_km_s[:, None])) - wanted_hz
        )

    look = np.full((len(platform.up), NODES), np.radians(52.0))
    for _ in range(7):
        error = error_hz(look)
        look = np.clip(look - error * 1e-6 / (error_hz(look + 1e-6) - error), 0.1, 0.98)
    return look


def beam_geometry(
    orbit: Orbit, beam: int, time_s: Floats, first_bins: Sequence[int] = USUAL_BINS
) -> tuple[Floats, Floats, Floats, Floats]:
    """Latitude, longitude, incidence and azimuth, (times, nodes)."""
    # Look angles change slowly, so they are solved for only every few seconds.
    knot = np.floor(time_s / _KNOT_S)
    knots = np.union1d(knot, knot + 1)
    nodes = np.arange(float(NODES)) + node_shift(beam, first_bins)
    looks = _look_angles(Platform.at(orbit, knots * _KNOT_S), beam, nodes)
    before, part = np.searchsorted(knots, knot), (time_s / _KNOT_S - knot)[:, None]
    platform = Platform.at(orbit, time_s)
    ray, range_km = _rays(platform, beam, looks[before] * (1 - part) + looks[before + 1] * part)
    up = normalised((platform.position_km[:, None] + ray * range_km[..., None]) / AXES_KM**2)
    return *lat_lon(up), np.degrees(np.arccos(-dot(ray, up))), bearing_deg(up, -ray)


def nominal_lines(
    orbit: Orbit, start_s: float, line_count: int, first_bins: Sequence[int] = USUAL_BINS
) -> Lines:
    """The geometry of a gap-free pass, with a sigma0 of one everywhere."""
    # The six beams pulse in turn, four times a line.
    time_s = start_s + LINE_PERIOD_S * (
        np.arange(line_count) + np.arange(BEAMS)[:, None] / (4 * BEAMS)
    )
    geometry = np.empty((4, BEAMS, line_count, NODES), np.float32)
    for beam in range(BEAMS):
        for first in range(0, line_count, 512):
            block = slice(first, first + 512)
            geometry[:, beam, block] = beam_geometry(orbit, beam, time_s[beam, block], first_bins)
    return Lines(
        sigma0=np.ones_like(geometry[0]),
        lat_deg=geometry[0],
        lon_deg=geometry[1],
        incidence_deg=geometry[2],
        azimuth_deg=geometry[3],
        land_fraction=None,
        time_s=time_s,
        ascending=orbit.velocity_km_s(time_s)[..., 2] > 0,
        present=np.ones(time_s.shape, bool),
    )
