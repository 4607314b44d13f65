"""Small tables that users give, as the stages take them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from .records import Floats
from .spans import ALWAYS, Span

Correlation = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Corrections:
    """For each beam, incidences in rising order and the dB to add there.

    They are for one satellite, or for any if that is empty. The span leaves out its end.
    """

    incidence_deg: tuple[Floats, ...]
    correction_db: tuple[Floats, ...]
    satellite: str = ""
    span_s: Span = ALWAYS
    count: tuple[Floats, ...] = ()
    standard_error_db: tuple[Floats, ...] = ()


@dataclass(frozen=True)
class Calibration:
    """Where several corrections apply, the last holds. `gmf` labels their model function."""

    corrections: Sequence[Corrections]
    gmf: str = ""
