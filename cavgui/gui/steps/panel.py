"""What every group of controls shares."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from cavgui.gui.state.document import StudyDocument
from cavgui.study.structure import Structure
from cavgui.study.study import Study


class Panel(QWidget):
    """Controls that follow the document while they are in sight. Connect `follow` to other signals too."""

    def __init__(self, document: StudyDocument) -> None:
        super().__init__()
        self.document = document
        document.changed.connect(self.follow)

    def refresh(self, study: Study, structure: Structure) -> None:
        raise NotImplementedError

    def showEvent(self, event: QShowEvent) -> None:
        self.follow()

    def follow(self) -> None:
        if self.document.is_open and self.isVisible():
            self.refresh(self.document.study, self.document.structure)
