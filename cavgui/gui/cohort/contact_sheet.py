"""Every specimen's outlines at a glance, the most doubtful first, and the way from there to checking them."""

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import QListView, QListWidget, QListWidgetItem, QWidget

from cavgui.base.progress import Progress
from cavgui.cohort.row import Row
from cavgui.cohort.thumbnail import SHARES, thumbnail_of_structure
from cavgui.gui.cohort.queues import CheckQueue
from cavgui.gui.cohort.state import CohortState
from cavgui.gui.state.tasks import Tasks
from cavgui.gui.widgets.controls import button, column, label, named, row, tooltip
from cavgui.gui.widgets.ticks import Ticks
from cavgui.report.cohort.tables import state_text, warning_texts

Subject = tuple[str, str, str]
"""What a picture is of: a specimen's key, its fingerprint, and a structure's name."""

_DRAWING = "pictures"
_PICTURE = QSize(90 * len(SHARES), 90)
_HINT = "The most doubtful come first. Double-click one to open it."


class ContactSheet(QWidget):
    """A run stores a picture of all structures. Those of a single one are drawn here, on demand."""

    _drawn = Signal(object, object)

    def __init__(self, state: CohortState, tasks: Tasks, checks: CheckQueue) -> None:
        super().__init__()
        self._state, self._tasks, self._checks = state, tasks, checks
        self._rows: list[Row] = []
        self._icons: dict[Subject, QIcon] = {}
        self._being_drawn: set[Subject] = set()
        self._further: tuple[str, ...] = ()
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
        tip = "Choose further structures, to check them in the same pass as the one that is shown."
        self._more = button("More structures", "cohort-more-structures", self.refresh, tip)
        self._more.setCheckable(True)
        self._ticks = Ticks("cohort-check-structures", tip)
        self._ticks.setFixedWidth(210)
        tip = "Outline the specimens that have no mask like this corrected one, when you next press Measure."
        self._example = button("Use as e&xample", "cohort-use-example", self._use_as_example, tip)
        self._hint = label(role="hint", name="cohort-check-hint", wrap=False)
        above = row(self._next, self._more, self._hint, None, self._example)
        self.setLayout(column(above, row(self._ticks, self._cards), margin=6))
        self._ticks.ticked.connect(self._choose_further)
        self._cards.currentRowChanged.connect(self._enable)
        self._cards.activated.connect(self._open)
        self._drawn.connect(self._show_drawn, Qt.ConnectionType.QueuedConnection)

    def refresh(self) -> None:
        cohort, shown = self._state.cohort, self._state.shown_cohort
        if cohort is None or shown is None:
            return
        chosen, position = self._chosen, self._cards.verticalScrollBar().value()
        self._cards.clear()
        self._rows = shown.by_doubt()
        self._find_pictures(one_of_several=len(cohort.structures) > 1)
        for one in self._rows:
            self._cards.addItem(self._card(one))
            if chosen and chosen.specimen.name == one.specimen.name:
                self._cards.setCurrentRow(self._cards.count() - 1)
        self._cards.verticalScrollBar().setValue(position)
        names = [name for name, _ in cohort.structures]
        self._further = tuple(name for name in self._further if name in names)
        self._ticks.offer({name: name for name in names}, {*self._further, shown.rows[0].first.name} - {""})
        self._more.setVisible(len(names) > 1)
        self._ticks.setVisible(len(names) > 1 and (self._more.isChecked() or bool(self._further)))
        left = len(self._checks.due(self._further))
        self._hint.setText(f"{left} to check. {_HINT}" if left else _HINT)
        self._next.setEnabled(bool(left) and not self._state.busy)
        self._enable()

    def _choose_further(self, names: tuple[str, ...]) -> None:
        self._further = tuple(name for name in names if name != self._rows[0].first.name)
        self.refresh()

    def _find_pictures(self, *, one_of_several: bool) -> None:
        folder = self._state.folder
        assert folder is not None
        self._icons = {key: self._icons[key] for key in map(_subject, self._rows) if key in self._icons}
        lacking = [
            one for one in self._rows if one.provenance.fingerprint and _subject(one) not in self._icons
        ]

        def draw(progress: Progress) -> None:
            for one in lacking:
                self._drawn.emit(
                    _subject(one),
                    thumbnail_of_structure(folder.study_path(one.specimen), one.first, progress),
                )

        if not one_of_several:
            self._icons |= {_subject(one): self._icon(folder.thumbnail(one.specimen)) for one in lacking}
        elif lacking and not (
            self._tasks.awaits(_DRAWING) and self._being_drawn >= {*map(_subject, lacking)}
        ):
            self._being_drawn = {*map(_subject, lacking)}
            self._tasks.run(_DRAWING, draw, lambda _: None, quiet=True)

    def _show_drawn(self, subject: Subject, jpeg: bytes | None) -> None:
        self._icons[subject] = self._icon(jpeg)
        for place, one in enumerate(self._rows):
            if _subject(one) == subject:
                self._cards.item(place).setIcon(self._icons[subject])

    def _icon(self, jpeg: bytes | None) -> QIcon:
        picture = QPixmap()
        if not (jpeg and picture.loadFromData(jpeg)):
            picture = QPixmap(_PICTURE)
            picture.fill(self.palette().alternateBase().color())
        ratio = self.devicePixelRatioF()
        picture = picture.scaled(_PICTURE * ratio, mode=Qt.TransformationMode.SmoothTransformation)
        picture.setDevicePixelRatio(ratio)
        icon = QIcon(picture)
        icon.addPixmap(picture, QIcon.Mode.Selected)
        return icon

    def _card(self, one: Row) -> QListWidgetItem:
        states = (
            one.specimen.group,
            ("⚠ " if one.warnings else "") + state_text(one),
            "example" * self._state.is_example(one),
        )
        icon = self._icons.get(_subject(one)) or self._icon(None)
        card = QListWidgetItem(icon, f"{one.specimen.name}\n{' · '.join(filter(None, states))}")
        card.setToolTip(tooltip("\n".join(warning_texts(one, "window")[:6])))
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
        self._checks.begin(self._further)

    def _open(self) -> None:
        if chosen := self._chosen:
            self._state.open_specimen(chosen)

    def _use_as_example(self) -> None:
        if chosen := self._chosen:
            self._state.add_example(chosen)


def _subject(one: Row) -> Subject:
    return one.specimen.key, one.provenance.fingerprint, one.first.name
