"""Text files as people save them: any usual encoding, line end and separator."""

import codecs
import csv
import math
import re
from collections.abc import Sequence

import numpy as np

from ...model.errors import PathLike, blaming
from ...model.records import Floats
from .source import map_file

LARGEST_TEXT_BYTES = 32 << 20


def decode_text(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        text = data.decode("utf-32")
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16")
    elif data[:200].count(0) > len(data[:200]) // 3:
        text = data.decode("utf-16-le" if data[0] else "utf-16-be")
    else:
        try:
            text = data.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise ValueError("is not a text file")
    text = re.sub("\r+\n?|\n", "\n", text).rstrip("\x1a")
    return text.translate({0xA0: " ", 0x2212: "-", 0xFEFF: None, 0x200B: None})


def read_text(path: PathLike) -> str:
    with blaming(path):
        return decode_text(map_file(path, LARGEST_TEXT_BYTES)[:])


def spreadsheet_text(text: str) -> str:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{text}" if text.lstrip()[:1] in tuple("=+-@") else text


def _split(line: str, separator: str) -> list[str]:
    cells = (
        line.split()
        if separator == " "
        else next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    )
    return [cell.strip().strip('"') for cell in cells]


def _find_header(lines: list[tuple[int, str]], names: Sequence[str]) -> tuple[int, str, list[str]]:
    for position, (_, line) in enumerate(lines[:50]):
        for separator in ",;\t| ":
            header = [re.sub(r"[ -]", "_", cell.lower()) for cell in _split(line, separator)]
            if set(names) <= set(header):
                return position, separator, header
    raise ValueError(f"no header line names the columns {', '.join(names)}")


def read_columns(path: PathLike, names: Sequence[str], kind: str) -> dict[str, Floats]:
    """Numeric columns from a delimited file, which may declare '# pyascat-KIND 1'."""
    text = read_text(path)
    with blaming(path, csv.Error):
        if (declared := re.search(rf"#\s*pyascat-{kind}\s+(\d+)", text, re.I)) and declared[
            1
        ] != "1":
            raise ValueError(f"format version {declared[1]} needs a newer pyascat")
        lines = [
            (number, line)
            for number, line in enumerate(text.split("\n"), 1)
            if line.strip(' ,;|\t"') and not line.lstrip(' "').startswith("#")
        ]
        position, separator, header = _find_header(lines, names)
        rows = []
        for number, line in lines[position + 1 :]:
            cells = _split(line, separator)
            if len(cells) <= max(map(header.index, names)) or any(cells[len(header) :]):
                raise ValueError(f"line {number} has {len(cells)} values for {len(header)} columns")
            rows.append([_number(cells[header.index(name)], name, number) for name in names])
        if not rows:
            raise ValueError("the table has no rows")
    return dict(zip(names, np.array(rows).T, strict=True))


def _number(cell: str, name: str, line_number: int) -> float:
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", cell) and name.endswith("_km"):
        raise ValueError(f"line {line_number}: '{cell}' may hold a decimal or a thousands comma")
    try:
        if math.isfinite(value := float(cell.replace(",", "."))):
            return value
    except ValueError:
        pass
    raise ValueError(f"line {line_number}: {name} is '{cell[:40]}', not a number")
