"""Position error and footprint width, from the step in backscatter across coasts.

In a small patch of one beam's measurements, sigma0 = sea (1 - f) + land f, where f is the land
fraction. Each patch has its own two levels. The shift of the positions and the widening of the
footprint, which change f, are shared, and are found by Gauss-Newton steps.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ...drawing.report import Chart, label
from ...footprint.widths import half_power_widths_km, widened
from ...geometry.sphere import KM_PER_DEG, wrap_180
from ...model.instrument import BEAM_NAMES, BEAMS, MEASUREMENT_NOISE, VIEWS
from ...model.records import Floats, Lines
from ...stages.inversion import cmod5n
from .finding import FAIL, UNSURE, Finding, judge, overall
from .stretch import take_lines

MOST_SHIFT_KM, MOST_WIDENING = 2.0, 0.10
_MOST_BEAM_SHIFT_KM = 3.0
_PATCH = (12, 24)  # lines and nodes: about 70 km each way
_MOST_STRETCHES = 100  # of a patch's length, which bounds the work on an orbit
_FEWEST_AREAS = 6
_ICE_FREE_DEG = 60.0
_LAND_ROUGHNESS = 0.15
_LAND_DB_PER_DEG = -0.13
# The unknowns are east and north in km, and the logarithms of the short and long axes' scales.
_STEPS = np.array([1.5, 1.5, 0.1, 0.1])
_MOST_ROUNDS = 8
Fractions = Callable[[_core.Srf, Lines], Floats]


def _patches(values: NDArray) -> NDArray:
    """A view of (beams, lines, nodes) as (beams, patches along, patches across, lines, nodes)."""
    beams, lines, nodes = values.shape
    along, across = lines // _PATCH[0], nodes // _PATCH[1]
    tiles = values[:, : along * _PATCH[0], : across * _PATCH[1]]
    return tiles.reshape(beams, along, _PATCH[0], across, _PATCH[1]).swapaxes(2, 3)


def _coastal(lines: Lines, fraction: Floats) -> NDArray[np.bool_]:
    """Patches with both open sea and mostly land."""
    known = np.isfinite(lines.sigma0)
    sea, land = (
        _patches(known & kind).sum(axis=3, dtype=np.uint8).sum(axis=-1)
        for kind in (fraction < 0.02, fraction > 0.5)
    )
    return (sea >= 20) & (land >= 10) & (np.abs(_patches(lines.lat_deg)[..., 0, 0]) < _ICE_FREE_DEG)


def coastal_stretches(lines: Lines, fraction: Floats) -> tuple[Lines, NDArray[np.bool_]]:
    """Each beam's own stretches with the most coast, one after the other, and their patches."""
    coastal = _coastal(lines, fraction)
    count = min(int(coastal.any(axis=2).sum(axis=1).max()), _MOST_STRETCHES)
    best = np.sort(np.argsort(-coastal.sum(axis=2), axis=1, kind="stable")[:, :count])
    beams = np.arange(BEAMS)[:, None]
    numbers = (best[..., None] * _PATCH[0] + np.arange(_PATCH[0])).reshape(BEAMS, -1)
    return take_lines(lines, numbers), coastal[beams, best]


class _Sums(NamedTuple):
    """Each patch's normal equations, with its two levels eliminated."""

    unknowns: Floats  # about which the model was made linear
    matrix: Floats  # (patches, 4, 4)
    vector: Floats  # (patches, 4)
    fraction: Floats
    step: Floats  # sigma0 as a share of the way from sea to land


