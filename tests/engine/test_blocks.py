from collections import Counter

import pytest

from pyascat.engine.blocks import Blocks, Recipe, Round
from pyascat.model.spans import ALWAYS, BLOCK_S, block_span
from pyascat.model.workers import Workers


def read(made, block):
    made["input", block.number] += 1
    return block.span_s


def smooth(made, block):
    made["smooth", block.number] += 1
    if made["fails", block.number]:
        raise ValueError("no good")
    return block.parts["input"]


@pytest.fixture
def blocks():
    return Blocks({"input": Recipe(read, {}, True), "smooth": Recipe(smooth, {"input": (10, 10)})})


def ask(blocks, made, numbers, extent=ALWAYS, complete=ALWAYS):
    with Workers(2) as workers:
        now = Round(made, workers, {"input": [extent]}, {}, [complete])
        tasks = [task for n in numbers for task in blocks.tasks("smooth", block_span(n), now)]
        return [workers.wait(task) for task in tasks]


def test_neighbours_share_what_they_need_and_each_is_made_once(blocks):
    found = ask(blocks, made := Counter(), [5, 6, 5])
    assert found[0] == found[2] == [block_span(n) for n in (4, 5, 6)]
    assert set(made.values()) == {1} and len(made) == 4 + 2
    assert blocks.reach("smooth", (5.5 * BLOCK_S,) * 2, "input") == (
        5 * BLOCK_S - 10,
        6 * BLOCK_S + 10,
    )


def test_an_extent_cuts_divisible_results_and_a_step_without_parts_is_skipped(blocks):
    extent, made = (5.5 * BLOCK_S, 6.2 * BLOCK_S), Counter()
    near, far = ask(blocks, made, [5, 9], extent)
    assert near == [(extent[0], 6 * BLOCK_S), (6 * BLOCK_S, extent[1])]
    assert far is None and not made["smooth", 9]


def test_only_what_later_spans_need_is_kept(blocks):
    ask(blocks, made := Counter(), [5])
    blocks.keep_for("smooth", [block_span(6)])
    ask(blocks, made, [6, 3])
    assert [made["input", n] for n in (4, 5, 6)] == [2, 1, 1]


def test_results_beyond_the_complete_input_and_failures_are_made_again(blocks):
    made = Counter({("fails", 2): 1})
    ask(blocks, made, [4, 5], complete=(0, 6 * BLOCK_S))
    with pytest.raises(ValueError, match="no good"):
        ask(blocks, made, [2])
    blocks.drop_provisional()
    del made["fails", 2]
    ask(blocks, made, [2, 4, 5])
    assert [made["smooth", n] for n in (2, 4, 5)] == [2, 1, 2]
    assert [made["input", n] for n in (2, 5, 6)] == [1, 1, 2]
