"""The running work on the open study: slow changes in their order, and commands that wait for them."""

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QTimer

from cavgui.base.progress import Progress
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.tasks import Tasks
from cavgui.gui.state.view import ViewState
from cavgui.study.study import Study

OUTLINING = "outlining"
"""Begins the keys of the automatic steps, whose answers are only good for the study that they began on."""
_TRANSFORMING = "transforming"


class _Transform(NamedTuple):
    label: str
    change: Callable[[Study, Progress], Study]
    then: Callable[[], object] | None


class Jobs(Tasks):
    def __init__(self, document: StudyDocument, view: ViewState) -> None:
        super().__init__(document)
        self._document, self._view = document, view
        self._transforms: deque[_Transform] = deque()
        self._after_edits: deque[Callable[[], object]] = deque()
        self._after_files: Callable[[], object] | None = None
        # A waiting command may open a dialog, which must not happen in the middle of a signal.
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._go_on)
        self.ended.connect(self._wake)
        self.refused.connect(self._stay)
        view.changed.connect(self._wake)
        document.edits_cancelled.connect(self._cancel_edits)

    @property
    def is_changing(self) -> bool:
        """Whether an outline that the user has asked for is not yet in the study."""
        options = self._view.options
        previewing = options.trial_threshold is not None and options.tool != "pick"
        return previewing or bool(self._outlining_keys) or self.awaits(_TRANSFORMING)

    @property
    def outlining_key(self) -> str:
        """The current structure's own, so that a step on it replaces no step on another."""
        return f"{OUTLINING} {self._document.structure_index}"

    @property
    def _outlining_keys(self) -> list[str]:
        return [job.key for job in self._wanted if job.key.startswith(OUTLINING)]

    @property
    def has_waiting_commands(self) -> bool:
        return bool(self._after_edits or self._after_files)

    def transform(
        self, label: str, change: Callable[[Study, Progress], Study], then: Callable[[], object] | None = None
    ) -> None:
        """Commit a slow change. If the user edits meanwhile it is made again, so that no edit is lost."""
        if self.awaits(_TRANSFORMING):
            self._transforms.append(_Transform(label, change, then))
        else:
            # What stood behind a cancelled or failed change goes with it.
            self._transforms = deque([_Transform(label, change, then)])
            self._start_transform()

    def after_edits(self, then: Callable[[], object]) -> None:
        """Call `then` once the study holds what the user last asked for."""
        if self.is_changing:
            self._after_edits.append(then)
        else:
            then()

    def after_files(self, then: Callable[[], object]) -> None:
        """Call `then` once every file that was asked for is written. A later call takes its place."""
        self._after_files = None
        if self._after_edits or self.writing:
            self._after_files = then
        else:
            then()

    def _start_transform(self) -> None:
        before, (label, change, _) = self._document.study, self._transforms[0]
        self.run(_TRANSFORMING, partial(change, before), partial(self._commit, before), activity=label)

    def _commit(self, before: Study, after: Study) -> None:
        if self._document.study is before:
            label, _, then = self._transforms.popleft()
            self._document.commit(after, label)
            if then:
                then()
        if self._transforms:
            self._start_transform()

    def _cancel_edits(self) -> None:
        for key in self._outlining_keys:
            self.cancel(key)
        self._transforms.clear()
        self.cancel(_TRANSFORMING)

    def _stay(self) -> None:
        """The window must not close over the message that a file could not be written."""
        self._after_files = None

    def _wake(self) -> None:
        if self.has_waiting_commands:
            self._soon.start()

    def _go_on(self) -> None:
        while self._after_edits and not self.is_changing:
            self._after_edits.popleft()()
        if self._after_files:
            self.after_files(self._after_files)
