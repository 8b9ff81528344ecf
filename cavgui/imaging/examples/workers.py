"""Two threads for array work, with progress and Cancel on the caller's own."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

# Loaded first, so that the controller finds the learner's OpenMP library.
import sklearn.ensemble  # noqa: F401
from threadpoolctl import ThreadpoolController

from cavgui.base.progress import Progress

Item = TypeVar("Item")
Answer = TypeVar("Answer")
_LIBRARIES = ThreadpoolController()


class Workers:
    def __init__(self, pool: ThreadPoolExecutor, progress: Progress) -> None:
        self._pool, self._progress = pool, progress
        self._start, self._end, self._activity = 0.0, 0.0, ""

    def stage(self, end: float, activity: str) -> None:
        """The next `map` takes the job as far as `end`."""
        self._end, self._activity = end, activity

    def map(self, work: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
        jobs = [self._pool.submit(work, item) for item in items]
        waiting = set(jobs)
        while waiting:
            self._progress(self._end - (self._end - self._start) * len(waiting) / len(jobs), self._activity)
            waiting = wait(waiting, 0.1, "FIRST_COMPLETED").not_done
        self._start = self._end
        return [job.result() for job in jobs]


@contextmanager
def working(progress: Progress) -> Iterator[Workers]:
    """The libraries themselves use one thread, so that sums round alike on any number of cores."""
    pool = ThreadPoolExecutor(2, initializer=lambda: _LIBRARIES.select(user_api="openmp").limit(limits=1))
    with _LIBRARIES.select(user_api="blas").limit(limits=1):
        try:
            yield Workers(pool, progress)
        finally:
            pool.shutdown(cancel_futures=True)
