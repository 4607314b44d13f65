"""Wind products, read one at a time so that any number of them fits in memory."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ..io.base.source import files_under
from ..model.errors import InputError, PathLike, wrong_kind
from ..model.gmf import family, in_words
from ..model.notices import warn
from ..model.records import Origin, Winds
from ..model.settings import differences
from .repeats import Pool, Product

Products = PathLike | Winds | Iterable[PathLike | Winds]
Item = TypeVar("Item")
EXTENT = "extent"  # the label of a first look, which the real work follows


def name_of(product: Product) -> str:
    return product if isinstance(product, str) else next(iter(product.origin.inputs), "the product")


def list_files(paths: Iterable[str]) -> list[str]:
    """Folders give the files in and below them. A file that is named twice counts once."""
    files: dict[str, str] = {}
    for path in paths:
        if not Path(path).exists():
            raise InputError(f"{path}: No such file or directory")
        if not (found := files_under([path])):
            raise InputError(f"{path}: the folder holds no files")
        for file in found:
            files.setdefault(os.path.realpath(file), file)
    return list(files.values())


def list_products(products: Products, passed_over: tuple[str, ...] = ()) -> list[Product]:
    """Files with the suffixes `passed_over` are earlier results that lie among the products."""
    is_one = isinstance(products, str | bytes | Mapping) or not isinstance(products, Iterable)
    given = [products] if is_one else list(products)  # type: ignore[arg-type]
    for own in given:
        if not isinstance(own, str | os.PathLike | Winds):
            raise wrong_kind("a product", "a path or pyascat.Winds", own)
    if not given:
        raise InputError("no products were given")
    files = list_files(os.fspath(own) for own in given if isinstance(own, str | os.PathLike))
    files = [path for path in files if not path.lower().endswith(passed_over)] or files
    return [*files, *(own for own in given if isinstance(own, Winds))]


def files_of(products: Iterable[Product]) -> list[str]:
    """Winds stand for the files that they came from."""
    return [
        path for own in products for path in ([own] if isinstance(own, str) else own.origin.inputs)
    ]


def with_progress(items: Sequence[Item], label: str, quiet: bool) -> Iterator[Item]:
    if quiet or len(items) < 2:
        yield from items
        return
    from tqdm import tqdm

    # With `disable=None`, tqdm draws only on a terminal.
    with tqdm(items, desc=label, unit="file", leave=False, disable=None) as bar:
        yield from bar


class Likeness:
    """Says, once for each cause, when products were made otherwise than the first."""

    def __init__(self, say: Callable[[str], object] = warn) -> None:
        self._say, self._said = say, set[str]()
        self._first: tuple[str, Origin] | None = None

    def hold(self, name: str, origin: Origin) -> None:
        first_name, first = self._first = self._first or (name, origin)
        if family(origin.gmf) != family(first.gmf) and "model" not in self._said:
            self._said.add("model")
            self._say(
                f"the inputs mix model functions: {first_name} was made with "
                f"{in_words(first.gmf)}, and {name} was made with {in_words(origin.gmf)}"
            )
        if causes := [
            n for n in differences(first.settings, origin.settings) if n not in self._said
        ]:
            self._said.update(causes)
            self._say(
                f"{first_name} and {name} were made differently: with another {', '.join(causes)}"
            )


def stream(products: Sequence[Product], quiet: bool, label: str, pool: Pool) -> Iterator[Winds]:
    """Each wind once. Warns of repeats, of empty files, and of products made differently."""
    say = warn if label != EXTENT else str
    likeness, is_empty = Likeness(say), True
    for product in with_progress(products, label, quiet):
        passes = [winds for winds in pool.read(product) if winds.flags.size]
        if not passes and product not in pool.repeats:
            say(f"{name_of(product)}: holds no cells; passing over it")
        for winds in passes:
            likeness.hold(name_of(product), winds.origin)
            is_empty = False
            yield winds
    if is_empty:
        raise InputError(f"{name_of(products[0])}: holds no cells")
    if pool.repeats:
        (one, other), more = next(iter(pool.repeats.items())), len(pool.repeats) - 1
        others = f", and {more} more files repeat others" * bool(more)
        say(f"{name_of(one)} repeats winds of {name_of(other)}{others}; each wind counts once")


def has_wind(winds: Winds) -> NDArray[np.bool_]:
    return np.isfinite(winds.speed_ms + winds.direction_deg)


def has_model(winds: Winds) -> NDArray[np.bool_]:
    return np.isfinite(winds.model_speed_ms + winds.model_direction_deg)
