"""Delimited text with named columns, however it was typed or saved."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ..base.units import is_unit

Row = tuple[int, list[str]]
_TITLE_LINES = 60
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
class Table:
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
) -> Table | None:
    """The table under the first line that names the required columns.

    `spellings` lists each column's headings, in lower case without punctuation.
    """
    lines = text.split("\n")
    for number, line in enumerate(lines[:_TITLE_LINES], 1):
        for separator in ",;\t| ":
            for _, headings in split_rows([line[:10_000].lstrip("# ")], separator):
                if set(required) <= set(meanings(headings, spellings)):
                    rows = split_rows(lines[number:], separator, number + first_number)
                    return checked_table(headings, spellings, list(rows))
    return None


def meanings(headings: Sequence[str], spellings: Mapping[str, str]) -> list[str | None]:
    names = {word: name for name, words in spellings.items() for word in words.split()}
    return [names.get(plain_heading(heading)) for heading in headings]


def _states_units(cells: list[str], positions: Mapping[str, int]) -> bool:
    """Whether there is a unit of speed where a wind speed belongs."""
    cell = "".join(cells[positions["speed_ms"] :][:1]) if "speed_ms" in positions else ""
    return is_unit("speed_ms", cell)


def checked_table(headings: list[str], spellings: Mapping[str, str], rows: list[Row]) -> Table:
    positions: dict[str, int] = {}
    for position, name in enumerate(meanings(headings, spellings)):
        if name and positions.setdefault(name, position) != position:
            first = headings[positions[name]]
            raise ValueError(f"the columns '{first}' and '{headings[position]}' mean the same")
    header = [plain_heading(heading) for heading in headings[:3]]
    units = rows[0][1] if rows and _states_units(rows[0][1], positions) else []
    rows = [
        (number, cells)
        for number, cells in rows
        if not cells[0].startswith("#")
        and cells != units
        and not (cells[0][-1:].isalpha() and [plain_heading(cell) for cell in cells[:3]] == header)
    ]
    width = max(position + 1 for position, heading in enumerate(headings) if heading)
    for number, cells in rows:
        if any(cells[width:]):
            raise ValueError(
                f"line {number} has {len(cells)} values for {width} columns; "
                "a value that holds the separator needs quotes"
            )
    return Table(headings, positions, rows, [unit.strip("# ") for unit in units])
