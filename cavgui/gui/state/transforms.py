"""Slow changes of the study, made in the background in the order that they were asked for."""

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from cavgui.progress import Progress
from cavgui.study.study import Study

if TYPE_CHECKING:
    from cavgui.gui.state.session import Session

TRANSFORMING = "transforming"


class Transform(NamedTuple):
    label: str
    change: Callable[[Study, Progress], Study]
    then: Callable[[], object] | None


class Transforms:
    def __init__(self, session: "Session") -> None:
        self._session = session
        self._queue: deque[Transform] = deque()

    def add(self, transform: Transform) -> None:
        if self._session.tasks.awaits(TRANSFORMING):
            self._queue.append(transform)
        else:
            # What stood behind a cancelled or failed change goes with it.
            self._queue = deque([transform])
            self._start()

    def _start(self) -> None:
        before, (label, change, _) = self._session.current[0], self._queue[0]
        self._session.tasks.run(
            TRANSFORMING, partial(change, before), partial(self._finish, before), activity=label
        )

    def _finish(self, before: Study, after: Study) -> None:
        if self._session.study is before:
            label, _, then = self._queue.popleft()
            self._session.commit(after, label)
            if then:
                then()
        if self._queue:
            self._start()

    def cancel(self) -> None:
        self._queue.clear()
        self._session.tasks.cancel(TRANSFORMING)
