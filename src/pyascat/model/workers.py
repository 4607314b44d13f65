"""Tasks that wait for each other, run on a fixed number of threads."""

import heapq
from collections.abc import Callable, Sequence
from contextlib import suppress
from contextvars import copy_context
from itertools import count
from threading import Condition, Thread
from typing import Any, Self


class Task:
    __slots__ = ("error", "followers", "is_done", "needs", "order", "result", "run", "unmet")

    def __init__(self, run: Callable[..., Any], needs: Sequence["Task"], order: float) -> None:
        self.run: Callable[..., Any] | None = run
        self.needs, self.order = needs, order
        self.followers: list[Task] = []
        self.unmet, self.is_done = 0, False
        self.result: Any = None
        self.error: BaseException | None = None

    def __lt__(self, other: "Task") -> bool:
        return self.order < other.order


class Workers:
    """Runs tasks in the order of their submission, as far as their needs allow.

    The thread that waits for a task works too, so one thread means no other. Tasks that have not
    started when the `with` block ends never will.
    """

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._changed = Condition()
        self._ready: list[Task] = []
        self._helpers: list[Thread] = []
        self._numbers = count()
        self._running, self._is_closed = 0, False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._changed:
            self._is_closed = True
            self._ready.clear()
            self._changed.notify_all()
        for helper in self._helpers:
            helper.join()

    def submit(
        self, run: Callable[..., Any], needs: Sequence[Task] = (), urgent: bool = False
    ) -> Task:
        """`run` is given the results of `needs`. If one of them fails, so does this task."""
        task = Task(run, needs, next(self._numbers) - urgent * 1e15)
        with self._changed:
            for need in needs:
                if not need.is_done:
                    need.followers.append(task)
                    task.unmet += 1
            if not task.unmet:
                heapq.heappush(self._ready, task)
                self._changed.notify()
        if len(self._helpers) < self.threads - 1:
            # NumPy's error settings and the timings live in the context, which threads lack.
            helper = Thread(target=copy_context().run, args=(self._work_until, None), daemon=True)
            # If the system refuses another thread, those that did start share the work.
            with suppress(RuntimeError):
                helper.start()
                self._helpers.append(helper)
        return task

    def wait(self, task: Task) -> Any:
        self._work_until(task)
        if task.error is not None:
            raise task.error
        return task.result

    def share(self) -> int:
        """The threads that a running task's kernels may use, now that others want theirs."""
        return max(self.threads // max(self._running + len(self._ready), 1), 1)

    def _work_until(self, goal: Task | None) -> None:
        while True:
            with self._changed:
                while not (stop := self._is_closed or (goal and goal.is_done)) and not self._ready:
                    self._changed.wait()
                if stop:
                    return
                task = heapq.heappop(self._ready)
                self._running += 1
            self._run(task)
            del task  # a thread that then sleeps must not keep its result alive

    def _run(self, task: Task) -> None:
        assert task.run is not None
        try:
            task.error = next((need.error for need in task.needs if need.error), None)
            if task.error is None:
                task.result = task.run(*(need.result for need in task.needs))
        except Exception as error:
            task.error = error
        task.run, task.needs = None, ()
        with self._changed:
            task.is_done = True
            self._running -= 1
            for follower in task.followers:
                follower.unmet -= 1
                if not follower.unmet:
                    heapq.heappush(self._ready, follower)
            task.followers = []
            self._changed.notify_all()
