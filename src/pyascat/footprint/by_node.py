"""Coefficients over node and latitude, as in Lindsley et al. (2016), equations 7 and 10.

A node's number depends on the format of the file, so the kernels work over incidence. The nominal
orbit ties the two together, and each surface is fitted again.
"""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.polynomial import polyval2d

from ..geometry.viewing import node_shift
from ..model.records import Floats
from .fitting import Samples

_ALPHA_RANGE_DEG = (15, 80)  # the paper has 55° to first order
_WIDTH_RANGE_KM = (1.5, 80)


def over_incidence(
    beam: int,
    ascending: bool,
    coefficients: Floats,
    first_node: float,
    degrees_per_unit: float,
    first_bins: Sequence[int],
) -> Floats:
    samples = Samples(beam, ascending)
    place = samples.lat_deg, samples.node + first_node - node_shift(beam, first_bins)
    alpha_deg = degrees_per_unit * polyval2d(*place, coefficients[:25].reshape(5, 5))
    a0, a2, a4, b0, b2, b4 = (polyval2d(*place, c) for c in coefficients[25:].reshape(6, 3, 3))
    # A wrong unit or order gives numbers too, and so land fractions that look right.
    turn_deg = np.abs((alpha_deg + 90) % 180 - 90)
    if not (turn_deg.min() > _ALPHA_RANGE_DEG[0] and turn_deg.max() < _ALPHA_RANGE_DEG[1]):
        raise ValueError(
            f"alpha runs from {alpha_deg.min():.0f}° to {alpha_deg.max():.0f}°, far from ±55°; "
            "check its unit and the order of the coefficients"
        )
    widths_km = 2 * np.sqrt(3 / np.maximum(-np.array([a2, b2]), 1e-12))
    if not (widths_km.min() > _WIDTH_RANGE_KM[0] and widths_km.max() < _WIDTH_RANGE_KM[1]):
        raise ValueError("a2 and b2 give no footprint of ASCAT's size; check their order")

    alpha_terms, shape_terms = samples.terms("incidence")
    fitted = [np.linalg.lstsq(alpha_terms, alpha_deg)[0]]
    for peak_db, second, fourth in ((a0, a2, a4), (b0, b2, b4)):
        # Fitting the profile in dB, not each term alone, lets one term make up for another.
        km = np.sqrt(-10 / second)[:, None] * np.linspace(0, 1, 9)
        powers = km[..., None] ** [0, 2, 4]
        profile_db = np.einsum("spk,ks->sp", powers, [peak_db, second, fourth])
        design = (powers[..., None] * shape_terms[:, None, None]).reshape(km.size, -1)
        fitted.append(np.linalg.lstsq(design, profile_db.ravel())[0])
    return np.concatenate(fitted)
