"""A model field before it is decoded, whatever file holds it."""

from collections.abc import Callable
from dataclasses import dataclass

from ...model.fields import Field
from ..base.source import Source


@dataclass(frozen=True, eq=False)
class Entry:
    """`quantity` is u, v, neutral u, neutral v, sst or ice."""

    quantity: str
    valid_s: float
    run_s: float
    path: str
    member: str  # the source's name, which differs from the path inside a zip
    decode: Callable[[Source], Field]
