"""What `batch` records of a product, to know later whether it is still the right one."""

import json
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from .. import __version__
from ..engine.chain import Chain
from ..io.base.atomic import write_atomically
from ..io.base.identity import checksum_of, file_mark
from ..io.base.source import files_under
from ..io.inputs import read_pieces
from ..io.nwp.choice import Offer
from ..model import clock
from ..model.errors import InputError
from ..model.gmf import BUILT_IN, FORMER_GMF, in_words
from ..model.held import HeldDataset
from ..model.notices import collect_warnings
from ..model.settings import Settings, described, files_named, nwp_paths
from ..model.spans import Span, widened, without

FOLDER, VERSION = ".pyascat-batch", 2
_SHAPING = ("subset", "aggregation", "land", "winds", "producer")
_MALFORMED = (KeyError, TypeError, AttributeError)
_SLACK_S = 4.0  # another copy of a file may end a few lines sooner


def _fields(recipe: dict[str, Any]) -> list[str]:
    return recipe["settings"].get("nwp", [])


def model_function_of(product: Path) -> str:
    """Nothing if it cannot be read."""
    with suppress(InputError), collect_warnings():
        return read_pieces(product)[0].origin.gmf
    return ""


def table_marks(settings: Settings) -> str:
    held = (path for path in nwp_paths(settings) if isinstance(path, HeldDataset))
    return " ".join(map(file_mark, [*files_named(settings).values(), *held]))


class Ingredients(NamedTuple):
    """All that shapes a product."""

    inputs: Sequence[str]  # its own file first
    covered: list[Span]  # by the inputs, as far as they matter
    chain: Chain  # which suits the inputs' calibration

    def background(self) -> tuple[list[str], list[Offer]]:
        if not nwp_paths(self.chain.settings):
            return [], []
        return self.chain.catalogue.ingredients((self.covered[0][0], self.covered[-1][1]))

    def _with_gmf(self, values: dict[str, Any]) -> dict[str, Any]:
        """The model in use, however it was chosen. Receipts that name none mean CMOD5.n."""
        if (label := self.chain.gmf.label) in BUILT_IN:
            values["gmf"] = label
        return {key: value for key, value in values.items() if (key, value) != ("gmf", FORMER_GMF)}

    def recipe(self, digests: dict[str, str]) -> dict[str, Any]:
        """By content, not by name. `digests`, by mark, spares reading a file that is untouched."""

        def digest(path: str) -> str:
            mark = file_mark(path)
            return digests.get(mark) or digests.setdefault(mark, checksum_of(path))

        settings = self.chain.settings
        values, usual = described(settings, *_SHAPING), described(Settings(), *_SHAPING)
        values = self._with_gmf(values)
        values |= {name: digest(path) for name, path in files_named(settings).items()}
        # Options at their defaults are left out, so that a new option spoils no receipt.
        values = {name: value for name, value in values.items() if value != usual.get(name)}
        if nwp_paths(settings):
            values["nwp"] = self.background()[0]
        return {"inputs": sorted({digest(path) for path in self.inputs}), "settings": values}

    def facts(self) -> dict[str, Any]:
        """For a receipt."""
        digests: dict[str, str] = {}
        return {
            "gmf": self.chain.gmf.label,
            "recipe": self.recipe(digests),
            "digests": digests,
            "covered": self.covered,
            "background": self.background()[1],
        }

    def stand_since(self, receipt: dict[str, Any], time_ns: int) -> bool:
        """Version 1 held only the settings, so it counts until a file is newer than it is."""
        settings, then = self.chain.settings, receipt["settings"]
        now, usual = described(settings, *_SHAPING), described(Settings(), *_SHAPING)
        for each in (then, now):
            each["nwp"] = bool(each["nwp"])
        if then["selection"] == "2dvar" and now["selection"] == usual["selection"]:
            then["selection"] = now["selection"]  # version 1 receipts record 2dvar as the default
        if usual | then != self._with_gmf(now):
            return False
        paths = [*self.inputs, *files_named(settings).values()]
        if nwp_paths(settings):
            paths += files_under(nwp_paths(settings))
        return all(os.path.exists(path) and os.stat(path).st_mtime_ns <= time_ns for path in paths)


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

    def _standing(self) -> dict[str, Any]:
        """Nothing if its product has been deleted."""
        return self._read() if (product := self.product()) is None or product.exists() else {}

    def holds(self, ingredients: Ingredients) -> bool:
        """Whether nothing is new since the product was made, or was found to have no rows."""
        receipt = self._standing()
        with suppress(OSError, InputError, *_MALFORMED):
            if receipt["version"] == 1:
                return ingredients.stand_since(receipt, self.path.stat().st_mtime_ns)
            then, now = receipt["recipe"], ingredients.recipe(receipt["digests"])
            changed = {
                name
                for name in then["settings"].keys() | now["settings"]
                if then["settings"].get(name) != now["settings"].get(name)
            }
            if "nwp" in now["settings"] and {*now["settings"]["nwp"]} <= {*_fields(then)}:
                changed -= {"nwp"}
            if ingredients.chain.made_for and "covered" not in receipt:
                changed -= set() if ingredients.chain.settings.gmf else {"gmf"}  # it was misstated
            is_new = changed or not {*now["inputs"]} <= {*then["inputs"]}
            return receipt["version"] == VERSION and not is_new
        return False

    def lacking(self, ingredients: Ingredients) -> str:
        """What the product was made with, and a new one would have to do without."""
        receipt, chain = self._standing(), ingredients.chain
        with suppress(*_MALFORMED):
            then, now = receipt["recipe"], ingredients.recipe(receipt["digests"])
            if "covered" in receipt:
                gaps = without(receipt["covered"], widened(ingredients.covered, _SLACK_S))
                lacks_input = gaps and f"the measurements of {clock.describe(gaps[0][0])}"
                lacks_field = any(
                    not (nwp_paths(chain.settings) and chain.catalogue.matches(Offer(*offer)))
                    for offer in receipt["background"]
                )
            else:  # it knows its ingredients by their content alone
                gone = len({*then["inputs"]} - {*now["inputs"]})
                own = checksum_of(ingredients.inputs[0])
                lacks_input = "a neighbour" * (gone > (own not in then["inputs"]))
                lacks_field = len(_fields(now)) < len(_fields(then))
            if self.product():
                return lacks_input or "a part of its background" * lacks_field
        return ""

    def change_of_model(self, label: str) -> list[str]:
        """Why a product is made again, if another model function made it."""
        if (product := self.product()) and (then := model_function_of(product)) not in ("", label):
            return [f"made again with {in_words(label)}, as {in_words(then)} made {product.name}"]
        return []

    def replace(self, product: Path | None, facts: dict[str, Any]) -> None:
        """A product that is made again may start with another row, and so have another name."""
        if (stale := self.product()) and stale != product and stale.is_file():
            stale.unlink()
        self.path.parent.mkdir(exist_ok=True)
        content = {"version": VERSION, "pyascat": __version__, "product": product and product.name}
        write_atomically(self.path, json.dumps(content | facts))
