"""The noise of single measurements, and the file's land fractions against ours."""

import numpy as np

from ...model.instrument import BEAM_NAMES, BEAMS, LINE_CORRELATION, MEASUREMENT_NOISE
from ...model.records import Floats, Lines
from .finding import NOT_APPLICABLE, UNSURE, Finding, judge, median, overall, worst_beam

MOST_NOISE_ERROR, MOST_CORRELATION_ERROR = 0.05, 0.12
MOST_FRACTION_RMS = 0.05
_TILE = 24
_FEWEST_TILES, _FEWEST_COASTAL = 10, 500


def _correlations(tiles: Floats) -> tuple[float, float]:
    """At lags 1 and 2 along axis 1. Second differences along axis 2 remove the wind, which the
    footprint has smoothed, and leave the noise with its correlation along axis 1."""
    rough = np.diff(tiles, 2, axis=2)
    one, two = ((rough[:, k:] * rough[:, :-k]).mean(axis=(1, 2)) for k in (1, 2))
    variance = (rough**2).mean(axis=(1, 2))
    return median(one / variance), median(two / variance)


def _noise(tiles: Floats) -> tuple[float, float, float]:
    """The noise, and its correlations between lines and between nodes. A second difference
    multiplies the variance by 6 - 8 r1 + 2 r2, where r is the correlation at each lag."""
    by_line, by_node = _correlations(tiles), _correlations(tiles.swapaxes(1, 2))
    gain = np.prod([6 - 8 * one + 2 * two for one, two in (by_line, by_node)])
    variance = median((np.diff(np.diff(tiles, 2, axis=1), 2, axis=2) ** 2).mean(axis=(1, 2)))
    return np.sqrt(variance / gain), by_line[0], by_node[0]


def _sea_tiles(sigma0: Floats, fraction: Floats) -> Floats:
    """Squares of open sea, (tiles, lines, nodes), as shares of their smooth part."""
    along, across = (size // _TILE for size in sigma0.shape)
    values = np.where(fraction < 1e-3, sigma0, np.nan)[: along * _TILE, : across * _TILE]
    tiles = values.reshape(along, _TILE, across, _TILE).swapaxes(1, 2).reshape(-1, _TILE, _TILE)
    tiles = tiles[np.isfinite(tiles).mean(axis=(1, 2)) > 0.98]
    tiles = tiles[:: len(tiles) // 500 + 1]
    tiles = np.where(np.isfinite(tiles), tiles, np.nanmean(tiles, axis=1, keepdims=True))
    near = np.exp(-0.5 * (np.subtract.outer(*[np.arange(_TILE)] * 2) / 4) ** 2)
    near /= near.sum(axis=1, keepdims=True)
    smooth = near @ tiles @ near.T
    # In a calm, receiver noise adds to the speckle.
    bright = smooth.min(axis=(1, 2), initial=np.inf) > 1e-3
    return tiles[bright] / smooth[bright]


def check_noise(lines: Lines, fraction: Floats) -> list[Finding]:
    noise, by_line, by_node = np.full((3, BEAMS), np.nan)
    for beam in range(BEAMS):
        if len(tiles := _sea_tiles(lines.sigma0[beam], fraction[beam])) >= _FEWEST_TILES:
            noise[beam], by_line[beam], by_node[beam] = _noise(tiles)

    def finding(name: str, values: Floats, ours: float, limit: float, **more: Floats) -> Finding:
        verdicts = judge(values - ours, limit)
        low, high = np.fmin.reduce(values), np.fmax.reduce(values)
        summary = f"{low:.3f} to {high:.3f}; ours {ours:.3f} ±{limit:g}"
        if overall(verdicts) == UNSURE:
            summary = (
                f"the {BEAM_NAMES[worst_beam(values, verdicts)]} beam sees too little open sea"
            )
        return Finding(name, overall(verdicts), summary, by_beam={"measured": values, **more})

    return [
        finding("noise", noise, MEASUREMENT_NOISE, MOST_NOISE_ERROR),
        finding(
            "line correlation",
            by_line,
            LINE_CORRELATION,
            MOST_CORRELATION_ERROR,
            node_correlation=by_node,
        ),
    ]


def check_land_fraction(lines: Lines, ours: Floats) -> Finding:
    if (theirs := lines.land_fraction) is None:
        return Finding("land fraction", NOT_APPLICABLE, "only format 13 has an LCR")
    differences = []
    for own, other in zip(ours, theirs, strict=True):
        coastal = (np.maximum(own, other) > 0.02) & (np.minimum(own, other) < 0.98)
        differences.append((other - own)[coastal])
    difference = np.concatenate(differences)
    if len(difference) < _FEWEST_COASTAL:
        return Finding("land fraction", UNSURE, f"only {len(difference)} coastal measurements")
    bias, rms = float(difference.mean()), float(np.sqrt((difference**2).mean()))
    return Finding(
        "land fraction",
        judge(rms, MOST_FRACTION_RMS)[0],
        f"the file's LCR less ours is {bias:+.3f}, RMS {rms:.3f}, in {len(difference):,} coastal "
        f"measurements; limit {MOST_FRACTION_RMS:g}",
        {"bias": bias, "rms": rms, "count": len(difference)},
    )
