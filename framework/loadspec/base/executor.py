"""Running independent pieces of work: members, groups, candidates, folds and chunks of paths."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol, TypeVar

from loadspec.base.findings import bad_argument

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_BY_DEFAULT = 8  # each worker holds a design or a chunk of paths in memory


class Executor(Protocol):
    def map(self, job: Callable[[Item], Result], items: list[Item]) -> Iterator[Result]:
        """The results in the items' order, whatever the order in which they are finished."""


class Threads:
    """Local cores. The work is in numpy and scipy, which let threads run side by side, and shares its inputs."""

    def __init__(self, workers: int) -> None:
        self.workers = workers

    def map(self, job: Callable[[Item], Result], items: list[Item]) -> Iterator[Result]:
        with ThreadPoolExecutor(self.workers, initializer=_current.set, initargs=(None,)) as pool:
            running: deque[Future[Result]] = deque()
            for item in items:  # only a few at a time, so that results do not pile up
                running.append(pool.submit(job, item))
                if len(running) > self.workers:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()


_current: ContextVar[Executor | None] = ContextVar("executor", default=None)


def each(job: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Do a job for each item. Work inside a job that is already on a worker stays on that worker."""
    items, executor = list(items), _current.get()
    return executor.map(job, items) if executor and len(items) > 1 else map(job, items)


@contextmanager
def working(workers: int | None) -> Iterator[None]:
    """Let `each` use some cores, by default all.

    BLAS gets one thread however many workers there are. That keeps it from oversubscribing the cores, and keeps
    its order of summation, and so every digit of the results, the same.
    """
    import scipy.linalg  # noqa: F401  # a BLAS can only be limited once it is loaded
    from threadpoolctl import threadpool_limits

    if workers is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        workers = min(cores or 1, _MOST_BY_DEFAULT)
    if workers < 1:
        raise bad_argument("--workers", "give 1 or more.")
    token = _current.set(Threads(workers) if workers > 1 else None)
    try:
        with threadpool_limits(1, "blas"):
            yield
    finally:
        _current.reset(token)
