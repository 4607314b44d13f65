"""From paths to the pieces of a pass."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..model.errors import InputError, PathLike, wrong_kind
from ..model.gmf import CALIBRATION_GMF, family
from ..model.records import Origin
from .base.source import open_sources
from .level1.szf import SzfRecords
from .readers import Piece as Piece
from .readers import read_source as read_source

Paths = PathLike | Iterable[PathLike]


def as_paths(paths: Paths) -> list[str]:
    is_many = isinstance(paths, Iterable) and not isinstance(paths, str | bytes | Mapping)
    found: list[Any] = list(paths) if is_many else [paths]  # type: ignore[arg-type]
    for path in found:
        if not isinstance(path, str | os.PathLike):
            raise wrong_kind("a file", "given by its path", path)
    if not found:
        raise InputError("no input files were given")
    return [os.fspath(path) for path in found]


def read_pieces(paths: Paths, salvage: bool = False) -> list[Piece]:
    pieces = []
    for path in as_paths(paths):
        for source in open_sources(path, salvage):
            with source.reading(KeyError):
                pieces += read_source(source, salvage)
    return pieces


def names_of(origins: Iterable[Origin]) -> str:
    names = [name for origin in origins for name in origin.inputs]
    return ", ".join(names) if len(names) <= 3 else f"{names[0]} and {len(names) - 1} more"


def check_one_pass(pieces: Sequence[Piece]) -> None:
    def nature(piece: Piece) -> str:
        kind = "SZF" if isinstance(piece, SzfRecords) else f"rows of {piece.cell_count} cells"
        is_calibrated = bool(piece.origin.settings.get("calibration"))
        if made_for := piece.origin.settings.get(CALIBRATION_GMF):
            kind += f" (for {family(made_for)})"
        return f"{'calibrated ' * is_calibrated}{piece.origin.satellite} {kind}"

    for piece in pieces:
        if nature(piece) != nature(pieces[0]):
            raise InputError(
                f"{piece.origin.inputs[0]}: holds {nature(piece)}, but "
                f"{pieces[0].origin.inputs[0]} holds {nature(pieces[0])}; "
                "inputs must be pieces of one pass ('pyascat batch' takes independent ones)"
            )
