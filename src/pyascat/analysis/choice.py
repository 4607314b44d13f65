"""Which of the winds in many products go into a map."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..api.products import Products, files_of, list_products, name_of, stream
from ..api.repeats import Pool, Product
from ..api.stored import VECTORS, Needs
from ..geometry.region import Region, RegionLike
from ..geometry.sphere import KM_PER_DEG
from ..model import clock
from ..model.errors import InputError
from ..model.instrument import chosen_satellite
from ..model.records import Winds, ascending_rows, take_rows

PASSES = ("all", "ascending", "descending")


@dataclass(frozen=True)
class Choice:
    products: Sequence[Product]
    region: Region | None
    period_s: tuple[float, float]
    passes: str
    satellite: str | None = None
    fields: frozenset[str] = VECTORS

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
            list_products(products),
            None if region is None else Region.parse(region),
            clock.period(start, end),
            passes,
            satellite,
        )

    @property
    def files(self) -> Sequence[str]:
        return files_of(self.products)

    def _stream(self, quiet: bool, label: str) -> Iterator[Winds]:
        # A degree is more than three cells of any grid.
        needs = Needs(self.fields, self.region and self.region.grown(1))
        return stream(self.products, quiet, label, Pool(needs))

    @cached_property
    def _only(self) -> list[Winds]:
        """A single file is read once, however often it is gone through."""
        return list(self._stream(True, ""))

    def nothing_found(self, where: str = "") -> InputError:
        count = len(self.products)
        name = f"{count} products" if count > 1 else name_of(self.products[0])
        where = where or (f" in the region {self.region}" if self.region else "")
        when = " in that period" if np.isfinite(self.period_s).any() else ""
        way = "" if self.passes == "all" else f" of {self.passes} passes"
        way += f" of the satellite {self.satellite}" * bool(self.satellite)
        return InputError(f"{name}: no accepted winds{way}{where}{when}")

    def winds(self, quiet: bool, label: str = "products") -> Iterator[Winds]:
        """One product at a time: its rows near the region, with NaN for each speed not chosen."""
        for winds in self._only if len(self.products) == 1 else self._stream(quiet, label):
            if self.satellite and chosen_satellite(self.satellite) != chosen_satellite(
                winds.origin.satellite
            ):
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
