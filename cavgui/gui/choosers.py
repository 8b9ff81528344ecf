"""Asking which series of a folder, or which labels of a label map, the user means."""

from functools import partial

from PySide6.QtCore import QSize
from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QListWidget, QListWidgetItem, QWidget

from cavgui.formats.outlines import ImportedOutlines
from cavgui.formats.scans import Listing, StackEntry
from cavgui.gui.state.tasks import Tasks
from cavgui.gui.viewer.painting import BACKDROP
from cavgui.gui.viewer.slice_view import SliceView
from cavgui.gui.viewer.viewport import Frame
from cavgui.gui.widgets.controls import Part, button, check_box, column, label, named, row
from cavgui.gui.widgets.icons import swatch
from cavgui.imaging.arrays import Voxels
from cavgui.imaging.contrast import automatic_levels
from cavgui.study.options import Options
from cavgui.study.outlines.labels import each_label

_THUMBNAIL = QSize(96, 96)


class Question(QDialog):
    """A dialog with some parts above an accepting button and Cancel."""

    def __init__(self, parent: QWidget | None, name: str, title: str, accept: str, *parts: Part) -> None:
        super().__init__(parent)
        named(self, name).setWindowTitle(title)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.accept_button = named(
            buttons.addButton(accept, QDialogButtonBox.ButtonRole.AcceptRole), "accept"
        )
        self.accept_button.setDefault(True)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.setLayout(column(*parts, buttons, margin=14, spacing=8))

    def answered(self) -> bool:
        """Run the dialog. Its widgets can be read until control returns to the event loop."""
        accepted = bool(self.exec())
        self.deleteLater()
        return accepted


class _StackList(QListWidget):
    """One row for each frame of each stack. Thumbnails are read for the rows in sight."""

    def __init__(self, listing: Listing) -> None:
        super().__init__()
        self.setIconSize(_THUMBNAIL)
        self.setSpacing(2)
        self.setWordWrap(True)
        named(self, "stacks")
        self.tasks = Tasks(self)
        self._entries = listing.entries
        self.choices = [
            (index, frame) for index, one in enumerate(listing.entries) for frame in range(one.volumes)
        ]
        self._asked: set[int] = set()
        blank = QPixmap(_THUMBNAIL)
        blank.fill(BACKDROP)
        for index, frame in self.choices:
            self.addItem(QListWidgetItem(QIcon(blank), _describe(listing.entries[index], frame)))
        sizes = [0 if one.is_localizer else one.geometry.slices for one in listing.entries]
        self.setCurrentRow(self.choices.index((sizes.index(max(sizes)), 0)))
        self.tasks.ended.connect(self._read_next)
        self.verticalScrollBar().valueChanged.connect(self._read_next)
        self._read_next()

    def _read_next(self) -> None:
        top = self.verticalScrollBar().value()
        row = next((row for row in range(top, min(top + 8, self.count())) if row not in self._asked), None)
        if row is not None and not self.tasks.busy():
            self._asked.add(row)
            entry, frame = self._entries[self.choices[row][0]], self.choices[row][1]
            # A stack that cannot be read says so when it is chosen.
            self.tasks.run(
                "thumbnail", lambda _: entry.thumbnail(frame), partial(self._show, row, entry), lambda _: None
            )

    def _show(self, row: int, entry: StackEntry, image: Voxels) -> None:
        view, frame = SliceView(scale_bar=False), Frame.of(entry.geometry)
        view.levels = automatic_levels(image)
        view.resize(_THUMBNAIL)
        view.show_image(image, frame)
        picture = QIcon(view.grab())
        picture.addPixmap(view.grab(), QIcon.Mode.Selected)
        self.item(row).setIcon(picture)
        view.deleteLater()


def _describe(entry: StackEntry, frame: int) -> str:
    geometry, (slices, rows, columns) = entry.geometry, entry.geometry.shape
    name = entry.name + (f": {entry.frame_names[frame]}" if entry.volumes > 1 else "")
    facts = [f"{slices} slice{'s' * (slices != 1)} of {columns} × {rows}"]
    if geometry.slice_distance_mm:
        facts.append(f"{geometry.slice_distance_mm:.4g} mm apart")
    return f"{name}\n{', '.join(facts)}" + "\nA localizer, not meant for measuring" * entry.is_localizer


def choose_stack(parent: QWidget | None, listing: Listing) -> Options | None:
    """The stack and frame to open, or None if the user cancels."""
    stacks = _StackList(listing)
    dialog = Question(
        parent, "stack_chooser", "Choose a stack", "Open", label("Which stack do you want?"), stacks
    )
    stacks.itemDoubleClicked.connect(dialog.accept)
    dialog.resize(560, 520)
    accepted = dialog.answered()
    stacks.tasks.shut_down()
    stack, frame = stacks.choices[stacks.currentRow()]
    return Options(stack=stack, frame=frame) if accepted else None


def choose_labels(parent: QWidget | None, imported: ImportedOutlines) -> Options | None:
    """The labels to measure, or None if the user cancels."""
    outlines = imported.outlines
    if len(outlines) < 2:
        return Options()
    names = named(QListWidget(), "labels")
    names.setSelectionMode(QListWidget.SelectionMode.MultiSelection)
    for one in outlines:
        text = f"{one.label}   {one.name}" if one.is_named else one.name
        names.addItem(item := QListWidgetItem(text + " (empty)" * one.is_empty))
        if one.color:
            item.setIcon(swatch(one.color))
        item.setSelected(one.label != imported.background)
    together = check_box("Measure all labels together, as one structure", "together")
    held = "folder has {} masks" if imported.is_named_by_files else "file has {} labels"
    hint = label(f"The {held.format(len(outlines))}. Each selected one becomes a structure.")
    shortcuts = row(button("All", "all", names.selectAll), button("None", "none", names.clearSelection), None)
    dialog = Question(parent, "label_chooser", "Choose labels", "Use", hint, names, shortcuts, together)

    dialog.resize(420, 480)

    def allow() -> None:
        names.setEnabled(not together.isChecked())
        dialog.accept_button.setEnabled(together.isChecked() or bool(names.selectedItems()))

    together.toggled.connect(allow)
    names.itemSelectionChanged.connect(allow)
    allow()
    if not dialog.answered():
        return None
    selected = [one.label for place, one in enumerate(outlines) if names.item(place).isSelected()]
    if together.isChecked():
        return Options()
    return Options(each_label=True) if selected == each_label(imported) else Options(label=tuple(selected))
