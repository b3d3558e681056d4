"""One solve on several cores, as independent tasks on threads.

The matrices are small, so BLAS's own threads gain little. They also spin while they wait, and NumPy
and SciPy each bring a set of them, which can make two cores slower than one. So BLAS gets a single
thread during a solve, and the cores that it had go to tasks. How the work is cut never depends on
the number of cores, and so the answer does not either.
"""

import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from contextvars import copy_context
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from solver.cache import cached_property
from solver.progress import Observer, Progress

TURN = 2e-4
"""Seconds for which a task may keep Python's lock from another. After each of its small matrix
products, that one would else wait for 5 ms."""
Item = TypeVar("Item")
Answer = TypeVar("Answer")


class Cores:
    """The cores of this process: by default as many as BLAS has threads, or all."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._count = self._solves = self._helpers = 0
        self._usual_turn = sys.getswitchinterval()

    @property
    def count(self) -> int:
        if self._solves:
            return self._count
        unseen = self._count or os.cpu_count() or 1  # threadpoolctl cannot see Apple's BLAS.
        return max((pool["num_threads"] for pool in self._blas.info()), default=unseen)

    @count.setter
    def count(self, count: int) -> None:
        with self._lock:
            self._count = count
            if not self._solves:
                self._blas.limit(limits=count)

    @contextmanager
    def solving(self, observe: Observer) -> Iterator[Observer]:
        """Give the cores to tasks. The observer that it yields may be called from any of them.

        It passes on only what the caller's own thread reports, and ends a task that is left over.
        """
        owner, is_over = threading.get_ident(), False

        def observe_own(progress: Progress) -> None:
            if is_over:
                raise CancelledError
            if threading.get_ident() == owner:
                observe(progress)

        with self._lock:
            self._count = self.count
            self._solves += 1
            self._blas.limit(limits=1)
            sys.setswitchinterval(TURN)
        try:
            yield observe_own
        finally:
            is_over = True
            with self._lock:
                self._solves -= 1
                self._blas.limit(limits=1 if self._solves else self._count)
                sys.setswitchinterval(TURN if self._solves else self._usual_turn)

    def start(self, task: Callable[[], Answer]) -> Callable[[], Answer]:
        """Begin the `task` if a core is idle, and give a function that returns its answer."""
        future = self._on_idle_core(task)
        return future.result if future else cache(task)

    def map(self, function: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
        """The answers in order. Put the longest tasks first."""
        left = list(enumerate(items))[::-1]
        answers: list[Any] = [None] * len(left)

        def work() -> None:
            while True:
                try:
                    place, item = left.pop()
                except IndexError:
                    return
                answers[place] = function(item)

        helpers = [self._on_idle_core(work) for _ in answers[1:]]
        try:
            work()
        finally:
            left.clear()
        for helper in filter(None, helpers):
            helper.result()
        return answers

    def _on_idle_core(self, task: Callable[[], Answer]) -> Future[Answer] | None:
        with self._lock:
            if not 0 < self._solves < self._count - self._helpers:
                return None
            self._helpers += 1
        future = Future[Answer]()

        def run() -> None:
            try:
                try:
                    answer = task()
                finally:
                    with self._lock:
                        self._helpers -= 1
            except BaseException as error:
                future.set_exception(error)
            else:
                future.set_result(answer)

        threading.Thread(target=copy_context().run, args=[run]).start()
        return future

    @cached_property
    def _blas(self) -> ThreadpoolController:
        import scipy.linalg  # noqa: F401  Only a library that is loaded can be found.

        return ThreadpoolController().select(user_api="blas")


cores = Cores()
"""Assign to `cores.count` to change how many a solve may use, even while it runs."""


def slices(count: int, size: int) -> list[slice]:
    """`count` things in even parts of at most `size`."""
    parts = -(-count // size)
    return [slice(count * i // parts, count * (i + 1) // parts) for i in range(parts)]
