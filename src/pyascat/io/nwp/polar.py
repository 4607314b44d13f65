"""Wind components from a model that gives speed and direction."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...model.fields import Field
from . import entries as known
from .entries import Entry


@dataclass(frozen=True, eq=False, slots=True, kw_only=True)
class Component(Entry):
    parts: tuple[Entry, Entry]

    def of(self, speed: Field, direction: Field) -> Field:
        """Directions count from true north, in the WMO's tables and in CF alike."""
        if not speed.has_grid_of(direction):
            raise ValueError("the wind's speed and direction have different grids")
        share = (np.sin if self.quantity == "u" else np.cos)(np.radians(direction.values))
        sign = 1 if self.parts[1].quantity == known.TOWARD else -1
        return speed._replace(values=np.where(speed.values == 0, 0, sign * speed.values * share))


def components(entries: Iterable[Entry]) -> Iterator[Component]:
    """For the times at which a model has no components of its own that can be used."""
    groups: dict[tuple, dict[str, list[Entry]]] = {}
    for entry in entries:
        if not entry.fault:
            key = entry.model[:4], entry.valid_s, entry.run_s, entry.point_count
            groups.setdefault(key, {}).setdefault(entry.quantity, []).append(entry)
    for own in groups.values():
        directions = own.get(known.FROM) or own.get(known.TOWARD, [])
        for parts in zip(own.get(known.SPEED, []), directions, strict=False):
            facts = {name: getattr(parts[0], name) for name in Entry.__slots__}
            for name in "uv" * (not own.keys() >= {"u", "v"}):
                yield replace(Component(**facts, parts=parts), quantity=name)
