"""Calibration tables, as CSV. See docs/record.md."""

import math
import re
from collections.abc import Iterable
from itertools import combinations

import numpy as np

from ...model import clock
from ...model.errors import InputError, PathLike, blaming
from ...model.gmf import BUILT_IN
from ...model.instrument import BEAMS, SATELLITES, chosen_satellite
from ...model.records import Floats
from ...model.spans import ALWAYS, Span
from ...model.tables import Calibration, Corrections
from ..base.table import numbers_of, read_table
from ..base.text import read_text
from .small_tables import curve

FORMAT_VERSION = 2
_NUMBERS, _SCOPE = ("beam", "incidence_deg", "correction_db"), ("satellite", "start", "end")
_REMARKS = ("count", "standard_error_db")


def _declared_gmf(text: str) -> str:
    """A spreadsheet may have quoted the comment, split it, or padded it with separators."""
    if not (found := re.search(r'^[ \t"]*#[ \t",;|]*gmf[ \t"]*[:=](.*)', text, re.I | re.M)):
        return ""
    label = found[1].strip(' \t",;|')
    if (name := label.lower().replace(".", "")) in BUILT_IN:
        return name
    if not re.match("(cmod7 |cmod5n )?table .", label):
        raise ValueError(f"names the model function '{label[:40]}', which is not known")
    return label


def _scope(line: int, satellite: str, start: str, end: str) -> tuple[str, Span]:
    if satellite and chosen_satellite(satellite) not in SATELLITES:
        raise ValueError(f"line {line}: '{satellite[:40]}' is none of {', '.join(SATELLITES)}")
    try:
        return chosen_satellite(satellite), clock.period(start or None, end or None)
    except InputError as error:
        raise ValueError(f"line {line}: {error}") from None


def _in_words(satellite: str, span_s: Span) -> str:
    return f" for {satellite}" * bool(satellite) + clock.describe_span(span_s)


def _corrections(rows: Floats, satellite: str, span_s: Span) -> Corrections:
    beam, incidence_deg, correction_db = rows.T
    if set(beam) != set(range(1, BEAMS + 1)):
        raise ValueError(
            f"the table needs rows for each of the beams 1 to 6{_in_words(satellite, span_s)}, "
            "and no others"
        )
    curves = [
        curve(incidence_deg[beam == number], correction_db[beam == number], f"beam {number} at")
        for number in range(1, BEAMS + 1)
    ]
    incidences, corrections = zip(*curves, strict=True)
    return Corrections(incidences, corrections, satellite, span_s)


def _precedence(scope: tuple[str, Span]) -> tuple[bool, float, float]:
    """A satellite's own rows outrank the others, and a period those that hold it."""
    satellite, (start_s, end_s) = scope
    return bool(satellite), start_s, -end_s


def _check_overlaps(scopes: Iterable[tuple[str, Span]]) -> None:
    """In the order of precedence. A date that ends one period may also start the next."""
    for (satellite, one), (other_satellite, other) in combinations(scopes, 2):
        if satellite == other_satellite and other[0] + 86400 < one[1] < other[1]:
            raise ValueError(
                f"the rows{_in_words(satellite, one)} overlap those{clock.describe_span(other)}"
            )


def read_calibration(path: PathLike) -> Calibration:
    table = read_table(path, _NUMBERS, "calibration", (*_SCOPE, *_REMARKS), FORMAT_VERSION)
    with blaming(path):
        rows = np.transpose([numbers_of(table, name) for name in _NUMBERS])
        if np.abs(rows[:, 2]).max() > 10 or np.abs(rows[:, 1] - 45).max() > 45:
            raise ValueError(
                "corrections must be within 10 dB, and incidences from 0 to 90 degrees"
            )
        places = [table.positions.get(name) for name in _SCOPE]
        scopes, known = dict[tuple[str, Span], list[int]](), dict[tuple, tuple[str, Span]]()
        for number, (line, cells) in enumerate(table.rows):
            said = tuple("".join(cells[at:][:1]) if at is not None else "" for at in places)
            known[said] = known.get(said) or _scope(line, *said)
            scopes.setdefault(known[said], []).append(number)
        _check_overlaps(ranked := sorted(scopes, key=_precedence))
        corrections = [_corrections(rows[scopes[scope]], *scope) for scope in ranked]
        return Calibration(corrections, _declared_gmf(read_text(path)))


def calibration_columns(calibration: Calibration) -> dict[str, np.ndarray]:
    """As the file has them."""
    rows = [
        (
            beam,
            *numbers,
            own.satellite,
            *(clock.iso_text([s])[0] if math.isfinite(s) else "" for s in own.span_s),
        )
        for own in calibration.corrections
        for beam, curves in enumerate(
            zip(
                own.incidence_deg, own.correction_db, own.count, own.standard_error_db, strict=True
            ),
            1,
        )
        for numbers in zip(*curves, strict=True)
    ]
    names = *_NUMBERS, *_REMARKS, *_SCOPE
    columns = dict(zip(names, map(np.array, zip(*rows, strict=True)), strict=True))
    is_dated = any(own.span_s != ALWAYS for own in calibration.corrections)
    return {name: columns[name] for name in (names if is_dated else names[:-2])}


def format_calibration(calibration: Calibration, notes: Iterable[str]) -> str:
    lines = [f"# pyascat-calibration {FORMAT_VERSION}", f"# gmf: {calibration.gmf}"]
    lines += [
        *(f"# {note}" for note in notes),
        ",".join(columns := calibration_columns(calibration)),
    ]
    lines += [
        ",".join([f"{beam},{deg:.2f},{db:.4f},{count:.0f},{error_db:.4f}", *scope])
        for beam, deg, db, count, error_db, *scope in zip(*columns.values(), strict=True)
    ]
    return "\n".join(lines) + "\n"
