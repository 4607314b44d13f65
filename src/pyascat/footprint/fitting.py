"""Fitting the parameterised SRF to the reference."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.polynomial import polyvander2d
from numpy.typing import NDArray

from ..geometry.orbit import Orbit
from ..geometry.viewing import beam_geometry
from ..model.instrument import BEAMS, MID_BEAMS, NODES, ORBIT_PERIOD_S
from ..model.records import Floats
from .reference import Pattern, ViewedPoints

_FLOOR_DB = -15.0  # the paper fits the main lobe this far down
FORMS = {"incidence": "pyascat-srf 1", "node": "pyascat-srf-by-node 1"}
_NOTE = """\
# pyascat's own fit of the model of Lindsley et al. (2016) to its reference SRF, using {made_of}.
# These are not the coefficients that the paper's authors published.
# Each line: beam, direction, 25 coefficients of alpha (degrees), then 9 each of a0, a2, a4, b0,
# b2 and b4 (dB, km). See docs/footprints.md.
"""
DIRECTIONS = ("ascending", "descending")


class Samples:
    """Measurements of one beam over half of the nominal orbit."""

    def __init__(self, beam: int, ascending: bool) -> None:
        time_s = (np.linspace(-0.25, 0.25, 21) + 0.5 * (not ascending)) * ORBIT_PERIOD_S
        nodes = np.r_[0:24:4, 24:191:14, 191]
        self.lat_deg, _, self.incidence_deg, self.azimuth_deg = (
            values[:, nodes].ravel() for values in beam_geometry(Orbit(), beam, time_s)
        )
        self.node, self.is_mid = np.tile(nodes, len(time_s)), beam in MID_BEAMS

    def terms(self, by: str) -> tuple[Floats, Floats]:
        """Those of the surface of alpha, and of the others, with variables near ±1."""
        across = (self.incidence_deg - (39 if self.is_mid else 49)) / 17
        place = self.lat_deg / 90, self.node / NODES if by == "node" else across
        return polyvander2d(*place, (4, 4)), polyvander2d(*place, (2, 2))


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


def _main_lobe(response_db: Floats) -> NDArray[np.bool_]:
    """Down to the floor, and outwards along the last axis only until a side lobe rises."""
    middle = response_db.shape[-1] // 2
    lobe = response_db > _FLOOR_DB
    for outwards in (np.s_[..., middle:], np.s_[..., middle::-1]):
        levels_db = response_db[outwards]
        rising = np.diff(levels_db) > 0
        past_crest = np.logical_or.accumulate(~rising, axis=-1)
        lobe[outwards][..., 1:] &= ~np.logical_or.accumulate(rising & past_crest, axis=-1)
    return lobe


def _fit_set(beam: int, ascending: bool, pattern: Pattern, by: str) -> Floats:
    samples = Samples(beam, ascending)
    lat_deg, incidence_deg, azimuth_deg = (
        samples.lat_deg,
        samples.incidence_deg,
        samples.azimuth_deg,
    )
    points = ViewedPoints(
        beam, np.full(len(lat_deg), ascending), lat_deg, incidence_deg, azimuth_deg
    )
    psi, short_km, long_km = principal_axes(points, pattern)
    alpha_deg = (np.degrees(psi) + azimuth_deg + 90) % 180 - 90
    alpha_deg = np.unwrap(alpha_deg, period=180)

    alpha_terms, shape_terms = samples.terms(by)
    alpha = np.linalg.lstsq(alpha_terms, alpha_deg)[0]
    psi = np.radians(180 - azimuth_deg + alpha_terms @ alpha)

    unit_x, unit_y = (axis.ravel() for axis in np.meshgrid(*[np.linspace(-2.7, 2.7, 15)] * 2))
    x_km, y_km = short_km[:, None] * unit_x, long_km[:, None] * unit_y
    response_db = 10 * np.log10(points.response(*rotated(psi, x_km, y_km), pattern) + 1e-9)
    powers = np.stack([x_km**0, x_km**2, x_km**4, y_km**2, y_km**4], axis=-1)
    design = (powers[..., None] * shape_terms[:, None, None]).reshape(*x_km.shape, -1)
    lobe = _main_lobe(response_db.reshape(-1, 15, 15)).reshape(response_db.shape)
    # The strong part of the lobe counts for most, as it does in a land fraction.
    weight = 10 ** (response_db[lobe] / 40)
    shape = np.linalg.lstsq(design[lobe] * weight[:, None], response_db[lobe] * weight)[0]
    # Only the sum of a0 and b0 is determined, so a0 takes it all.
    fitted = np.concatenate([alpha, shape[:27], np.zeros(9), shape[27:]])
    if by == "node":  # the paper's variables are not scaled
        fitted /= np.concatenate([polyvander2d(90, NODES, (n, n))[0] for n in (4, *[2] * 6)])
    return fitted


def coefficient_lines(coefficients: Callable[[int, bool], Floats]) -> str:
    return "".join(
        f"{beam + 1} {direction} "
        + " ".join(f"{value:.6g}" for value in coefficients(beam, direction == "ascending"))
        + "\n"
        for beam in range(BEAMS)
        for direction in DIRECTIONS
    )


def fit_srf(patterns: list[Pattern], made_of: str, by: str = "incidence") -> str:
    """The text of a coefficient file."""
    conventions = "first-node 0\nalpha degrees\n" if by == "node" else ""
    lines = coefficient_lines(lambda beam, up: _fit_set(beam, up, patterns[beam % 3], by))
    return f"{FORMS[by]}\n{_NOTE.format(made_of=made_of)}{conventions}{lines}"
