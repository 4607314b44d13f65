"""The response of one range bin against frequency (Lindsley et al. 2016, section III-B)."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..model.instrument import ANTENNAS, FFT_POINTS
from ..model.records import Floats

Gate = Callable[[Floats], Floats]
_STEPS_PER_BIN = 64


def gaussian(offset: Floats, half_power_width: float) -> Floats:
    return np.exp(-4 * np.log(2) * (offset / half_power_width) ** 2)


def fft_gate(window: Floats) -> Gate:
    """|Σ w[k] exp(-2πi k m / N)|² / |Σ w[k]|², at m bins from the centre of a bin."""
    power = np.abs(np.fft.rfft(window, FFT_POINTS * _STEPS_PER_BIN)) ** 2
    bins = np.arange(len(power)) / _STEPS_PER_BIN
    return lambda offset_bins: np.interp(np.abs(offset_bins), bins, power / power[0])


def tukey(tapered_share: float) -> Floats:
    """Flat, with half a cosine at each end: rectangular at 0 and Hann's at 1."""
    from_end = 1 - np.abs(2 * (np.arange(FFT_POINTS) + 0.5) / FFT_POINTS - 1)
    return np.sin(np.pi / 2 * np.minimum(from_end / max(tapered_share, 1e-9), 1)) ** 2


def _tukey_of_width(width_bins: float) -> Floats:
    shares = np.linspace(0, 1, 21)
    levels = [fft_gate(tukey(share))(np.array(width_bins / 2)) for share in shares]
    return tukey(float(np.interp(0.5, levels, shares)))


# From a beam's estimated width at -3 dB, in bins. Only the first two make use of it.
_GATES: dict[str, Callable[[float], Gate]] = {
    "gaussian": lambda width_bins: partial(gaussian, half_power_width=width_bins),
    "tukey": lambda width_bins: fft_gate(_tukey_of_width(width_bins)),
    "rectangular": lambda _: fft_gate(tukey(0)),
    "hamming": lambda _: fft_gate(0.08 + 0.92 * tukey(1)),
    "hann": lambda _: fft_gate(tukey(1)),
}
WINDOWS = tuple(_GATES)


def named_gates(window: str = WINDOWS[0]) -> list[Gate]:
    """For fore, mid and aft."""
    return [_GATES[window](antenna.range_width_bins) for antenna in ANTENNAS]
