"""Undo and redo."""

from dataclasses import dataclass

from cavgui.study.study import Study


@dataclass(frozen=True)
class _UndoStep:
    study: Study
    label: str


class History:
    """Every state of a study since it was opened. States share what they have in common."""

    def __init__(self, study: Study) -> None:
        self._steps = [_UndoStep(study, "")]
        self._position = 0
        self._open_gesture: object = None

    @property
    def study(self) -> Study:
        return self._steps[self._position].study

    @property
    def undo_label(self) -> str | None:
        return self._steps[self._position].label if self._position else None

    @property
    def redo_label(self) -> str | None:
        return self._steps[self._position + 1].label if self._position + 1 < len(self._steps) else None

    def holds(self, study: Study) -> bool:
        return any(step.study is study for step in self._steps)

    def record(self, study: Study, label: str, gesture: object = None) -> None:
        """Add a step. Changes in a row with the same `gesture`, such as typed letters, undo as one."""
        if gesture is None or gesture != self._open_gesture:
            self._position += 1
        self._steps[self._position :] = [_UndoStep(study, label)]
        self._open_gesture = gesture

    def amend(self, study: Study) -> None:
        """Make `study` the outcome of the last step."""
        self._steps[self._position :] = [_UndoStep(study, self._steps[self._position].label)]

    def undo(self) -> None:
        self._move_to(max(self._position - 1, 0))

    def redo(self) -> None:
        self._move_to(min(self._position + 1, len(self._steps) - 1))

    def _move_to(self, position: int) -> None:
        self._position, self._open_gesture = position, None
