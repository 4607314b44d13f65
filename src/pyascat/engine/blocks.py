"""Results by span of time: each is computed once, when something asks for it, and then let go."""

from bisect import bisect_right, insort
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from ..model.spans import Span, block_span, blocks_in, merged, within, without
from ..model.workers import Task, Workers
from ..stages.steps import Block


class Recipe(NamedTuple):
    """How to make the result for a span.

    A divisible result is the same however its span is cut, so it can be made for part of a block.
    An exact one is made only for the span that is asked for. `after` names preparations that must
    have run.
    """

    run: Callable[[Any, Block], Any]  # given the round's job
    needs: Mapping[str, tuple[float, float]]
    is_divisible: bool = False
    after: tuple[str, ...] = ()
    is_exact: bool = False


class _Made(NamedTuple):
    span: Span
    task: Task
    is_final: bool  # no later input could change it


def _span_of(made: _Made) -> Span:
    return made.span


class Round(NamedTuple):
    """What holds for one series of requests."""

    job: Any
    workers: Workers
    extents: Mapping[str, list[Span]]  # limit each divisible result, and cut it at their edges
    preparations: Mapping[str, Task]
    complete: list[Span]  # where the input is whole, for recipes that need no other


class Blocks:
    def __init__(self, recipes: dict[str, Recipe]) -> None:
        """A recipe must come after those that it needs."""
        self.recipes = recipes
        self._made: dict[str, list[_Made]] = {}

    def tasks(self, name: str, span: Span, now: Round) -> list[Task]:
        """Those whose results reach into a span, in the order of time."""
        return [made.task for made in self._make(name, span, now)]

    def reach(self, name: str, span: Span, base: str) -> Span:
        """The span of the result `base` on which some of another depends."""
        if name == base:
            return span
        if not self.recipes[name].is_divisible:
            blocks = blocks_in(span)
            span = block_span(blocks[0])[0], block_span(blocks[-1])[1]
        starts, ends = zip(
            *(self.reach(*need, base) for need in self._needs(name, span)), strict=True
        )
        return min(starts), max(ends)

    def keep_for(self, name: str, spans: Sequence[Span], beyond_s: float = float("inf")) -> None:
        """Let go of what these spans of a result do not need, unless it ends after `beyond_s`."""
        # One walk back through the recipes gathers all that is asked of each.
        asked: dict[str, list[Span]] = {own: [] for own in self.recipes} | {name: list(spans)}
        wanted = set[tuple[str, Span]]()
        for own in reversed(self.recipes):
            for span in merged(asked[own]):
                wanted.update((own, made.span) for made in self._held(own, span))
                for _, lacking in self._missing(own, span, final=True):
                    for need, margins in self._needs(own, lacking):
                        asked[need].append(margins)
        for own, results in self._made.items():
            results[:] = [m for m in results if m.span[1] > beyond_s or (own, m.span) in wanted]

    def drop_provisional(self) -> None:
        """Let go of what failed or did not run, and of what more input could change."""
        for results in self._made.values():
            results[:] = [m for m in results if m.is_final and m.task.is_done and not m.task.error]

    def _needs(self, name: str, span: Span) -> Iterator[tuple[str, Span]]:
        for need, (before_s, after_s) in self.recipes[name].needs.items():
            yield need, (span[0] - before_s, span[1] + after_s)

    def _held(self, name: str, span: Span) -> list[_Made]:
        results = self._made.setdefault(name, [])
        first = max(bisect_right(results, (span[0], span[0]), key=_span_of) - 1, 0)
        return [m for m in results[first:] if m.span[0] < span[1] and m.span[1] > span[0]]

    def _missing(self, name: str, span: Span, final: bool = False) -> list[tuple[int, Span]]:
        """By block. Whole blocks are preferred, since they keep a result in few pieces."""
        held = [made.span for made in self._held(name, span) if made.is_final or not final]
        found = []
        for gap in without([span], held):
            for number in blocks_in(gap):
                block = block_span(number)
                (part,) = within([block], [gap])
                if not self.recipes[name].is_exact:
                    others = (m.span for m in self._held(name, block) if m.is_final or not final)
                    part = next(
                        each for each in without([block], list(others)) if each[1] > part[0]
                    )
                found.append((number, part))
        return found

    def _make(self, name: str, span: Span, now: Round) -> list[_Made]:
        recipe = self.recipes[name]
        for number, lacking in self._missing(name, span):
            for part in within([lacking], now.extents[name]) if recipe.is_divisible else [lacking]:
                insort(self._made[name], self._submit(name, number, part, now), key=_span_of)
        return self._held(name, span)

    def _submit(self, name: str, number: int, span: Span, now: Round) -> _Made:
        recipe = self.recipes[name]
        is_final = bool(recipe.needs) or not without([span], now.complete)
        inputs: list[tuple[str, Task]] = []
        for need, wanted in self._needs(name, span):
            found = self._make(need, wanted, now)
            is_final &= not without([wanted], merged(m.span for m in found if m.is_final))
            inputs += [(need, made.task) for made in found]
        run = partial(_run, recipe, number, span, [need for need, _ in inputs], now)
        needs = [task for _, task in inputs] + [now.preparations[each] for each in recipe.after]
        return _Made(span, now.workers.submit(run, needs), is_final)


def _run(
    recipe: Recipe, number: int, span: Span, names: list[str], now: Round, *results: Any
) -> Any:
    parts: dict[str, list[Any]] = {name: [] for name in recipe.needs}
    for name, result in zip(names, results, strict=False):
        if result is not None:
            parts[name].append(result)
    if parts and not any(parts.values()):
        return None
    return recipe.run(now.job, Block(number, span, parts, now.workers.share()))
