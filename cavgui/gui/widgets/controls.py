"""Small controls in the product's style. Their text is always plain text."""

import html
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Literal, TypeVar

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, Qt, QTimer, Signal
from PySide6.QtWidgets import (
    QAbstractItemView,
    QAbstractSpinBox,
    QApplication,
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from cavgui.gui.widgets.dialogs import refusing
from cavgui.gui.widgets.icons import icon

W = TypeVar("W", bound=QWidget)
L = TypeVar("L", bound=QBoxLayout)
Role = Literal["", "hint", "heading", "title", "figure", "problem"]
Part = QWidget | QLayout | None
"""In a row or column, None is empty space that stretches."""


def named(widget: W, name: str, tip: str = "") -> W:
    """Give `widget` the name that tests find it by, and its explanation."""
    widget.setObjectName(name)
    explain(widget, tip)
    return widget


def explain(widget: QWidget, tip: str) -> None:
    widget.setToolTip(tooltip(tip))
    widget.setAccessibleDescription(tip)


def tooltip(text: str) -> str:
    """Escaped, and as rich text so that it wraps."""
    return f"<p>{html.escape(text).replace(chr(10), '<br>')}</p>" if text else ""


def label(text: str = "", role: Role = "", *, name: str = "", tip: str = "", wrap: bool = True) -> QLabel:
    widget = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    widget.setProperty("role", role)
    if wrap:
        # One long word must not widen a whole panel.
        widget.setMinimumWidth(1)
    return named(widget, name, tip)


def button(
    text: str, name: str, on_click: Callable[[], object], tip: str = "", *, primary: bool = False
) -> QPushButton:
    """A `CavguiError` from `on_click` is shown as a message."""

    def click() -> None:
        # The value just entered may have outdated what the button would act on.
        if enter_typed(widget.window()) and widget.isEnabled():
            with refusing(widget.window()):
                on_click()

    widget = QPushButton(text, autoDefault=False)
    widget.setProperty("primary", primary)
    # A click leaves the arrow keys with the slice.
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    widget.clicked.connect(click)
    return named(widget, name, tip)


def check_box(text: str, name: str, tip: str = "", *, checked: bool = False) -> QCheckBox:
    widget = QCheckBox(text)
    widget.setChecked(checked)
    return named(widget, name, tip)


def whole_box(name: str, low: int, high: int, value: int, tip: str = "", *, suffix: str = "") -> QSpinBox:
    widget = QSpinBox(minimum=low, maximum=high, value=value, suffix=suffix)
    return _guarded(named(widget, name, tip))


def decimal_box(
    name: str, low: float, high: float, value: float, tip: str = "", *, decimals: int = 2, suffix: str = ""
) -> QDoubleSpinBox:
    widget = QDoubleSpinBox(decimals=decimals, suffix=suffix)
    widget.setRange(low, high)
    widget.setValue(value)
    widget.setStepType(QDoubleSpinBox.StepType.AdaptiveDecimalStepType)
    return _guarded(named(widget, name, tip))


def choice_box(name: str, choices: Iterable[str], tip: str = "") -> QComboBox:
    widget = QComboBox()
    widget.addItems(list(choices))
    return _guarded(named(widget, name, tip))


class _WheelGuard(QObject):
    """Scrolling a panel must not change the settings that pass under the pointer."""

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Wheel and isinstance(watched, QWidget) and not watched.hasFocus():
            event.ignore()
            return True
        return False


def _guarded(widget: W) -> W:
    widget.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    widget.setMinimumWidth(64)
    if isinstance(widget, QAbstractSpinBox):
        widget.setKeyboardTracking(False)
    widget.installEventFilter(_WheelGuard(widget))
    return widget


def set_role(widget: QLabel, role: Role) -> None:
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().polish(widget)


def set_quietly(
    field: QSpinBox | QDoubleSpinBox | QComboBox | QCheckBox,
    value: float,
    limits: tuple[int, int] | None = None,
) -> None:
    """Show a value without the signal that says the user chose it."""
    with QSignalBlocker(field):
        if limits and isinstance(field, QSpinBox):
            field.setRange(*limits)
        if isinstance(field, QCheckBox):
            field.setChecked(bool(value))
        elif isinstance(field, QComboBox):
            field.setCurrentIndex(int(value))
        elif isinstance(field, QSpinBox):
            field.setValue(int(value))
        else:
            field.setValue(value)


def row(*parts: Part, margin: int = 0, spacing: int = 6) -> QHBoxLayout:
    return _filled(QHBoxLayout(), parts, margin, spacing)


def column(*parts: Part, margin: int = 0, spacing: int = 6) -> QVBoxLayout:
    return _filled(QVBoxLayout(), parts, margin, spacing)


def _filled(layout: L, parts: Iterable[Part], margin: int, spacing: int) -> L:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


def form(*rows: tuple[str, QWidget | QLayout]) -> QFormLayout:
    """Captioned fields. A caption shares its field's explanation."""
    layout = QFormLayout(horizontalSpacing=8, verticalSpacing=6)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for text, field in rows:
        caption = label(text, wrap=False)
        if isinstance(field, QWidget):
            caption.setToolTip(field.toolTip())
            field.setAccessibleName(text)
        layout.addRow(caption, field)
    return layout


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(content)
    return area


def tab_after(previous: QWidget, group: QWidget) -> None:
    """Let Tab go from `previous` through `group`. Qt puts what is added late at the window's very end."""
    members, one = [], group.nextInFocusChain()
    while one and one is not group:
        if group.isAncestorOf(one) and one.focusPolicy() & Qt.FocusPolicy.TabFocus and not one.focusProxy():
            members.append(one)
        one = one.nextInFocusChain()
    for first, second in pairwise([previous, *members]):
        QWidget.setTabOrder(first, second)


class Fold(QWidget):
    """A heading that opens to show more. Content given as a function is built when first opened."""

    toggled = Signal(bool)

    def __init__(
        self, title: str, name: str, content: QWidget | Callable[[], QWidget], tip: str = ""
    ) -> None:
        super().__init__()
        self._content = content
        self.header = button(title, name, self._toggle, tip)
        self.header.setProperty("role", "fold")
        self.header.setIcon(icon("closed"))
        self.header.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.is_open = False
        self._layout = column(self.header, spacing=2)
        self.setLayout(self._layout)
        if isinstance(content, QWidget):
            self._layout.addWidget(content)
            content.hide()

    def set_open(self, is_open: bool) -> None:
        if is_open == self.is_open:
            return
        if not isinstance(self._content, QWidget):
            self._content = self._content()
            self._layout.addWidget(self._content)
            tab_after(self.header, self._content)
        self.is_open = is_open
        self._content.setVisible(is_open)
        self._layout.setContentsMargins(0, 0, 0, 10 * is_open)
        self.header.setIcon(icon("open" if is_open else "closed"))
        self.toggled.emit(is_open)

    def _toggle(self) -> None:
        self.set_open(not self.is_open)
        if self.is_open:
            # The content has its place only after the layouts have run.
            QTimer.singleShot(30, self, self._come_into_sight)

    def _come_into_sight(self) -> None:
        area = self.parentWidget()
        while area and not isinstance(area, QScrollArea):
            area = area.parentWidget()
        if isinstance(area, QScrollArea):
            for part in (self, self.header):
                area.ensureWidgetVisible(part, 0, 0)


def enter_typed(window: QWidget | None) -> bool:
    """Buttons and shortcuts leave the focus in the field, so it would not notice. False if it is refused."""
    field = window.focusWidget() if window else None
    if isinstance(field, QAbstractSpinBox):
        field.interpretText()
    elif isinstance(field, QLineEdit) and field.isModified():
        parent, dialog = field.parent(), QApplication.activeModalWidget()
        if parent and isinstance(view := parent.parent(), QAbstractItemView):
            view.itemDelegate().commitData.emit(field)
        else:
            field.editingFinished.emit()
        return QApplication.activeModalWidget() is dialog
    return True
