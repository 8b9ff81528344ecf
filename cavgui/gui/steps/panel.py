"""What every group of controls shares."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from cavgui.gui.state.session import Session
from cavgui.study.structure import Structure
from cavgui.study.study import Study


class Panel(QWidget):
    """Controls that follow the session, but only while they are in sight."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        session.changed.connect(self._follow)
        session.view_changed.connect(self._follow)

    def refresh(self, study: Study, structure: Structure) -> None:
        raise NotImplementedError

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()

    def _follow(self) -> None:
        if self.session.study and self.isVisible():
            self.refresh(*self.session.current)
