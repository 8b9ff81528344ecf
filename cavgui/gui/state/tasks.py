"""Long work off the GUI thread, with progress and Cancel."""

import gc
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from cavgui.base.errors import Cancelled, CavguiError, told
from cavgui.base.progress import Progress

T = TypeVar("T")

_TICK_MS = 60
_LONGEST_HEAD_START_S = 0.05


@dataclass(eq=False)
class _Job:
    key: str
    work: Callable[[Progress], Any]
    done: Callable[[Any], object]
    failed: Callable[[CavguiError], object] | None
    quiet: bool
    essential: bool
    writes: bool
    activity: str
    fraction: float = 0.0
    cancelled: bool = False
    outcome: Any = None
    error: Exception | None = None
    thread: threading.Thread | None = None
    may_begin: threading.Event = field(default_factory=threading.Event)

    def report(self, fraction: float, activity: str) -> None:
        if self.cancelled:
            raise Cancelled
        self.fraction, self.activity = fraction, activity
        # Let the GUI thread have the interpreter.
        time.sleep(0)


class Tasks(QObject):
    """Runs one job per key. A newer job replaces the older one, whose answer is dropped."""

    progressed = Signal()
    """`shown` has changed."""
    ended = Signal(str)
    """No job of this key is left, whether it finished, failed or was cancelled."""
    refused = Signal(str)
    """The message of an expected error that its job had no handler for."""
    _returned = Signal(str)

    _threads_alive = 0

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._running: dict[str, _Job] = {}
        self._waiting: dict[str, _Job] = {}
        self._returned.connect(self._finish, Qt.ConnectionType.QueuedConnection)
        self._ticker = QTimer(self, interval=_TICK_MS)
        self._ticker.timeout.connect(self._tick)

    def run(
        self,
        key: str,
        work: Callable[[Progress], T],
        done: Callable[[T], object],
        failed: Callable[[CavguiError], object] | None = None,
        *,
        activity: str = "Working",
        quiet: bool = False,
        essential: bool = False,
        writes: bool = False,
    ) -> None:
        """`work` must touch no widget; `done` and `failed` are called on the GUI thread.

        A `quiet` job shows no progress. An `essential` one, such as saving, begins at once and is never
        cancelled. One that `writes` a file can be, but the window waits for it before closing.
        """
        self._drop(key)
        self._waiting[key] = _Job(key, work, done, failed, quiet, essential, writes or essential, activity)
        self._start(key)

    def busy(self, key: str | None = None) -> bool:
        return bool(self._running) if key is None else key in self._running

    def awaits(self, key: str) -> bool:
        """Whether an answer for `key` is still to come."""
        return any(job.key == key for job in self._wanted)

    @property
    def writing(self) -> bool:
        return any(job.writes for job in self._wanted)

    @property
    def _wanted(self) -> list[_Job]:
        return [job for job in (*self._running.values(), *self._waiting.values()) if not job.cancelled]

    @property
    def shown(self) -> tuple[float, str] | None:
        """The progress of the newest job that the user is waiting for."""
        return next(((job.fraction, job.activity) for job in reversed(self._wanted) if not job.quiet), None)

    def cancel(self, key: str | None = None) -> None:
        """Cancel the job of `key`, or else every job that shows progress."""
        for job in self._wanted:
            if job.key == key or (key is None and not job.quiet):
                self._drop(job.key)
        self.progressed.emit()

    def shut_down(self) -> None:
        """Stop what can be stopped and wait for the rest. No answer is delivered afterwards."""
        for key in list(self._running):
            self._drop(key)
        while self._running:
            key = next(iter(self._running))
            self._collect(key)
            self._start(key)

    def _drop(self, key: str) -> None:
        if key in self._waiting and not self._waiting[key].essential:
            del self._waiting[key]
        if key in self._running and not self._running[key].essential:
            self._running[key].cancelled = True

    def _start(self, key: str) -> None:
        if key in self._running or key not in self._waiting:
            return
        job = self._running[key] = self._waiting.pop(key)
        # A collection that a worker sets off would destroy Qt objects in the wrong thread.
        gc.disable()
        Tasks._threads_alive += 1
        job.thread = threading.Thread(target=self._work, args=(job,), name=f"cavgui {key}", daemon=True)
        job.thread.start()
        # The window first finishes and paints what asked for the job, with the interpreter to itself.
        QTimer.singleShot(0, self, job.may_begin.set)
        if not self._ticker.isActive():
            self._ticker.start()

    def _work(self, job: _Job) -> None:
        job.may_begin.wait(0 if job.essential else _LONGEST_HEAD_START_S)
        try:
            job.outcome = job.work(job.report)
        except MemoryError:
            job.error = CavguiError(
                "This needs more memory than is free. Close other programs and try again."
            )
        except Exception as error:
            job.error = error
        self._returned.emit(job.key)

    def _collect(self, key: str) -> _Job:
        job = self._running.pop(key)
        assert job.thread is not None
        job.may_begin.set()
        job.thread.join()
        Tasks._threads_alive -= 1
        if not Tasks._threads_alive:
            gc.enable()
        if not self._running:
            self._ticker.stop()
        return job

    def _finish(self, key: str) -> None:
        if key not in self._running:
            return
        job = self._collect(key)
        self._start(key)
        self.progressed.emit()
        try:
            if not job.cancelled and not isinstance(job.error, Cancelled):
                self._deliver(job)
        finally:
            if key not in self._running:
                self.ended.emit(key)

    def _deliver(self, job: _Job) -> None:
        if job.error is None:
            job.done(job.outcome)
        elif not isinstance(job.error, CavguiError):
            raise job.error
        elif job.failed:
            job.failed(job.error)
        else:
            self.refused.emit(told(job.error, "window"))

    def _tick(self) -> None:
        if gc.get_count()[0] > gc.get_threshold()[0]:
            gc.collect(1)
        self.progressed.emit()
