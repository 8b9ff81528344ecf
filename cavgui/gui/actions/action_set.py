"""The actions of a window, made from one table, and the menus and buttons that share them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

from PySide6.QtCore import QObject, QSize, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar, QPushButton, QToolButton, QWidget

from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.view import ViewState
from cavgui.gui.widgets.controls import button, enter_typed, named, tooltip
from cavgui.gui.widgets.dialogs import refusing
from cavgui.gui.widgets.icons import icon


@dataclass(frozen=True)
class Action:
    """`menu` is a path such as "View/Theme", or empty for none. `needs` says what must be open.

    With `checked`, the action is a switch whose state that function gives. `starts_group` draws a line above.
    One that is `in_viewer` rests while the viewer is out of sight, so that no key changes an unseen slice.
    Unless it `repeats`, a key that is held down runs it once. One that `shows_name` rests while the user is
    blind to the study's name.
    """

    name: str
    text: str
    menu: str
    run: Callable[[], object]
    keys: tuple[str, ...] = ()
    tip: str = ""
    needs: Literal["nothing", "study", "scan"] = "scan"
    icon: str = ""
    checked: Callable[[], bool] | None = None
    starts_group: bool = False
    in_viewer: bool = False
    repeats: bool = True
    shows_name: bool = False

    @property
    def plain_text(self) -> str:
        return self.text.replace("&", "")

    @property
    def key_text(self) -> str:
        return " or ".join(
            QKeySequence(key).toString(QKeySequence.SequenceFormat.NativeText) for key in self.keys
        )

    @property
    def explanation(self) -> str:
        keys, tip = f" ({self.key_text})" if self.keys else "", f". {self.tip}" if self.tip else ""
        return self.plain_text.rstrip("…") + keys + tip


def _add_mnemonics(actions: Sequence[QAction]) -> None:
    """Underline a free letter in each entry that has none."""
    taken = {action.text().partition("&")[2][:1].lower() for action in actions}
    for action in actions:
        text = action.text()
        free = [
            place for place, letter in enumerate(text.lower()) if letter.isalpha() and letter not in taken
        ]
        if free and "&" not in text:
            taken.add(text[free[0]].lower())
            action.setText(f"{text[: free[0]]}&{text[free[0] :]}")


class ActionSet(QObject):
    def __init__(
        self, document: StudyDocument, view: ViewState, table: Sequence[Action], window: QWidget
    ) -> None:
        super().__init__(window)
        self._document, self._view = document, view
        self._window = window
        self.table = {entry.name: entry for entry in table}
        self._actions = {entry.name: self._make(entry) for entry in table}
        self._enabled_for: tuple[object, ...] = ()
        self.menus: dict[str, QMenu] = {}
        window.addActions(list(self._actions.values()))
        document.changed.connect(self._refresh)
        view.changed.connect(self._refresh)
        self._refresh()

    def __getitem__(self, name: str) -> QAction:
        return self._actions[name]

    def fill(self, bar: QMenuBar) -> None:
        for name, entry in self.table.items():
            if entry.menu:
                menu = self._menu(bar, entry.menu)
                if entry.starts_group:
                    menu.addSeparator()
                menu.addAction(self._actions[name])
        for menu in self.menus.values():
            _add_mnemonics(menu.actions())

    def tool_button(self, name: str) -> QToolButton:
        widget = QToolButton()
        widget.setIconSize(QSize(20, 20))
        widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        widget.setProperty("role", "tool")
        widget.setDefaultAction(self._actions[name])
        return named(widget, name, self.table[name].explanation)

    def button(self, name: str, text: str = "", *, primary: bool = False) -> QPushButton:
        entry, action = self.table[name], self._actions[name]
        widget = button(
            text or entry.plain_text, name, partial(self._run, entry), entry.explanation, primary=primary
        )
        widget.setCheckable(action.isCheckable())
        widget.setChecked(action.isChecked())
        action.toggled.connect(widget.setChecked)
        widget.clicked.connect(lambda: widget.setChecked(action.isChecked()))
        return widget

    def _menu(self, bar: QMenuBar, path: str) -> QMenu:
        if path not in self.menus:
            parent, _, title = path.rpartition("/")
            self.menus[path] = (self._menu(bar, parent) if parent else bar).addMenu(f"&{title}")
        return self.menus[path]

    def _make(self, entry: Action) -> QAction:
        action = QAction(entry.text, self, checkable=entry.checked is not None, iconVisibleInMenu=False)
        action.setShortcuts([QKeySequence(key) for key in entry.keys])
        action.setAutoRepeat(entry.repeats)
        action.setToolTip(tooltip(entry.explanation))
        action.setStatusTip(entry.tip)
        if entry.icon:
            action.setIcon(icon(entry.icon))
        action.triggered.connect(lambda: self._run(entry))
        return action

    def _run(self, entry: Action) -> None:
        if enter_typed(self._window):
            with refusing(self._window):
                entry.run()
        self._refresh()

    def _refresh(self) -> None:
        document = self._document
        available = {"nothing": True, "study": document.is_open, "scan": document.has_scan}
        steps = {"undo": document.undo_label, "redo": document.redo_label}
        has_viewer = self._view.options.step.has_viewer
        if (state := (available, steps, has_viewer, document.alias)) != self._enabled_for:
            self._enabled_for = state
            for name, entry in self.table.items():
                rests = (entry.in_viewer and not has_viewer) or (entry.shows_name and document.alias)
                self._actions[name].setEnabled(bool(steps.get(name, available[entry.needs])) and not rests)
            for name, step in steps.items():
                self._actions[name].setText(f"{self.table[name].text} {(step or '').lower()}".strip())
        for name, entry in self.table.items():
            if entry.checked:
                self._actions[name].setChecked(entry.checked())
