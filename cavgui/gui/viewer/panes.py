"""The three planes and the 3D view side by side: drag the borders to resize them, or enlarge one."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSplitter, QToolButton, QWidget

from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.tasks import Tasks
from cavgui.gui.state.view import ViewState
from cavgui.gui.tools.tool import Tool
from cavgui.gui.viewer.painting import LETTERING
from cavgui.gui.viewer.plane_view import PlaneView, Turn
from cavgui.gui.viewer.solid_view import SolidView
from cavgui.gui.widgets.controls import named
from cavgui.gui.widgets.icons import icon

_CORNER = 24
_SHARES, _SHARES_WITH_3D = [7200, 2800], [5400, 4600]


class Panes(QSplitter):
    hovered = Signal(str)
    """What is under the pointer, in words."""

    def __init__(
        self, document: StudyDocument, view: ViewState, jobs: Tasks, make_tool: Callable[[str], Tool]
    ) -> None:
        super().__init__(Qt.Orientation.Horizontal, childrenCollapsible=False, handleWidth=4)
        named(self, "panes")
        self._document, self._view = document, view
        self.planes = [PlaneView(document, view, axis, make_tool) for axis in range(3)]
        self._solid = SolidView(document, view, jobs)
        self._all: list[PlaneView | SolidView] = [*self.planes, self._solid]
        self._sides = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=4)
        self._used: PlaneView | SolidView = self.planes[0]
        self._enlarged: QWidget | None = None
        self._arranged: tuple[object, ...] = ()
        self._corner = named(
            QToolButton(self.planes[0]), "enlarge_pane", "Enlarge this view, or go back (Z)."
        )
        self._corner.setIcon(icon("enlarge", LETTERING.name()))
        self._corner.setStyleSheet("QToolButton { background: #A0000000; border: none; border-radius: 3px }")
        self._corner.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._corner.setCursor(Qt.CursorShape.ArrowCursor)
        self._corner.hide()
        self._corner.clicked.connect(lambda: self._enlarge(self._corner.parentWidget()))
        for pane in self._all:
            (self if pane is self.planes[0] else self._sides).addWidget(pane)
            pane.installEventFilter(self)
            pane.hovered.connect(self._read_out)
        self.addWidget(self._sides)
        self.setSizes(_SHARES)
        self._solid.hide()
        # A new scan or outline is the window's busiest moment, so the other panes wait for the next turn.
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._refresh_the_rest)
        document.opened.connect(self._restore)
        document.changed.connect(self._refresh)
        view.changed.connect(self._refresh)
        view.moved.connect(self._follow_slice)
        view.zoom_asked.connect(self._zoom)
        view.box_asked.connect(self._zoom_to)
        for plane in self.planes:
            view.centring_asked.connect(plane.centre_on_cursor)

    @property
    def active(self) -> PlaneView | SolidView:
        """The pane that keys and menus act on: the one under the pointer, else the one last worked in."""
        shown = [pane for pane in self._all if not pane.isHidden()]
        chosen = [pane for pane in shown if pane.underMouse()] or [one for one in shown if one is self._used]
        return (chosen or shown)[0]

    @property
    def is_drawing(self) -> bool:
        """Whether a gesture has been begun in any plane, with any tool, and is not yet in the outline."""
        return any(plane.is_drawing for plane in self.planes)

    def finish_drawing(self) -> bool:
        """As Enter would. False if the gesture cannot end yet."""
        for plane in self.planes:
            if plane.is_drawing:
                plane.pointer.finish()
                plane.update()
        return not self.is_drawing

    def reveal_slice(self) -> None:
        if self.planes[0].isHidden():
            self._enlarge(None)

    def enlarge(self) -> None:
        self._enlarge(self.active)

    def turn(self, turn: Turn | None) -> None:
        """Flip or rotate the active plane, or with None put all three back."""
        for plane in self.planes:
            if turn is None or plane is self.active:
                plane.turn(turn)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind = event.type()
        if kind in (QEvent.Type.MouseButtonPress, QEvent.Type.Wheel):
            self._used = next(pane for pane in self._all if pane is watched)
        elif kind in (QEvent.Type.Enter, QEvent.Type.Leave) and isinstance(watched, QWidget):
            self._follow_pointer(watched, inside=kind == QEvent.Type.Enter)
        elif kind == QEvent.Type.Resize and isinstance(watched, QWidget) and self._corner.parent() is watched:
            self._corner.move(watched.width() - _CORNER - 2, 2)
        return False

    def _follow_pointer(self, pane: QWidget, *, inside: bool) -> None:
        if inside:
            self._corner.setParent(pane)
            self._corner.setGeometry(pane.width() - _CORNER - 2, 2, _CORNER, _CORNER)
        self._corner.setVisible(inside and (self._enlarged is not None or self._sides.isVisible()))
        self.planes[0].whole_cursor = inside and pane is not self.planes[0]
        self.planes[0].update()

    def _enlarge(self, pane: QWidget | None) -> None:
        self._enlarged = None if self._enlarged else pane
        self._refresh()
        (self._enlarged or self.planes[0]).setFocus()

    def _restore(self) -> None:
        self._enlarged, self._used = None, self.planes[0]

    def _refresh(self) -> None:
        if self._document.has_scan and self.isVisible():
            self._arrange()
            for pane in {self.planes[0], self.active}:
                if not pane.isHidden():
                    pane.refresh()
            self._read_out()
            self._soon.start()

    def _refresh_the_rest(self) -> None:
        for pane in self._all[1:] if self._document.has_scan else ():
            if pane.isVisible():
                pane.refresh()

    def _arrange(self) -> None:
        options = self._view.options
        wanted = True, options.side_views, options.side_views, options.solid_view
        if self._arranged[:-1] != wanted:
            self._enlarged = None
        if (*wanted, self._enlarged) == self._arranged:
            return
        had_3d, self._arranged = self._arranged[3:4] == (True,), (*wanted, self._enlarged)
        for pane, shown in zip(self._all, wanted, strict=True):
            pane.setVisible(pane is self._enlarged if self._enlarged else shown)
        self._sides.setVisible(not all(pane.isHidden() for pane in self._all[1:]))
        if options.solid_view != had_3d:
            self.setSizes(_SHARES_WITH_3D if options.solid_view else _SHARES)
            self._sides.setSizes([2500, 2500, 5000])

    def _follow_slice(self) -> None:
        if self._document.has_scan and self.isVisible():
            if not self.planes[0].isHidden():
                self.planes[0].refresh()
            for pane in self._all[1:]:
                pane.update()
            self._read_out()

    def _read_out(self) -> None:
        self.hovered.emit(self.active.hovered_text if self._document.has_scan else "")

    def _zoom(self, factor: float) -> None:
        if not self.isVisible():
            return
        if factor:
            self.active.magnify(factor)
        for pane in () if factor else self._all:
            pane.fit()

    def _zoom_to(self, box: tuple[tuple[int, int], tuple[int, int]]) -> None:
        self.reveal_slice()
        self.planes[0].viewport.fill_with(*box)
        self.planes[0].redraw()
