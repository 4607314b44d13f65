"""Figures that need no screen, and leave the user's matplotlib state alone."""

from pathlib import Path
from typing import Any

from ..io.base.atomic import atomic_output
from ..model.errors import InputError, PathLike, import_extra

FORMATS = ("png", "pdf", "svg", "jpg", "jpeg", "eps")
DPI = 150


def new_figure(width_inches: float, height_inches: float, extra: str = "plot") -> Any:
    module = import_extra("matplotlib.figure", extra)
    return module.Figure(figsize=(width_inches, height_inches), layout="constrained")


def save_figure(figure: Any, path: PathLike, dpi: int = DPI) -> None:
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in FORMATS:
        raise InputError(f"{path}: a figure's name must end in one of .{', .'.join(FORMATS)}")
    with atomic_output(path) as partial:
        figure.savefig(partial, format=kind, dpi=dpi)
