"""The manual, read from the pages shipped with the program, and the list of shortcuts."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QColor, QImage, QTextBlockFormat, QTextCursor, QTextDocument, QTextTable
from PySide6.QtWidgets import QDialog, QListWidget, QTextBrowser, QWidget

from cavgui.base.paths import shipped
from cavgui.gui.actions.action_set import Action
from cavgui.gui.widgets.controls import button, column, named, row
from cavgui.gui.widgets.table_view import TableView
from cavgui.gui.widgets.theme import colors
from cavgui.report.content import Table

_FIRST_PAGES = (
    *("specimen", "organ", "groups"),
    *("formats", "area-tables", "name-tables", "automatic-outline", "strokes", "editing", "checking"),
    *("studies", "report", "cohorts", "designs"),
)
_LAST_PAGES = ("commands", "methods", "validation", "speed", "install", "architecture")
_PICTURE_WIDTH = 760
_ON_THE_SLICE = (
    ("Change slice", "Wheel, or arrow keys"),
    ("Zoom", "Ctrl+wheel"),
    ("Move the cursor with any tool in hand", "Shift+click"),
    ("Pan", "Middle-drag"),
    ("Contrast", "Right-drag, with Look around"),
    ("Move the pointer by keyboard", "Shift+arrow keys"),
    ("Click by keyboard", "Space"),
    ("Close a polygon", "Enter, or double-click"),
    ("Take back a corner", "Backspace"),
    ("Give up a stroke or polygon", "Esc"),
    ("Go to the step's controls", "Tab"),
)


class _Browser(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> object:
        if kind != QTextDocument.ResourceType.ImageResource.value:
            return super().loadResource(kind, name)
        picture = QImage(str(shipped("docs") / "images" / QUrl(name).fileName()))
        width = min(round(_PICTURE_WIDTH * self.devicePixelRatioF()), picture.width())
        picture = (
            picture.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation) if width else picture
        )
        picture.setDevicePixelRatio(max(1.0, width / _PICTURE_WIDTH))
        return picture


class Manual(QDialog):
    def __init__(self, parent: QWidget | None) -> None:
        # A dialog would stay in front of the window that the reader wants to try things in.
        super().__init__(parent, Qt.WindowType.Window)
        named(self, "manual_window").setWindowTitle("cavgui manual")
        self._pages = sorted(shipped("docs").glob("*.md"), key=_page_order)
        self._contents = named(QListWidget(), "manual_contents")
        self._contents.setWordWrap(True)
        self._contents.setSpacing(2)
        self._contents.addItems(
            [page.read_text("utf-8").partition("\n")[0].lstrip("# ") for page in self._pages]
        )
        self._contents.setFixedWidth(230)
        self._browser = named(_Browser(openExternalLinks=True), "manual_page")
        self.setLayout(row(self._contents, self._browser, margin=10))
        self.resize(1090, 660)
        self._contents.currentRowChanged.connect(self._open_page)
        self._browser.sourceChanged.connect(self._arrived)
        self._contents.setCurrentRow(0)

    def _open_page(self, index: int) -> None:
        if self._browser.source().fileName() != self._pages[index].name:
            self._browser.setSource(QUrl.fromLocalFile(self._pages[index]))

    def _arrived(self, source: QUrl) -> None:
        names = [page.name for page in self._pages]
        if source.fileName() in names:
            self._contents.setCurrentRow(names.index(source.fileName()))
        _give_room(self._browser.document())


def _page_order(page: Path) -> tuple[int, str]:
    order = (*_FIRST_PAGES, "", *_LAST_PAGES)
    return order.index(page.stem if page.stem in order else ""), page.stem


def _give_room(document: QTextDocument) -> None:
    """Qt sets Markdown's headings and tables too tightly to read with ease."""
    document.setDocumentMargin(16)
    block = document.begin()
    while block.isValid():
        if block.blockFormat().headingLevel() > 1:
            spacing = QTextBlockFormat()
            spacing.setTopMargin(18)
            spacing.setBottomMargin(4)
            QTextCursor(block).mergeBlockFormat(spacing)
        block = block.next()
    for frame in document.rootFrame().childFrames():
        if isinstance(frame, QTextTable):
            look = frame.format()
            look.setCellPadding(4)
            look.setBorderBrush(QColor(colors().line))
            frame.setFormat(look)


class ShortcutHelp(QDialog):
    def __init__(self, parent: QWidget | None, table: Sequence[Action]) -> None:
        super().__init__(parent)
        named(self, "shortcut_help").setWindowTitle("Keyboard and mouse")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        rows = [("On the slice", *pair) for pair in _ON_THE_SLICE]
        rows += [
            (one.menu.rpartition("/")[2], one.plain_text.rstrip("…"), one.key_text)
            for one in table
            if one.keys
        ]
        view = TableView("shortcuts")
        view.show_table(Table("Shortcuts", ("Where", "What", "Keys"), tuple(rows)))
        self.setLayout(column(view, row(None, button("Close", "close", self.close)), margin=10))
        self.resize(620, 600)
