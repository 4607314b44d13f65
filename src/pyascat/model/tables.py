"""Small tables that users give, as the stages take them."""

from collections.abc import Callable
from dataclasses import dataclass

from .records import Floats

Correlation = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Calibration:
    """For each beam, incidences in rising order and the dB to add there."""

    incidence_deg: tuple[Floats, ...]
    correction_db: tuple[Floats, ...]
