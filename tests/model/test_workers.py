import threading

import numpy as np
import pytest

from pyascat.model.spans import BLOCK_S, block_numbers, block_span, blocks_in
from pyascat.model.workers import Workers


@pytest.mark.parametrize("threads", [1, 4])
def test_tasks_get_the_results_and_the_failures_of_their_needs(threads):
    before = threading.active_count()
    with Workers(threads) as workers:
        tasks = [workers.submit(lambda: 1), workers.submit(lambda: 1)]
        for _ in range(40):
            tasks.append(workers.submit(lambda a, b: a + b, tasks[-2:]))
        spoilt = workers.submit(lambda *_: 0, [tasks[3], workers.submit(lambda: 1 / 0)])
        assert workers.wait(tasks[-1]) == 267_914_296
        with pytest.raises(ZeroDivisionError):
            workers.wait(spoilt)
        assert threading.active_count() == before + threads - 1
    assert threading.active_count() == before


def test_a_time_on_an_edge_belongs_to_the_later_block():
    numbers = np.arange(4_000_000, 4_003_000)
    assert (block_numbers(numbers * BLOCK_S) == numbers).all()
    assert (block_numbers(np.nextafter(numbers * BLOCK_S, 0)) == numbers - 1).all()
    assert all(list(blocks_in(block_span(n))) == [n] for n in numbers.tolist())
