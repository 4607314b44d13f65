"""Text files as people save them: any usual encoding, line end and separator."""

import codecs
import re

from ...model.errors import PathLike, blaming
from .mapped import read_file
from .sniff import HEAD_BYTES, seeming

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
        like = seeming(data[:HEAD_BYTES])
        raise ValueError("is not a text file" + (like and f"; it seems to be {like}"))
    text = re.sub("\r+\n?|\n", "\n", text).rstrip("\x1a")
    return text.translate({0xA0: " ", 0x2212: "-", 0xFEFF: None, 0x200B: None})


def read_text(path: PathLike) -> str:
    with blaming(path):
        return decode_text(read_file(path, LARGEST_TEXT_BYTES))


def spreadsheet_text(text: str) -> str:
    """A spreadsheet would run text that starts like a formula, also where it splits a cell."""
    return re.sub(r"""(^|[;\t\r\n])(?=[\s"]*[-=+@])""", r"\1'", text)
