"""The Open step, which is also the empty window."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QFrame, QLabel, QListWidget, QListWidgetItem, QWidget

from cavgui.base.paths import shipped
from cavgui.gui.actions.action_set import ActionSet
from cavgui.gui.state.files import Files
from cavgui.gui.widgets.controls import column, holding, label, named, row, tooltip
from cavgui.study.recent import recent_paths

_FORMATS = "DICOM, NIfTI, TIFF, NRRD, MetaImage, PAR/REC, Bruker and more; a table of areas; or a saved study"


class WelcomePage(QWidget):
    def __init__(self, files: Files, actions: ActionSet) -> None:
        super().__init__()
        self._files = files
        logo = QLabel(pixmap=QIcon(str(shipped("resources") / "cavgui.svg")).pixmap(64, 64))
        words = column(
            label("cavgui", "figure"),
            label(
                "The volume of an organ from its slices, with a 95 % interval to quote.", "hint", wrap=False
            ),
            spacing=0,
        )
        prompts = label("Drop a scan or a folder of slices here", "title"), label(_FORMATS, "hint")
        for prompt in prompts:
            prompt.setAlignment(Qt.AlignmentFlag.AlignCenter)
        openers = (
            actions.button("open", primary=True),
            actions.button("open_folder"),
            actions.button("type_areas"),
        )
        # It works only while this page is in sight.
        QShortcut(QKeySequence.StandardKey.Paste, self).activated.connect(files.paste)
        self.setFocusProxy(openers[0])
        drop_area = named(QFrame(), "drop_area")
        drop_area.setLayout(column(*prompts, row(None, *openers, None, spacing=10), margin=30, spacing=14))
        invitation = label(
            "New here? The demo is a generated brain scan of known volume.", "hint", wrap=False
        )
        self._recent = named(QListWidget(), "recent")
        self._recent.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._recent.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self._recent.itemClicked.connect(self._open_recent)
        self._recent.itemActivated.connect(self._open_recent)
        self._recent_part = holding(column(label("Recent", "heading"), self._recent))
        demo = row(invitation, None, actions.button("demo"), actions.button("manual"))
        page = holding(
            column(
                None, row(logo, words, None, spacing=14), drop_area, demo, self._recent_part, None, spacing=18
            )
        )
        self._page = page
        self.setLayout(row(None, page, None, margin=10))

    def showEvent(self, event: QShowEvent) -> None:
        self._page.setFixedWidth(max(680, self._page.minimumSizeHint().width()))
        self._recent.clear()
        for path in recent_paths():
            item = QListWidgetItem(f"{path.name}      in {path.parent}", self._recent)
            item.setData(Qt.ItemDataRole.UserRole, str(path))
            item.setToolTip(tooltip(str(path)))
        self._recent.setFixedHeight(min(self._recent.count(), 6) * self._recent.sizeHintForRow(0) + 4)
        self._recent_part.setVisible(self._recent.count() > 0)

    def _open_recent(self, item: QListWidgetItem) -> None:
        self._files.open(Path(item.data(Qt.ItemDataRole.UserRole)))
