"""Wind products, read one at a time so that any number of them fits in memory."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from ..io.base.source import files_under
from ..model.errors import InputError
from ..model.gmf import family, in_words
from ..model.records import Winds
from .pipeline import read_winds

log = logging.getLogger(__name__)
EXTENT = "extent"  # the label of a first look, which the real work follows


def list_files(paths: Iterable[str]) -> list[str]:
    """Folders give the files in and below them. A file that is named twice counts once."""
    files: dict[Path, str] = {}
    for path in paths:
        if not Path(path).exists():
            raise InputError(f"{path}: No such file or directory")
        if not (found := files_under([path])):
            raise InputError(f"{path}: the folder holds no files")
        for file in found:
            files.setdefault(Path(file).resolve(), file)
    return list(files.values())


def with_progress(files: Sequence[str], label: str, quiet: bool) -> Iterator[str]:
    # With `disable=None`, tqdm draws only on a terminal.
    with tqdm(files, desc=label, unit="file", leave=False, disable=quiet or None) as bar:
        yield from bar


def stream(files: Sequence[str], quiet: bool, label: str = "products") -> Iterator[Winds]:
    """Warns, once, where the products come from different model functions."""
    firsts: dict[str, str] = {}
    for path in with_progress(files, label, quiet):
        winds = read_winds(path)
        if (own := family(winds.origin.gmf)) not in firsts:
            firsts[own] = f"{path} was made with {in_words(winds.origin.gmf)}"
            if len(firsts) == 2 and label != EXTENT:
                log.warning("the inputs mix model functions: %s, and %s", *firsts.values())
        yield winds


def has_wind(winds: Winds) -> NDArray[np.bool_]:
    return np.isfinite(winds.speed_ms + winds.direction_deg)


def has_model(winds: Winds) -> NDArray[np.bool_]:
    return np.isfinite(winds.model_speed_ms + winds.model_direction_deg)


def name_of(winds: Winds) -> str:
    return winds.origin.inputs[0] if winds.origin.inputs else "the product"
