"""Small tables that users give, as the stages take them."""

from collections.abc import Callable
from dataclasses import dataclass

from .records import Floats

Correlation = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Calibration:
    """For each beam, incidences in rising order and the dB to add there.

    `gmf` labels the model function that it was made for, if it says.
    """

    incidence_deg: tuple[Floats, ...]
    correction_db: tuple[Floats, ...]
    gmf: str = ""
    count: tuple[Floats, ...] = ()
    standard_error_db: tuple[Floats, ...] = ()
