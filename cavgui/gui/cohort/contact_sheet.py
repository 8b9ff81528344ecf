"""Every specimen's outlines at a glance, the most doubtful first, and the way from there to checking them."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import QListView, QListWidget, QListWidgetItem, QWidget

from cavgui.cohort.portrait import SHARES
from cavgui.cohort.row import Row
from cavgui.gui.cohort.checking import CheckRound
from cavgui.gui.cohort.state import CohortState
from cavgui.gui.widgets.controls import button, check_box, column, label, named, row, tooltip
from cavgui.report.cohort.tables import state_text, warning_texts

_PICTURE = QSize(90 * len(SHARES), 90)
_HINT = "The most doubtful come first. Double-click one to open it."


class ContactSheet(QWidget):
    def __init__(self, state: CohortState, checks: CheckRound) -> None:
        super().__init__()
        self._state, self._checks = state, checks
        self._rows: list[Row] = []
        self._icons: dict[tuple[str, str], QIcon] = {}
        self._cards = named(QListWidget(), "cohort-sheet-of-outlines")
        self._cards.setViewMode(QListView.ViewMode.IconMode)
        self._cards.setMovement(QListView.Movement.Static)
        self._cards.setResizeMode(QListView.ResizeMode.Adjust)
        self._cards.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self._cards.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self._cards.setIconSize(_PICTURE)
        self._cards.setGridSize(_PICTURE + QSize(18, 2 * self.fontMetrics().lineSpacing() + 16))
        tip = "Takes you through the Check step of one specimen after another, the most doubtful first."
        self._next = button("Check &next", "cohort-check-next", self._check, tip, primary=True)
        tip = "Hides names and groups here and while you check, so that they cannot sway you."
        self._blind = check_box("&Blind", "cohort-blind", tip)
        tip = "Outline the specimens that have no mask like this corrected one, when you next press Measure."
        self._example = button("Use as e&xample", "cohort-use-example", self._use_as_example, tip)
        self._hint = label(role="hint", name="cohort-check-hint", wrap=False)
        self.setLayout(
            column(row(self._next, self._blind, self._hint, None, self._example), self._cards, margin=6)
        )
        self._blind.toggled.connect(self.refresh)
        self._cards.currentRowChanged.connect(self._enable)
        self._cards.activated.connect(self._open)

    def refresh(self) -> None:
        if (cohort := self._state.cohort) is None:
            return
        chosen, position = self._chosen, self._cards.verticalScrollBar().value()
        self._cards.clear()
        self._rows, icons, self._icons = cohort.by_doubt(), self._icons, {}
        for number, one in enumerate(self._rows, start=1):
            key = one.specimen.key, one.provenance.fingerprint
            self._icons[key] = icons.get(key) or self._icon(one)
            self._cards.addItem(self._card(number, one, self._icons[key]))
            if chosen and chosen.specimen.key == one.specimen.key:
                self._cards.setCurrentRow(number - 1)
        self._cards.verticalScrollBar().setValue(position)
        left = len(self._checks.due())
        self._hint.setText(f"{left} to check. {_HINT}" if left else _HINT)
        self._next.setEnabled(bool(left) and not self._state.busy)
        self._enable()

    def _icon(self, one: Row) -> QIcon:
        picture, jpeg = (
            QPixmap(),
            self._state.folder and one.provenance.fingerprint and self._state.folder.portrait(one.specimen),
        )
        if not (jpeg and picture.loadFromData(jpeg)):
            picture = QPixmap(_PICTURE)
            picture.fill(self.palette().alternateBase().color())
        ratio = self.devicePixelRatioF()
        picture = picture.scaled(_PICTURE * ratio, mode=Qt.TransformationMode.SmoothTransformation)
        picture.setDevicePixelRatio(ratio)
        icon = QIcon(picture)
        icon.addPixmap(picture, QIcon.Mode.Selected)
        return icon

    def _card(self, number: int, one: Row, icon: QIcon) -> QListWidgetItem:
        blind = self._blind.isChecked()
        states = (
            "" if blind else one.specimen.group,
            ("⚠ " if one.warnings else "") + state_text(one),
            "example" * self._state.is_example(one),
        )
        name = f"Specimen {number}" if blind else one.specimen.name
        card = QListWidgetItem(icon, f"{name}\n{' · '.join(filter(None, states))}")
        card.setToolTip("" if blind else tooltip("\n".join(warning_texts(one, "window")[:6])))
        return card

    @property
    def _chosen(self) -> Row | None:
        index = self._cards.currentRow()
        return self._rows[index] if 0 <= index < len(self._rows) else None

    def _enable(self) -> None:
        chosen = self._chosen
        is_fit = chosen is not None and chosen.status == "corrected" and self._state.is_corrected(chosen)
        self._example.setEnabled(
            bool(is_fit and chosen and not self._state.is_example(chosen) and not self._state.busy)
        )

    def _check(self) -> None:
        self._checks.begin(blind=self._blind.isChecked())

    def _open(self) -> None:
        if chosen := self._chosen:
            alias = f"Specimen {self._cards.currentRow() + 1}" if self._blind.isChecked() else ""
            self._state.open_specimen(chosen, alias=alias)

    def _use_as_example(self) -> None:
        if chosen := self._chosen:
            self._state.add_example(chosen)
