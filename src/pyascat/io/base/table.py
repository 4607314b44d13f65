"""Delimited text with named columns, however it was typed or saved."""

import csv
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...model.errors import PathLike, blaming
from ...model.records import Floats
from .text import read_text
from .units import is_unit

Row = tuple[int, list[str]]
_TITLE_LINES = 60
_OTHER_UNIT = re.compile(r"[(\[]?(°[NESW]?|(decimal )?deg[a-z_. ]*|db|km|-)[)\]]?", re.IGNORECASE)
_FIGURES = re.compile(
    r"'?[NSEW]?[-+ ]*[.,]?\d[^a-z]*(deg|[edm][-+\d ][^a-z]*)*[NSEWZ]?", re.IGNORECASE
)
_UNIT = re.compile(r"[(\[](.*)[)\]]")


def split_rows(lines: Sequence[str], separator: str, first_number: int = 1) -> Iterator[Row]:
    """The line number and cells of each row that is not blank."""
    if separator == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    # A stray quote in a comment would otherwise swallow the lines after it.
    ended = (
        f"{line}\n" if line.count('"') % 2 == 0 or "#" not in line[:1] else "" for line in lines
    )
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
    for cells in reader:
        if any(trimmed := [cell.strip() for cell in cells]):
            yield first_number + reader.line_num - 1, trimmed


def plain_heading(heading: str) -> str:
    return re.sub(r"[\W_]+", "", _UNIT.sub("", heading).lower())


@dataclass(frozen=True)
class TextTable:
    headings: list[str]
    positions: dict[str, int]
    rows: list[Row]
    units: Sequence[str] = ()  # from a second header line

    def cells(self, name: str) -> list[tuple[int, str]]:
        """The line number and text of each cell of a column."""
        at = self.positions[name]
        return [(number, cells[at] if at < len(cells) else "") for number, cells in self.rows]

    def unit(self, name: str) -> str:
        stated = _UNIT.search(self.headings[self.positions[name]])
        return stated[1] if stated else "".join(self.units[self.positions[name] :][:1])


def find_table(
    text: str, spellings: Mapping[str, str], required: Sequence[str], first_number: int = 1
) -> TextTable | None:
    """The table under the first line that names the required columns.

    `spellings` lists each column's headings, in lower case without punctuation.
    """
    lines, titles = text.split("\n"), 0
    for number, line in enumerate(lines, 1):
        if (titles := titles + bool(line.strip())) > _TITLE_LINES:
            break
        for separator in ",;\t| ":
            for _, headings in split_rows([line[:10_000].lstrip("# ")], separator):
                if set(required) <= set(meanings(headings, spellings)):
                    rows = split_rows(lines[number:], separator, number + first_number)
                    return checked_table(headings, spellings, list(rows), required)
    return None


def meanings(headings: Sequence[str], spellings: Mapping[str, str]) -> list[str | None]:
    names = {word: name for name, words in spellings.items() for word in words.split()}
    return [names.get(plain_heading(heading)) for heading in headings]


def _states_units(cells: list[str], positions: Mapping[str, int]) -> bool:
    """Whether there is a unit where a wind speed belongs, or else in two columns."""
    stated = {name: cells[at] for name, at in positions.items() if at < len(cells)}
    if speeds := [name for name in positions if name.endswith("_ms")]:
        return any(is_unit(name, stated.get(name, "")) for name in speeds)
    has_number = any(_FIGURES.fullmatch(cell) for cell in cells if cell != "1")
    return not has_number and any(_OTHER_UNIT.fullmatch(cell) for cell in stated.values())


def _is_comment(cells: list[str], width: int, figures: Sequence[int]) -> bool:
    """A name may start with '#' too. Then its row fits the table, with figures in their columns."""
    fits = figures and max(figures) < len(cells) and not any(cells[width:])
    return cells[0].startswith("#") and not (
        fits and all(_FIGURES.fullmatch(cells[at]) for at in figures)
    )


def checked_table(
    headings: list[str], spellings: Mapping[str, str], rows: list[Row], required: Sequence[str] = ()
) -> TextTable:
    positions: dict[str, int] = {}
    for position, name in enumerate(meanings(headings, spellings)):
        if name and positions.setdefault(name, position) != position:
            first = headings[positions[name]]
            raise ValueError(f"the columns '{first}' and '{headings[position]}' mean the same")
    header = [plain_heading(heading) for heading in headings[:3]]
    unit_rows = [cells for _, cells in rows[:2] if _states_units(cells, positions)]
    width = max(position + 1 for position, heading in enumerate(headings) if heading)
    starts_with_name = (meanings(headings[:1], spellings)[0] or "text").startswith(
        ("station", "text")
    )
    figures = [positions[name] for name in required if name != "station" and starts_with_name]
    rows = [
        (number, cells)
        for number, cells in rows
        if not _is_comment(cells, width, figures)
        and cells not in unit_rows
        and not (cells[0][-1:].isalpha() and [plain_heading(cell) for cell in cells[:3]] == header)
    ]
    for number, cells in rows:
        if any(cells[width:]):
            raise ValueError(
                f"line {number} has {len(cells)} values for {width} columns; "
                "a value that holds the separator needs quotes"
            )
    return TextTable(
        headings, positions, rows, [unit.strip("# ") for unit in next(iter(unit_rows), [])]
    )


def read_table(
    path: PathLike, names: Sequence[str], kind: str, optional: Sequence[str] = (), version: int = 1
) -> TextTable:
    """A delimited file, which may declare '# pyascat-KIND 1'.

    Where columns are `optional`, a misspelt one would change the meaning, so others are refused.
    """
    text, spellings = read_text(path), {name: plain_heading(name) for name in (*names, *optional)}
    with blaming(path, csv.Error):
        declared = re.search(rf"#\s*pyascat-{kind}\s+(\d+)", text, re.IGNORECASE)
        if declared and not 1 <= int(declared[1]) <= version:
            raise ValueError(f"format version {declared[1]} needs a newer pyascat")
        # These tables start with no names, so even a header after a '#' is a remark.
        if not (table := find_table(re.sub(r'(?m)^[ "]*#.*', "", text), spellings, names)):
            raise ValueError(f"no header line names the columns {', '.join(names)}")
        for heading, name in zip(table.headings, meanings(table.headings, spellings), strict=True):
            if plain_heading(heading) and not name and optional:
                raise ValueError(f"the column '{heading[:40]}' is none of {', '.join(spellings)}")
        if not table.rows:
            raise ValueError("the table has no rows")
        for number, cells in table.rows:
            if len(cells) <= max(table.positions[name] for name in names):
                raise ValueError(
                    f"line {number} has {len(cells)} values for {len(table.headings)} columns"
                )
    return table


def numbers_of(table: TextTable, name: str) -> Floats:
    return np.array([_number(cell, name, line) for line, cell in table.cells(name)])


def read_columns(path: PathLike, names: Sequence[str], kind: str) -> dict[str, Floats]:
    table = read_table(path, names, kind)
    with blaming(path):
        return {name: numbers_of(table, name) for name in names}


def _number(cell: str, name: str, line_number: int) -> float:
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", cell) and name.endswith("_km"):
        raise ValueError(f"line {line_number}: '{cell}' may hold a decimal or a thousands comma")
    try:
        if math.isfinite(value := float(cell.replace(",", "."))):
            return value
    except ValueError:
        pass
    raise ValueError(f"line {line_number}: {name} is '{cell[:40]}', not a number")
