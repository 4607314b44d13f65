"""Decoding that says so when it has to guess."""

import logging
import os
import re

from ...model.errors import PathLike, blaming
from ..base.mapped import read_file
from ..base.text import LARGEST_TEXT_BYTES, decode_text

log = logging.getLogger(__name__)


def decode_names(data: bytes, path: PathLike) -> str:
    """A file does not state its code page, and a wrong one changes the names of stations."""
    text = decode_text(data)
    try:
        data.decode()
    except UnicodeDecodeError:
        word = re.search(r"\w*[^\W\x00-\x7fº²]\w*", text)
        if word and b"\0" not in data:
            log.warning(
                "%s: is not UTF-8, so it is read as Windows-1252; if '%s' is misspelt, "
                "save the file as UTF-8",
                path,
                word[0][:40],
            )
    return text


def read_names(path: PathLike) -> str:
    with blaming(path):
        if os.path.isfile(path) and os.path.getsize(path) == 0:
            return ""
        return decode_names(read_file(path, LARGEST_TEXT_BYTES), path)
