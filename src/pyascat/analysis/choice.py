"""Which of the winds in many products go into a map."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..api.products import list_files, stream
from ..geometry.region import Region, RegionLike
from ..geometry.sphere import KM_PER_DEG
from ..io.inputs import Paths, as_paths
from ..model import clock
from ..model.errors import InputError
from ..model.records import Winds, ascending_rows, take_rows

Products = Paths | Winds
PASSES = ("all", "ascending", "descending")


@dataclass(frozen=True)
class Choice:
    products: Winds | Sequence[str]
    region: Region | None
    period_s: tuple[float, float]
    passes: str
    satellite: str | None = None

    @classmethod
    def checked(
        cls,
        products: Products,
        region: RegionLike | None,
        start: clock.TimeLike | None,
        end: clock.TimeLike | None,
        passes: str,
        satellite: str | None,
    ) -> "Choice":
        if passes not in PASSES:
            raise InputError(f"passes is {passes!r}, not one of {', '.join(PASSES)}")
        return cls(
            products if isinstance(products, Winds) else list_files(as_paths(products)),
            None if region is None else Region.parse(region),
            clock.period(start, end),
            passes,
            satellite,
        )

    @property
    def files(self) -> Sequence[str]:
        return () if isinstance(self.products, Winds) else self.products

    @cached_property
    def _only(self) -> list[Winds]:
        """A single file is read once, however often it is gone through."""
        return list(stream(self.files, True))

    def nothing_found(self, where: str = "") -> InputError:
        name = f"{len(self.files)} products" if len(self.files) > 1 else "".join(self.files)
        where = where or (f" in the region {self.region}" if self.region else "")
        when = " in that period" if np.isfinite(self.period_s).any() else ""
        way = "" if self.passes == "all" else f" of {self.passes} passes"
        way += f" of the satellite {self.satellite}" * bool(self.satellite)
        return InputError(f"{name or 'the winds'}: no accepted winds{way}{where}{when}")

    def winds(self, quiet: bool, label: str = "products") -> Iterator[Winds]:
        """One product at a time: its rows near the region, with NaN for each speed not chosen."""
        given = [self.products] if isinstance(self.products, Winds) else None
        for winds in given or (
            self._only if len(self.files) == 1 else stream(self.files, quiet, label)
        ):
            if self.satellite and _plain(self.satellite) != _plain(winds.origin.satellite):
                continue
            wanted = (winds.time_s >= self.period_s[0]) & (winds.time_s <= self.period_s[1])
            if self.passes != "all":
                wanted &= ascending_rows(winds) == (self.passes == "ascending")
            chosen = winds.accepted & wanted[:, None] & np.isfinite(winds.lat_deg + winds.lon_deg)
            if self.region:
                near = self.region.grown(3 * winds.origin.spacing_km / KM_PER_DEG)
                chosen &= near.contains(winds.lat_deg, winds.lon_deg)
            if len(rows := np.flatnonzero(chosen.any(axis=1))):
                winds = replace(winds, speed_ms=np.where(chosen, winds.speed_ms, np.nan))
                yield take_rows(winds, slice(max(rows[0] - 1, 0), rows[-1] + 2))


def _plain(satellite: str) -> str:
    return re.sub(r"^metop(?=.)|[\W_]", "", satellite.lower())
