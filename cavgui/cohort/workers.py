"""Worker processes that take one job at a time.

The standard pools give up, or hang, when a worker dies, and cannot say on which job. Here each worker has
a pipe of its own, so a crash costs exactly the job that caused it, and Cancel need not wait for any.
"""

import contextlib
import multiprocessing
import os
import signal
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from multiprocessing.connection import wait
from typing import Any, TypeVar

from cavgui.base.errors import CavguiError

Job = TypeVar("Job")
Answer = TypeVar("Answer")

_HEARTBEAT_SECONDS = 0.1
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


@dataclass(frozen=True)
class Crash:
    exit_code: int | None


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def answers(
    work: Callable[[Job], Answer], jobs: Sequence[Job], processes: int, heartbeat: Callable[[], None]
) -> Generator[tuple[Job, Answer | Crash], None, None]:
    """Yield each job with its answer as it ends. `heartbeat` is called often, and may raise to stop all.

    A `CavguiError` that `work` raises is raised here.
    """
    waiting, workers = deque(jobs), list[_Worker]()
    busy: dict[Any, tuple[_Worker, Job]] = {}

    def employ(worker: _Worker) -> None:
        busy[worker.pipe] = worker, waiting[0]
        worker.give(waiting.popleft())

    try:
        while waiting or busy:
            heartbeat()
            # Windows cannot wait on more than 63 pipes.
            while waiting and len(busy) < min(processes, 60):
                workers.append(_Worker(work))
                employ(workers[-1])
            for pipe in wait(list(busy), _HEARTBEAT_SECONDS):
                worker, job = busy.pop(pipe)
                answer = worker.answer()
                if isinstance(answer, CavguiError):
                    raise answer
                if waiting and not isinstance(answer, Crash):
                    employ(worker)
                else:
                    workers.remove(worker)
                    worker.stop()
                yield job, answer
    finally:
        for worker in workers:
            worker.stop()


class _Worker:
    def __init__(self, work: Callable[[Any], object]) -> None:
        # A fork would copy Qt's threads and locks, and Windows has none.
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(work, far_end), daemon=True)
        with _one_thread_each():
            self._process.start()
        far_end.close()

    def give(self, job: object) -> None:
        with contextlib.suppress(OSError):  # A worker that has died shows as a crash in `answer`.
            self.pipe.send(job)

    def answer(self) -> Any:
        try:
            return self.pipe.recv()
        except (EOFError, OSError):
            self._process.join(1)
            return Crash(self._process.exitcode)

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self._process.close()
        self.pipe.close()


@contextlib.contextmanager
def _one_thread_each() -> Iterator[None]:
    """The workers fill the cores; numpy reads these limits as it loads, so they must be inherited."""
    added = [name for name in _THREAD_LIMITS if name not in os.environ]
    os.environ.update(dict.fromkeys(added, "1"))
    try:
        yield
    finally:
        for name in added:
            os.environ.pop(name, None)


def _serve(work: Callable[[Any], object], pipe: Any) -> None:
    # Ctrl+C reaches every process of the terminal. The parent stops the workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with contextlib.suppress(EOFError, OSError):
        while True:
            job = pipe.recv()
            try:
                pipe.send(work(job))
            except CavguiError as error:
                pipe.send(error)
