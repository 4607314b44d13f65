"""Files of footprint coefficients."""

from functools import cache
from pathlib import Path

from ... import _core
from ...model.errors import PathLike, blaming
from ..base.text import read_text

PACKAGED_SRF = Path(__file__).parents[2] / "data" / "srf.txt"


@cache
def _packaged() -> _core.Srf:
    return _core.Srf(read_text(PACKAGED_SRF))


def load_srf(path: PathLike | None = None) -> _core.Srf:
    if path is None:
        return _packaged()
    with blaming(path):
        return _core.Srf(read_text(path))
