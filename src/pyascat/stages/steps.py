"""How a stage that looks beyond its own rows tells the engine what it needs.

A pass is cut into blocks at fixed times. A step is computed once for each block, from the results
of earlier steps in that block and around it, so its result cannot depend on how the input was cut.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ..model.records import Ambiguities, Background, Triplets

CELLS = "cells"


class Cells(NamedTuple):
    """The result of the step `CELLS`: all that is known of a cell without its neighbours."""

    triplets: Triplets
    ambiguities: Ambiguities
    background: Background | None


class Block(NamedTuple):
    """What a step is given.

    `parts` holds, for each step that it needs, that step's results in the order of time. They are
    whole results that reach into the margin, so they may reach beyond it too, by an amount that
    differs from run to run: use no row outside the margin. `CELLS` may come in several parts for
    one block. Blocks without rows, and results that are None, are left out.
    """

    number: int
    span_s: tuple[float, float]  # a row belongs to the block if start <= its time < end
    parts: Mapping[str, list[Any]]
    threads: int


class Step(NamedTuple):
    """`needs` gives, for earlier steps, the seconds wanted before the block and after it.

    A negative margin leaves out that much of the block. The step is skipped where all its parts
    are empty. `stage` is the name under which its time is counted.
    """

    name: str
    stage: str
    needs: Mapping[str, tuple[float, float]]
    run: Callable[[Block], Any]
