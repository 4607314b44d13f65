"""The reference SRF, built up from the viewing geometry (Lindsley et al. 2016, section III)."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..geometry.orbit import Orbit, altitude_km, surface_point_km, time_from_node_s, vertical
from ..geometry.sphere import EARTH_RADIUS_KM, dot, east_north, lat_lon, normalised, unit_vector
from ..geometry.viewing import Platform, beam_angle_deg, frequency_hz
from ..model.instrument import ANTENNAS, BIN_WIDTH_HZ, PULSE_PERIOD_S, PULSE_WEIGHTS
from ..model.records import Floats
from .range_gate import Gate, gaussian

Gain = Callable[[Floats], Floats]


class Pattern(NamedTuple):
    """What shapes one pulse's footprint."""

    gain: Gain  # two-way, against degrees across the beam
    gate: Gate


def modelled_gains() -> list[Gain]:
    """For fore, mid and aft."""
    return [partial(gaussian, half_power_width=each.beamwidth_deg) for each in ANTENNAS]


class ViewedPoints:
    """Measurements of one beam, with the satellite found from their angles.

    Vectors are (east, north, up) at the measurement, so longitude plays no part.
    """

    def __init__(
        self,
        beam: int,
        ascending: Floats,
        lat_deg: Floats,
        incidence_deg: Floats,
        azimuth_deg: Floats,
    ) -> None:
        self.view = beam % 3
        up = unit_vector(lat_deg.astype(float), np.zeros(len(lat_deg)))
        frame = np.stack([*east_north(up), up], axis=1)
        incidence, azimuth = (
            np.radians(incidence_deg, dtype=float),
            np.radians(azimuth_deg, dtype=float),
        )
        level = np.sin(incidence)
        upward = np.stack([level * np.sin(azimuth), level * np.cos(azimuth), np.cos(incidence)], -1)

        ray, range_km = np.einsum("ni,nij->nj", upward, frame), 830 / np.cos(0.85 * incidence)
        for _ in range(4):
            position_km = surface_point_km(up) + ray * range_km[:, None]
            zenith = vertical(position_km)
            nadir_lat_deg = lat_lon(zenith)[0]
            height_km = dot(position_km - surface_point_km(zenith), zenith)
            range_km = range_km + (altitude_km(nadir_lat_deg) - height_km) / dot(ray, zenith)
        zenith = np.einsum("nij,nj->ni", frame, zenith)

        nominal = Platform.at(Orbit(), time_from_node_s(nadir_lat_deg, ascending))
        speed_km_s = dot(nominal.velocity_km_s, nominal.forward)[:, None]
        climb_km_s = dot(nominal.velocity_km_s, nominal.up)[:, None]
        outward = normalised(dot(upward, zenith)[:, None] * zenith - upward)
        self.across_beam = np.cross(zenith, outward)
        angle = np.radians(beam_angle_deg(beam))
        forward = np.cos(angle) * outward + np.sin(angle) * self.across_beam
        self.satellite_km = upward * range_km[:, None]
        self.velocity_km_s = speed_km_s * forward + climb_km_s * zenith
        spin = np.cross(zenith, forward) * speed_km_s / (EARTH_RADIUS_KM + height_km[:, None])
        self.ground_velocity_km_s = np.cross(spin, [0, 0, EARTH_RADIUS_KM])

    def angle_and_frequency(self, east_km: Floats, north_km: Floats) -> tuple[Floats, Floats]:
        """Degrees off the beam's plane, and discriminator frequency, at (measurements, points)."""
        drop_km = (east_km**2 + north_km**2) / (2 * EARTH_RADIUS_KM)
        ray_km = np.stack([east_km, north_km, -drop_km], axis=-1) - self.satellite_km[:, None]
        range_km = np.sqrt(dot(ray_km, ray_km))
        angle_deg = np.degrees(np.arcsin(dot(ray_km, self.across_beam[:, None]) / range_km))
        closing_km_s = dot(ray_km, self.velocity_km_s[:, None]) / range_km
        return angle_deg, frequency_hz(self.view, range_km, closing_km_s)

    def response(self, east_km: Floats, north_km: Floats, pattern: Pattern) -> Floats:
        centre = np.zeros((len(east_km), 1))
        centre_hz = self.angle_and_frequency(centre, centre)[1]
        # The centre rides along as a last point, to scale the peak to one.
        east_km, north_km = np.hstack([east_km, centre]), np.hstack([north_km, centre])
        total = np.zeros(east_km.shape)
        for pulse, weight in enumerate(PULSE_WEIGHTS):
            shift_km = self.ground_velocity_km_s * (pulse - 3.5) * PULSE_PERIOD_S
            angle_deg, hertz = self.angle_and_frequency(
                east_km - shift_km[:, :1], north_km - shift_km[:, 1:2]
            )
            gate = pattern.gate((hertz - centre_hz) / BIN_WIDTH_HZ)
            total += weight * pattern.gain(angle_deg) * gate
        return total[:, :-1] / total[:, -1:]
