"""What a record says of how it was made."""

import os
from dataclasses import replace
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

from ..io.base.identity import checksum_of
from ..model.gmf import CALIBRATION_GMF
from ..model.records import Origin, Winds
from ..model.settings import CHECKSUM, Settings, described, files_named

if TYPE_CHECKING:
    from ..io.nwp.entries import Entry
    from ..model.tables import Calibration

_PRODUCER = ("institution", "centre", "sub_centre")
_OF_WINDS = ("gmf", "correlation", "residual_table")


@lru_cache(maxsize=8)
def _named(fields: frozenset["Entry"]) -> tuple[str, str]:
    from ..io.nwp.entries import describe, kind_of_winds

    return describe(fields), kind_of_winds(fields)


def with_background_named(origin: Origin, fields: set["Entry"]) -> Origin:
    text, kind = _named(frozenset(fields))
    return replace(origin, background=text, background_kind=kind)


class Provenance:
    def __init__(self, settings: Settings, calibration: "Calibration | None") -> None:
        """The tables' checksums are taken now, when they have just been read."""
        checksums = {
            name: checksum_of(path)
            for name, path in files_named(settings).items()
            if os.path.isfile(path)
        }

        def with_checksums(*groups: str) -> dict[str, Any]:
            own = described(settings, *groups)
            return own | {name + CHECKSUM: checksums[name] for name in own if name in checksums}

        self._described, self._calibration = cache(with_checksums), calibration

    def _settings(self, origin: Origin, *groups_used: str) -> dict[str, Any]:
        """Who made a record's input is not who made it."""
        stale = _PRODUCER + _OF_WINDS * ("winds" in groups_used)
        earlier = {
            key: value
            for key, value in origin.settings.items()
            if key.removesuffix(CHECKSUM) not in stale
        }
        return earlier | self._described("subset", "producer", *groups_used)

    def of_triplets(self, origin: Origin, *groups_used: str) -> Origin:
        settings = self._settings(origin, *groups_used)
        if self._calibration is not None:
            own = self._described("aggregation")
            settings |= {key: own[key] for key in ("calibration", "calibration" + CHECKSUM)}
            settings |= {CALIBRATION_GMF: self._calibration.gmf} if self._calibration.gmf else {}
        return replace(origin, settings=settings, gmf="")

    def stamped(self, winds: Winds, label: str) -> Winds:
        """`label` is that of the model function that gave the ambiguities."""
        settings = self._settings(winds.origin, "winds")
        settings["gmf"] = label.partition("table ")[2] or label
        return replace(winds, origin=replace(winds.origin, settings=settings, gmf=label))
