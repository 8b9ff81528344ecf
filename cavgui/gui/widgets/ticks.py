"""A list from which several names can be chosen."""

from collections.abc import Collection

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from cavgui.gui.widgets.controls import named


class Ticks(QListWidget):
    """Names with a box each."""

    ticked = Signal(tuple)

    def __init__(self, name: str, tip: str) -> None:
        super().__init__()
        named(self, name, tip).setMinimumHeight(48)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        # Queued, since the answer may replace the very item that is being clicked.
        self.itemChanged.connect(self._tell, Qt.ConnectionType.QueuedConnection)

    def offer(self, choices: dict[str, str], chosen: Collection[str]) -> None:
        """A name that was chosen and is gone stays in the list, so that its tick can be removed."""
        choices = {**{name: name for name in chosen if name not in choices.values()}, **choices}
        with QSignalBlocker(self):
            if [self.item(at).text() for at in range(self.count())] != list(choices):
                self.clear()
                for text, value in choices.items():
                    QListWidgetItem(text, self).setData(Qt.ItemDataRole.UserRole, value)
            for at, value in enumerate(choices.values()):
                self.item(at).setCheckState(
                    Qt.CheckState.Checked if value in chosen else Qt.CheckState.Unchecked
                )

    def _tell(self) -> None:
        items = (self.item(at) for at in range(self.count()))
        checked = (one for one in items if one.checkState() == Qt.CheckState.Checked)
        self.ticked.emit(tuple(one.data(Qt.ItemDataRole.UserRole) for one in checked))
