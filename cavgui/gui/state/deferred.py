"""Commands that must wait for background work, or they would save an old outline or lose a file."""

from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer

if TYPE_CHECKING:
    from cavgui.gui.state.session import Session


class Errands(QObject):
    def __init__(self, session: "Session") -> None:
        super().__init__(session)
        self._session = session
        self._after_edits: deque[Callable[[], object]] = deque()
        self._after_files: Callable[[], object] | None = None
        # An errand may open a dialog, which must not happen in the middle of a signal.
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._go_on)
        session.tasks.ended.connect(self._wake)
        session.view_changed.connect(self._wake)
        session.tasks.refused.connect(self._stay)

    @property
    def waiting(self) -> bool:
        return bool(self._after_edits or self._after_files)

    def after_edits(self, then: Callable[[], object]) -> None:
        """Call `then` once the study holds what the user last asked for."""
        if self._session.is_changing:
            self._after_edits.append(then)
        else:
            then()

    def after_files(self, then: Callable[[], object]) -> None:
        """Call `then` once every file that was asked for is written. A later call takes its place."""
        self._after_files = None
        if self._after_edits or self._session.tasks.writing:
            self._after_files = then
        else:
            then()

    def _stay(self) -> None:
        """The window must not close over the message that a file could not be written."""
        self._after_files = None

    def _wake(self) -> None:
        if self.waiting:
            self._soon.start()

    def _go_on(self) -> None:
        while self._after_edits and not self._session.is_changing:
            self._after_edits.popleft()()
        if self._after_files:
            self.after_files(self._after_files)
