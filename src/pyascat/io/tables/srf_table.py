"""Files of footprint coefficients."""

import re
from functools import cache
from pathlib import Path

import numpy as np

from ... import _core
from ...model.errors import PathLike, blaming
from ...model.instrument import BEAMS, VIEWS
from ...model.records import Floats
from ..base.text import read_text

PACKAGED_SRF = Path(__file__).parents[2] / "data" / "srf.txt"
_PER_SET = 5 * 5 + 6 * 3 * 3
_CONVENTIONS: dict[str, dict[str, float]] = {
    "first-node": {"0": 0, "1": 1},
    "alpha": {"degrees": 1, "radians": 180 / np.pi},
}


@cache
def _packaged() -> _core.Srf:
    return _core.Srf(PACKAGED_SRF.read_text())


def _converted(text: str) -> str:
    """From the paper's form, over node and latitude, to the kernels'."""
    from ...footprint.by_node import over_incidence
    from ...footprint.fitting import DIRECTIONS, FORMS, coefficient_lines
    from ...geometry.viewing import USUAL_BINS

    lines = [(number, line.split()) for number, line in enumerate(text.lower().split("\n"), 1)]
    (_, head), *lines = [(number, words) for number, words in lines if words]
    if head != FORMS["node"].split():
        raise ValueError(f"the first line is not '{FORMS['node']}'; it may need a newer pyascat")
    sets = [(str(beam + 1), direction) for beam in range(BEAMS) for direction in DIRECTIONS]
    keywords = (*_CONVENTIONS, "first-bins")
    found: dict[tuple[str, ...], list[str]] = {}
    for number, words in lines:
        key = tuple(words[:1] if words[0] in keywords else words[:2])
        if key in found or not (key in sets or key[0] in keywords):
            raise ValueError(f"line {number}: '{' '.join(key)[:40]}' is unknown, or given twice")
        found[key] = words[len(key) :]
    conventions = []
    for name, meanings in _CONVENTIONS.items():
        if (word := " ".join(found.get((name,), []))) not in meanings:
            raise ValueError(f"a line must say '{name}' and then {' or '.join(meanings)}")
        conventions.append(meanings[word])
    words = found.get(("first-bins",), [*map(str, USUAL_BINS)])
    first_bins = [int(word) for word in words if word.isdecimal() and int(word) <= 64]
    if not len(words) == len(first_bins) == len(VIEWS):
        raise ValueError("'first-bins' takes the lowest range bin, 0 to 64, of fore, mid and aft")
    first_node, degrees_per_unit = conventions

    def converted(beam: int, ascending: bool) -> Floats:
        key = sets[2 * beam + (not ascending)]
        try:
            if len(values := np.array(found.get(key, []), float)) != _PER_SET:
                raise ValueError(f"there are {len(values)} coefficients, not {_PER_SET}")
            if not np.isfinite(values).all():
                raise ValueError("a coefficient is not a finite number")
            return over_incidence(beam, ascending, values, first_node, degrees_per_unit, first_bins)
        except ValueError as error:
            raise ValueError(f"beam {' '.join(key)}: {error}") from error

    note = "# Converted from coefficients over node and latitude."
    return f"{FORMS['incidence']}\n{note}\n{coefficient_lines(converted)}"


def srf_text(path: PathLike) -> str:
    """A file's coefficients, in the form that the kernels read."""
    text = read_text(path)
    bare = re.sub("#.*", "", text)
    with blaming(path):
        return _converted(bare) if re.match(r"\s*pyascat-srf-by-node", bare, re.I) else text


def load_srf(path: PathLike | None = None) -> _core.Srf:
    if path is None:
        return _packaged()
    with blaming(path):
        return _core.Srf(srf_text(path))


def read_widths_km(path: PathLike) -> Floats:
    """(views, short and long axis), from the JSON report of `pyascat check`."""
    import json

    text = read_text(path)
    with blaming(path):
        try:
            found = json.loads(text)["checks"]["footprint"]
            if "widths_km" not in found:
                raise ValueError(f"has no widths: its footprint verdict is '{found['verdict']}'")
            widths_km = np.array([found["widths_km"][view] for view in VIEWS], float)
        except (KeyError, TypeError, OverflowError, RecursionError, json.JSONDecodeError) as error:
            raise ValueError("is not a JSON report of 'pyascat check'") from error
        if widths_km.shape != (len(VIEWS), 2) or not ((widths_km > 1) & (widths_km < 70)).all():
            raise ValueError("needs two widths of 1 to 70 km for each view")
    return widths_km