class _Coast:
    def __init__(self, lines: Lines, coastal: NDArray, srf: str, fractions: Fractions) -> None:
        self._coastal, self.srf, self._fractions = coastal, srf, fractions
        self._lat_deg, self._lon_deg = place = self._own(lines.lat_deg), self._own(lines.lon_deg)
        # Without a position, the measurements outside the patches take no time.
        lat_deg, lon_deg = np.full((2, *lines.sigma0.shape), np.nan, np.float32)
        self._moved = replace(lines, lat_deg=lat_deg, lon_deg=lon_deg)
        self._slopes: tuple[Floats, Floats] | None = None
        self.beam = np.nonzero(coastal)[0]
        ascending = np.broadcast_to(lines.ascending[..., None], lines.sigma0.shape)
        self.ascending = self._own(ascending)[:, 0]
        sigma0, incidence_deg = self._own(lines.sigma0), self._own(lines.incidence_deg)
        self._known = np.isfinite(sigma0 + incidence_deg)
        self._sigma0 = np.where(self._known, sigma0, 0).astype(float)
        incidence_deg = np.clip(np.nan_to_num(incidence_deg, nan=45), 20, 70)
        self._sea = cmod5n(7.0, 45.0, incidence_deg)
        self._land = 10 ** (_LAND_DB_PER_DEG * (incidence_deg - 40) / 10)
        # All beams see the same land, so their errors are shared within an area.
        lat_deg, lon_deg = (np.nanmedian(own, axis=1) // 1 for own in place)
        self.area = np.unique(1000 * lat_deg + lon_deg, return_inverse=True)[1]

    def _own(self, values: NDArray) -> NDArray:
        return _patches(values)[self._coastal].reshape(-1, _PATCH[0] * _PATCH[1])

    def _fraction(self, unknowns: Floats) -> Floats:
        """`unknowns` is (beams, descending and ascending, 4). All share the same widths."""
        shift_deg = (unknowns[self.beam, self.ascending.astype(int), :2] / KM_PER_DEG).astype("f4")
        lat_deg = self._lat_deg + shift_deg[:, 1:]
        lon_deg = wrap_180(self._lon_deg + shift_deg[:, :1] / np.cos(self._lat_deg * (np.pi / 180)))
        for whole, own in ((self._moved.lat_deg, lat_deg), (self._moved.lon_deg, lon_deg)):
            _patches(whole)[self._coastal] = own.reshape(-1, *_PATCH)
        srf = _core.Srf(widened(self.srf, [np.exp(unknowns[0, 0, 2:])] * len(VIEWS)))
        return np.nan_to_num(self._own(self._fractions(srf, self._moved)))

    def _slope(self, unknowns: Floats) -> Floats:
        """Central differences, which serve for as far as they reach."""
        if self._slopes is None or (np.abs(unknowns - self._slopes[0]) > _STEPS).any():
            changes = [
                self._fraction(unknowns + step) - self._fraction(unknowns - step)
                for step in np.diag(_STEPS)
            ]
            self._slopes = unknowns, np.stack(changes, axis=-1) / (2 * _STEPS)
        return self._slopes[1]

    def sums(self, unknowns: Floats) -> _Sums:
        fraction = self._fraction(unknowns)
        shapes = np.stack([self._sea * (1 - fraction), self._land * fraction], axis=-1)
        weight = self._known / (shapes @ [1, 0.1]) ** 2
        for _ in range(3):
            weighted = (shapes * weight[..., None]).swapaxes(1, 2)
            solve = np.linalg.pinv(weighted @ shapes) @ weighted
            levels = np.maximum(solve @ self._sigma0[..., None], 1e-5)
            sea, land = self._sea * levels[:, 0], self._land * levels[:, 1]
            modelled = sea + (land - sea) * fraction
            # The last term keeps the far skirts of the footprint, which we know least, from ruling.
            variance = (MEASUREMENT_NOISE * modelled) ** 2 + (
                _LAND_ROUGHNESS * land * fraction
            ) ** 2
            weight = self._known / (variance + (0.02 * land) ** 2)
        residual = self._sigma0 - modelled
        misfit = (weight * residual**2).sum(axis=1) / self._known.sum(axis=1)
        weight = weight / np.maximum(misfit, 1)[:, None] ** 2  # cities, wakes and fronts
        slope = self._slope(unknowns) * (land - sea)[..., None]
        slope -= shapes @ (solve @ slope)
        weighted = (slope * weight[..., None]).swapaxes(1, 2)
        step = np.where(self._known & (land > 3 * sea), (self._sigma0 - sea) / (land - sea), np.nan)
        vector = (weighted @ residual[..., None])[..., 0]
        return _Sums(unknowns, weighted @ slope, vector, fraction, step)


def _solve(sums: _Sums, area: NDArray, designs: Floats) -> tuple[Floats, Floats]:
    """A change of the parameters, which `designs` (patches, 4, parameters) turn into unknowns,
    and its standard errors, by leaving out one area at a time."""
    count, size = area.max() + 1, designs.shape[-1]
    matrices, vectors = np.zeros((count, size, size)), np.zeros((count, size))
    np.add.at(matrices, area, designs.swapaxes(1, 2) @ sums.matrix @ designs)
    np.add.at(vectors, area, np.einsum("pij,pi->pj", designs, sums.vector))
    matrix, vector = matrices.sum(axis=0) + 1e-6 * np.eye(size), vectors.sum(axis=0)
    without = np.linalg.solve(matrix - matrices, (vector - vectors)[..., None])[..., 0]
    error = np.sqrt(np.maximum((count - 1) * without.var(axis=0), np.diag(np.linalg.inv(matrix))))
    areas = (np.diagonal(matrices, axis1=1, axis2=2) > 0).sum(axis=0)
    return np.linalg.solve(matrix, vector), np.where(areas >= _FEWEST_AREAS, error, np.inf)


def _designs(group: NDArray, groups: int, widths: Floats) -> Floats:
    """A shift for each group of patches, and then the parameters of the widths."""
    designs = np.zeros((len(group), 4, 2 * groups + widths.shape[1]))
    for axis in (0, 1):
        designs[np.arange(len(group)), axis, 2 * group + axis] = 1
    designs[:, 2:, 2 * groups :] = widths
    return designs


def _draw_step(sums: _Sums, nominal: Floats, figure: Any) -> None:
    axes = figure.subplots()
    known = np.isfinite(sums.step)
    for name, fraction in (("as in the file", nominal), ("shifted and widened", sums.fraction)):
        bins = np.rint(fraction[known] * 20).astype(int)
        counts = np.maximum(np.bincount(bins), 1)
        excess = np.bincount(bins, sums.step[known] - fraction[known]) / counts
        axes.plot(np.bincount(bins, fraction[known]) / counts, excess, ".-", label=name)
    axes.set_ylim(np.array([-1, 1]) * max(0.06, *np.abs(axes.get_ylim())))
    axes.legend()
    label(axes, "land fraction", "step in σ0 less land fraction")


def _shifts_by_beam(coast: _Coast, sums: _Sums) -> tuple[Floats, Floats]:
    """(beams, directions, east and north), and their errors. The common fit distrusts the patches
    of a beam that lies far off, so such a beam is followed for some more steps."""
    designs = _designs(2 * coast.beam + coast.ascending, 2 * BEAMS, np.eye(2))
    for steps_left in (2, 1, 0):
        change, errors = (a[:-2].reshape(BEAMS, 2, 2) for a in _solve(sums, coast.area, designs))
        unknowns, is_known = sums.unknowns.copy(), np.isfinite(errors)
        unknowns[..., :2] += np.where(is_known, np.clip(change, -10, 10), 0)
        if not steps_left or np.abs(change[is_known]).max(initial=0) < MOST_SHIFT_KM:
            break
        sums = coast.sums(unknowns)
    return unknowns[..., :2], errors.max(axis=-1)


def _position(coast: _Coast, sums: _Sums, unknowns: Floats, errors: Floats) -> Finding:
    seen = np.unique(coast.ascending).astype(int)
    size_km, error_km = np.hypot(*unknowns[seen, :2].T), errors[seen, :2].max(axis=1)
    verdicts = judge(size_km, MOST_SHIFT_KM, error_km)
    # One sound half of an orbit is enough, if the other only lacks coast.
    verdict = overall([each for each in verdicts if each != UNSURE] or verdicts)
    shown = int(np.argmax(size_km) if verdict == FAIL else np.argmin(error_km))
    east_km, north_km = unknowns[seen[shown], :2]
    summary = (
        f"the footprints lie {east_km:+.1f} km east and {north_km:+.1f} km north "
        f"(±{error_km[shown]:.1f}) of their stated positions; limit {MOST_SHIFT_KM:g} km"
    )
    # A fault of one beam, or one that the two swaths mirror, would cancel in that figure.
    own_km, own_errors_km = _shifts_by_beam(coast, sums)
    own_size_km = np.linalg.norm(own_km, axis=-1)
    astray = np.reshape(judge(own_size_km, _MOST_BEAM_SHIFT_KM, own_errors_km), (BEAMS, 2)) == FAIL
    if astray.any() and verdict != FAIL:
        beam, direction = np.unravel_index(np.argmax(own_size_km * astray), astray.shape)
        verdict = FAIL
        summary = f"the {BEAM_NAMES[beam]} beam lies {own_size_km[beam, direction]:.1f} km off"
    surest = np.arange(BEAMS), own_errors_km.argmin(axis=1)
    lacking = np.where(np.isfinite(own_errors_km[surest]), 0, np.nan)
    return Finding(
        "position",
        verdict,
        summary,
        {"east_km": east_km, "north_km": north_km, "error_km": error_km[shown]},
        {f"{name}_km": own_km[surest][:, i] + lacking for i, name in enumerate(("east", "north"))},
    )


def _width(coast: _Coast, sums: _Sums, unknowns: Floats, errors: Floats) -> Finding:
    designs = _designs(coast.ascending.astype(int), 2, np.ones((2, 1)))
    # The scale of both axes that fits best is their mean, weighted by what the coasts say of each.
    information = sums.matrix[:, 2:, 2:].sum(axis=(0, 1))
    scale, axis_scales = (
        np.exp(information @ unknowns[0, 2:] / information.sum()),
        np.exp(unknowns[0, 2:]),
    )
    error = _solve(sums, coast.area, designs)[1][-1]
    verdict = judge(scale - 1, MOST_WIDENING, error)[0]
    if FAIL in judge(unknowns[0, 2:], 2 * MOST_WIDENING, errors[0, 2:]):
        verdict = FAIL
    figures = {
        "scale": scale,
        "error": error,
        "axis_scales": axis_scales,
        "axis_errors": errors[0, 2:],
    }
    # Coasts that cannot tell the axes apart still give their common scale.
    applied = axis_scales if errors[0, 2:].max() < MOST_WIDENING / 2 else scale
    if verdict != UNSURE:
        figures["widths_km"] = dict(
            zip(VIEWS, half_power_widths_km(coast.srf) * applied, strict=True)
        )
    summary = (
        f"{scale:.2f} ±{error:.2f} times ours (short axis {axis_scales[0]:.2f}, "
        f"long axis {axis_scales[1]:.2f}); limit {100 * MOST_WIDENING:.0f} %"
    )
    return Finding("footprint", verdict, summary, figures)


def check_coast(lines: Lines, coastal: NDArray, srf: str, fractions: Fractions) -> list[Finding]:
    coast = _Coast(lines, coastal, srf, fractions) if coastal.any() else None
    if coast is None or coast.area.max() + 1 < _FEWEST_AREAS:
        lack = f"too little coast within {_ICE_FREE_DEG:g}° of the equator"
        return [Finding(name, UNSURE, lack) for name in ("position", "footprint")]
    unknowns, designs = np.zeros((2, 4)), _designs(coast.ascending.astype(int), 2, np.eye(2))
    history = []
    for _ in range(_MOST_ROUNDS):
        history.append(sums := coast.sums(np.tile(unknowns, (BEAMS, 1, 1))))
        change, errors = (
            np.hstack([each[:4].reshape(2, 2), [each[4:]] * 2])
            for each in _solve(sums, coast.area, designs)
        )
        unknowns = unknowns + np.clip(change, -4 * _STEPS, 4 * _STEPS)
        unknowns[:, 2:] = np.clip(unknowns[:, 2:], -0.7, 0.7)
        if (np.abs(change) < 0.3 * _STEPS + 0.3 * errors).all():
            break
    position = _position(coast, sums, unknowns, errors)
    caption = "Backscatter across coasts, less what the land fraction predicts. Flat is right."
    chart = Chart(caption, partial(_draw_step, sums, history[0].fraction), 2.6)
    return [position, replace(_width(coast, sums, unknowns, errors), charts=[chart])]
