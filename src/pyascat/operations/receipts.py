"""What `batch` records of a product, to know later whether it is still the right one."""

import json
import os
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from .. import __version__
from ..engine.chain import Chain
from ..io.base.atomic import write_atomically
from ..io.base.identity import crc32_of, file_mark
from ..io.base.source import files_under
from ..model.errors import InputError
from ..model.gmf import BUILT_IN, FORMER_GMF, in_words
from ..model.settings import Settings, described, files_named, nwp_paths
from ..model.spans import Span

FOLDER, VERSION = ".pyascat-batch", 2
_SHAPING = ("subset", "aggregation", "land", "winds", "producer")


@lru_cache(maxsize=256)
def _digest(path: str, mark: str) -> str:
    size_bytes = os.path.getsize(path)
    return f"{size_bytes}-{crc32_of(path, size_bytes):08x}"


def table_marks(settings: Settings) -> str:
    return " ".join(map(file_mark, files_named(settings).values()))


class Ingredients(NamedTuple):
    """All that shapes a product. `span` reaches as far as the background can matter."""

    inputs: Sequence[str]
    span: Span
    chain: Chain

    def _with_gmf(self, values: dict[str, Any]) -> dict[str, Any]:
        """The model in use, however it was chosen. Receipts that name none mean CMOD5.n."""
        if (label := self.chain.gmf.label) in BUILT_IN:
            values["gmf"] = label
        return {key: value for key, value in values.items() if (key, value) != ("gmf", FORMER_GMF)}

    def recipe(self, digests: dict[str, str]) -> dict[str, Any]:
        """By content, not by name. `digests`, by mark, spares reading a file that is untouched."""

        def digest(path: str) -> str:
            mark = file_mark(path)
            return digests.get(mark) or digests.setdefault(mark, _digest(path, mark))

        settings = self.chain.settings
        values, usual = described(settings, *_SHAPING), described(Settings(), *_SHAPING)
        values = self._with_gmf(values)
        values |= {name: digest(path) for name, path in files_named(settings).items()}
        # Options at their defaults are left out, so that a new option spoils no receipt.
        values = {name: value for name, value in values.items() if value != usual.get(name)}
        if nwp_paths(settings):
            values["nwp"] = self.chain.background_digests(self.span)
        return {"inputs": sorted({digest(path) for path in self.inputs}), "settings": values}

    def stand_since(self, receipt: dict[str, Any], time_ns: int) -> bool:
        """Version 1 held only the settings, so it counts until a file is newer than it is."""
        settings, then = self.chain.settings, receipt["settings"]
        now, usual = described(settings, *_SHAPING), described(Settings(), *_SHAPING)
        for each in (then, now):
            each["nwp"] = bool(each["nwp"])
        if then["selection"] == "2dvar" and now["selection"] == usual["selection"]:
            then["selection"] = now["selection"]  # the default of its day
        if usual | then != self._with_gmf(now):
            return False
        paths = [*self.inputs, *files_named(settings).values()]
        if nwp_paths(settings):
            paths += files_under(nwp_paths(settings))
        return all(os.stat(path).st_mtime_ns <= time_ns for path in paths)


class Receipt(NamedTuple):
    """Written after the product. It names it, since the name is known only once it is made."""

    path: Path

    def _read(self) -> dict[str, Any]:
        with suppress(OSError, ValueError):
            if isinstance(found := json.loads(self.path.read_text()), dict):
                return found
        return {}

    def product(self) -> Path | None:
        name = self._read().get("product")
        return self.path.parents[1] / Path(name).name if isinstance(name, str) and name else None

    def holds(self, ingredients: Ingredients) -> bool:
        """Whether the product is there and up to date, or is known to have no rows."""
        receipt, product = self._read(), self.product()
        if not receipt or (product and not product.exists()):
            return False
        with suppress(OSError, InputError, KeyError, TypeError, AttributeError):
            if receipt["version"] == 1:
                return ingredients.stand_since(receipt, self.path.stat().st_mtime_ns)
            return receipt["version"] == VERSION and receipt["recipe"] == ingredients.recipe(
                receipt["digests"]
            )
        return False

    def change_of_model(self, label: str) -> list[str]:
        """Why a product is made again, if another model function made it."""
        receipt, product = self._read(), self.product()
        with suppress(KeyError, TypeError, AttributeError):
            settings = receipt.get("recipe", receipt)["settings"]
            then = receipt.get("gmf") or ("" if "gmf" in settings else FORMER_GMF)
            if product and then != label and (then or label in BUILT_IN):
                said = in_words(then) if then else "a table"
                return [f"made again with {in_words(label)}, as {said} made {product.name}"]
        return []

    def replace(
        self, product: Path | None, gmf: str, recipe: dict[str, Any], digests: dict[str, str]
    ) -> None:
        """A product that is made again may start with another row, and so have another name."""
        if (stale := self.product()) and stale != product and stale.is_file():
            stale.unlink()
        self.path.parent.mkdir(exist_ok=True)
        content = {"version": VERSION, "pyascat": __version__, "product": product and product.name}
        made = {"gmf": gmf, "recipe": recipe, "digests": digests}
        write_atomically(self.path, json.dumps(content | made))
