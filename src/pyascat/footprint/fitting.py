"""Fitting the parameterised SRF to the reference."""

import numpy as np
from numpy.polynomial.polynomial import polyvander2d

from ..geometry.orbit import Orbit
from ..geometry.viewing import beam_geometry
from ..model.instrument import BEAMS, ORBIT_PERIOD_S
from ..model.records import Floats
from .reference import Pattern, ViewedPoints

_FLOOR_DB = -15.0  # the paper fits the main lobe this far down
_HEADER = """\
pyascat-srf 1
# pyascat's own fit of the model of Lindsley et al. (2016) to its reference SRF, using {patterns}.
# These are not the coefficients that the paper's authors published.
# Each line: beam, direction, 25 coefficients of alpha (degrees), then 9 each of a0, a2, a4, b0,
# b2 and b4 (dB, km). See docs/footprints.md.
"""


def principal_axes(points: ViewedPoints, pattern: Pattern) -> tuple[Floats, Floats, Floats]:
    """The short axis, in radians anticlockwise from north, and both standard deviations in km."""
    count = len(points.satellite_km)
    step = np.tile([[0.0, 1.0, 0.0]], (count, 1))
    hertz = points.angle_and_frequency(step, np.roll(step, 1, axis=1))[1]
    # The paper takes the frequency gradient as the short axis. Pulse averaging turns the ellipse
    # a few degrees further, so the gradient is only the first guess.
    psi = np.arctan2(hertz[:, 0] - hertz[:, 1], hertz[:, 2] - hertz[:, 0])
    x, y = (
        axis.ravel() for axis in np.meshgrid(np.linspace(-12, 12, 21), np.linspace(-42, 42, 25))
    )
    weight = points.response(*rotated(psi, x, y), pattern)
    weight /= weight.sum(axis=1, keepdims=True)
    xx, xy, yy = weight @ (x * x), weight @ (x * y), weight @ (y * y)
    spread = np.hypot((yy - xx) / 2, xy)
    turn = -0.5 * np.arctan2(2 * xy, yy - xx)
    return psi + turn, np.sqrt((xx + yy) / 2 - spread), np.sqrt((xx + yy) / 2 + spread)


def rotated(psi: Floats, x_km: Floats, y_km: Floats) -> tuple[Floats, Floats]:
    """East and north of points given along the short (x) and long (y) axes."""
    sine, cosine = np.sin(psi)[:, None], np.cos(psi)[:, None]
    return -x_km * sine - y_km * cosine, x_km * cosine - y_km * sine


def _fit_set(beam: int, ascending: bool, pattern: Pattern) -> Floats:
    time_s = (np.linspace(-0.25, 0.25, 21) + 0.5 * (not ascending)) * ORBIT_PERIOD_S
    nodes = np.r_[0:24:4, 24:191:14, 191]
    lat_deg, _, incidence_deg, azimuth_deg = (
        values[:, nodes].ravel() for values in beam_geometry(Orbit(), beam, time_s)
    )
    points = ViewedPoints(
        beam, np.full(len(lat_deg), ascending), lat_deg, incidence_deg, azimuth_deg
    )
    psi, short_km, long_km = principal_axes(points, pattern)
    alpha_deg = (np.degrees(psi) + azimuth_deg + 90) % 180 - 90
    alpha_deg = np.unwrap(alpha_deg, period=180)

    place = (lat_deg / 90, (incidence_deg - (39 if beam % 3 == 1 else 49)) / 17)
    alpha_terms, shape_terms = polyvander2d(*place, (4, 4)), polyvander2d(*place, (2, 2))
    alpha = np.linalg.lstsq(alpha_terms, alpha_deg)[0]
    psi = np.radians(180 - azimuth_deg + alpha_terms @ alpha)

    unit_x, unit_y = (axis.ravel() for axis in np.meshgrid(*[np.linspace(-2.7, 2.7, 15)] * 2))
    x_km, y_km = short_km[:, None] * unit_x, long_km[:, None] * unit_y
    response_db = 10 * np.log10(points.response(*rotated(psi, x_km, y_km), pattern) + 1e-9)
    powers = np.stack([x_km**0, x_km**2, x_km**4, y_km**2, y_km**4], axis=-1)
    design = (powers[..., None] * shape_terms[:, None, None]).reshape(*x_km.shape, -1)
    lobe = response_db > _FLOOR_DB
    # The strong part of the lobe counts for most, as it does in a land fraction.
    weight = 10 ** (response_db[lobe] / 40)
    shape = np.linalg.lstsq(design[lobe] * weight[:, None], response_db[lobe] * weight)[0]
    # Only the sum of a0 and b0 is determined, so a0 takes it all.
    return np.concatenate([alpha, shape[:27], np.zeros(9), shape[27:]])


def fit_srf(patterns: list[Pattern], measured: bool) -> str:
    """The text of a coefficient file."""
    text = _HEADER.format(patterns=f"{'measured' if measured else 'modelled'} antenna patterns")
    for beam in range(BEAMS):
        for direction in ("ascending", "descending"):
            values = _fit_set(beam, direction == "ascending", patterns[beam % 3])
            text += f"{beam + 1} {direction} {' '.join(f'{value:.6g}' for value in values)}\n"
    return text
