"""Fit the built-in CMOD7 to KNMI's table (Stoffelen, Verspeek, Vogelzang and Verhoef 2017).

It writes src/cpp/inversion/cmod7_coefficients.hpp. The fit corrects 10 log B0, B1 and B2 of
CMOD5.n, each with a tensor product of cubic B-splines in incidence and in the root of the speed.
Needs PYASCAT_TEST_DATA.
"""

import os
import textwrap
from pathlib import Path

import numpy as np
from scipy.interpolate import BSpline

import pyascat
from pyascat._core import Z_EXPONENT

HEADER = Path(__file__).parents[2] / "src/cpp/inversion/cmod7_coefficients.hpp"
INCIDENCE_KNOTS_DEG = (16, 25, 30, 34, 38, 42, 46, 50, 55, 60, 66)
ROOT_SPEED_KNOTS = np.sqrt([0.2, 0.6, 1.2, 2, 3, 4, 5.5, 7, 10, 15, 22, 32, 50]).round(3)
INCIDENCE_DEG, DIRECTION_DEG = np.arange(16.0, 67), np.arange(73) * 2.5
SPEED_MS = np.arange(1, 251) * 0.2
# Errors that count alike: in the level, which moves triplets off the cone, and in the speed.
LEVEL_DB, SPEED_ERROR_MS = 0.03, 0.02
LEAST_RISE = 0.25  # with speed, as a share of the table's


def terms(sigma0):
    """10 log B0, B1 and B2, each (incidence, speed), by a cosine transform over the directions."""
    z = sigma0**Z_EXPONENT
    mean, first, second = (
        np.trapezoid(z * np.cos(h * np.radians(DIRECTION_DEG))[:, None], axis=1) / 72
        for h in range(3)
    )
    return np.array([10 / Z_EXPONENT * np.log10(mean), 2 * first / mean, 2 * second / mean])


def basis(knots, places):
    return BSpline.design_matrix(places, np.pad(knots, 3, mode="edge"), 3).toarray()


def fit(table):
    wanted = terms(table)
    older = terms(pyascat.cmod5n(SPEED_MS, DIRECTION_DEG[:, None], INCIDENCE_DEG[:, None, None]))
    design = np.kron(
        basis(np.array(INCIDENCE_KNOTS_DEG, float), INCIDENCE_DEG),
        basis(ROOT_SPEED_KNOTS, np.clip(np.sqrt(SPEED_MS), *ROOT_SPEED_KNOTS[[0, -1]])),
    )
    # Where sigma0 saturates, no fit could hold the speed.
    db_per_ms = np.maximum(np.gradient(wanted[0], SPEED_MS, axis=1), 0.05)
    weight = np.hypot(1 / LEVEL_DB, 1 / (SPEED_ERROR_MS * db_per_ms))
    weight = (weight * np.where(INCIDENCE_DEG < 25, 0.3, 1)[:, None]).ravel()
    corrections = (wanted - older).reshape(3, -1) * weight
    weighted = design * weight[:, None]
    found = np.linalg.lstsq(weighted, corrections.T)[0].T

    # A dip in speed would give false solutions, so steps that rise too little are pulled up.
    _, first, second = (older + (found @ design.T).reshape(older.shape))[:, :, None]
    turn = np.radians(DIRECTION_DEG)[:, None]
    bare_db = older[0][:, None] + 10 / Z_EXPONENT * np.log10(
        1 + first * np.cos(turn) + second * np.cos(2 * turn)
    )
    rise_db = np.diff(10 * np.log10(table))
    least_db = np.where(rise_db > 0, LEAST_RISE * rise_db + 2e-4 - np.diff(bare_db), -np.inf)
    least_db = least_db.max(axis=1).ravel()
    steps = np.diff(design.reshape(*older.shape[1:], -1), axis=1).reshape(len(least_db), -1)
    held = np.zeros(len(steps), bool)
    while (low := ~held & (steps @ found[0] < least_db - 1e-4)).any():
        held[np.argmax(np.where(low, least_db - steps @ found[0], 0))] = True
        rows, values = 1e5 * steps[held], 1e5 * least_db[held]
        normal = weighted.T @ weighted + rows.T @ rows
        found[0] = np.linalg.solve(normal, weighted.T @ corrections[0] + rows.T @ values)
    return found.reshape(3, len(INCIDENCE_KNOTS_DEG) + 2, len(ROOT_SPEED_KNOTS) + 2)


def header(coefficients):
    def listed(values, form="g"):
        return ", ".join(f"{value:z{form}}" for value in values)

    lines = [
        "// Written by bench/fits/cmod7.py: our fit to KNMI's CMOD7 table (Stoffelen, Verspeek,",
        "// Vogelzang and Verhoef 2017).",
        "",
        "#pragma once",
        "",
        "namespace pyascat::cmod7_fit {",
        "",
        "// clang-format off",
        f"inline constexpr double kIncidenceKnotsDeg[] = {{{listed(INCIDENCE_KNOTS_DEG)}}};",
        "inline constexpr double kRootSpeedKnots[] = {",
        f"  {listed(ROOT_SPEED_KNOTS)}}};",
        "/// What to add to 10 log B0, B1 and B2 of CMOD5.n: [term][incidence][root of the speed].",
        "inline constexpr double kCorrections[{}][{}][{}] = {{".format(*coefficients.shape),
    ]
    for term, form in zip(coefficients, (".3f", ".4f", ".4f"), strict=True):
        lines.append("  {")
        for row in term:
            text = f"{{{listed(row, form)}}},"
            lines += textwrap.wrap(text, 100, initial_indent=" " * 4, subsequent_indent=" " * 5)
        lines.append("  },")
    lines += ["};", "// clang-format on", "", "} // namespace pyascat::cmod7_fit", ""]
    return "\n".join(lines)


def read_table():
    path = Path(os.environ["PYASCAT_TEST_DATA"], "gmf/cmod7_vv.dat_little_endian")
    return np.fromfile(path, "<f4")[1:-1].reshape(51, 73, 250).astype(float)


if __name__ == "__main__":
    HEADER.write_text(header(fit(read_table())))
