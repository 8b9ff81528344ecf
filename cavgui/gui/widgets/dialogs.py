"""Questions, errors and file dialogs. Their text is always shown as plain text."""

import contextlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QToolButton, QWidget

from cavgui.base.errors import CavguiError
from cavgui.gui.widgets.icons import icon
from cavgui.study.destinations import check_not_read
from cavgui.study.recent import located, recent_paths

FileKinds = Mapping[str, Sequence[str]]
"""A name for each kind of file, and its glob patterns, as in {"PDF": ["*.pdf"]}."""

_visited: list[Path] = []


def show_error(parent: QWidget | None, message: str) -> None:
    """Show the message without holding up the caller."""
    box = _box(parent, QMessageBox.Icon.Warning, message)
    box.setObjectName("error")
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()


@contextlib.contextmanager
def refusing(parent: QWidget | None) -> Iterator[None]:
    """Show an expected error as a message, and go on."""
    try:
        yield
    except CavguiError as error:
        show_error(parent, error.finding.text("window"))


def ask(parent: QWidget | None, question: str, *answers: str) -> str | None:
    """The chosen answer, or None for Cancel. The first answer is the default."""
    box = _box(parent, QMessageBox.Icon.Question, question)
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.AcceptRole) for answer in answers]
    box.setDefaultButton(buttons[0])
    box.setEscapeButton(box.addButton("Cancel", QMessageBox.ButtonRole.RejectRole))
    box.exec()
    box.deleteLater()
    return next(
        (answer for answer, one in zip(answers, buttons, strict=True) if one is box.clickedButton()), None
    )


def choose_file(parent: QWidget | None, title: str, kinds: FileKinds) -> Path | None:
    dialog = _file_dialog(parent, title, {**kinds, "All files": ["*"]})
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    return _chosen(dialog)


def choose_files(parent: QWidget | None, title: str, kinds: FileKinds) -> list[Path]:
    dialog = _file_dialog(parent, title, kinds)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
    return [Path(name) for name in dialog.selectedFiles()] if _chosen(dialog) else []


def choose_folder(parent: QWidget | None, title: str) -> Path | None:
    dialog = _file_dialog(parent, title, {})
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    return _chosen(dialog)


def note_inputs(window: QWidget, paths: Iterable[Path], *, anew: bool = False) -> None:
    earlier = [] if anew else window.property("inputs") or []
    window.setProperty("inputs", [*earlier, *(str(path.absolute()) for path in paths)])


def choose_save_path(parent: QWidget | None, title: str, stem: str, kinds: FileKinds) -> Path | None:
    """A path that has one of the kinds' endings. The user has agreed to replace what is there.

    It is none of the files that were noted as the window's inputs.
    """
    with refusing(parent):
        path, owner = _named_for_saving(parent, title, stem, kinds), parent
        while path and owner:
            check_not_read(map(Path, owner.property("inputs") or ()), [path])
            owner = owner.parentWidget()
        return path
    return None


def _named_for_saving(parent: QWidget | None, title: str, stem: str, kinds: FileKinds) -> Path | None:
    dialog = _file_dialog(parent, title, kinds)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    endings = [[pattern.removeprefix("*") for pattern in patterns] for patterns in kinds.values()]
    dialog.selectFile(file_stem(stem) + (endings[0][0] if len(endings) == 1 else ""))
    path = _chosen(dialog)
    if path is None or path.name.lower().endswith(tuple(ending for kind in endings for ending in kind)):
        return path
    filters, selected = dialog.nameFilters(), dialog.selectedNameFilter()
    path = path.with_name(path.name + endings[filters.index(selected) if selected in filters else 0][0])
    if path.exists() and not ask(parent, f"{path.name} already exists. Replace it?", "Replace"):
        return None
    return path


def file_stem(name: str) -> str:
    """A scan's or structure's name, made fit to begin a file name."""
    stem = name.removesuffix(".gz")
    head, _, ending = stem.rpartition(".")
    stem = head if head and ending.isalpha() else stem
    return (
        "".join("_" if letter in '/\\:*?"<>|\n' else letter for letter in stem)[:80].strip(" .") or "cavgui"
    )


def _box(parent: QWidget | None, sign: QMessageBox.Icon, text: str) -> QMessageBox:
    box = QMessageBox(sign, "cavgui", text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return box


def _file_dialog(parent: QWidget | None, title: str, kinds: FileKinds) -> QFileDialog:
    dialog = QFileDialog(parent, title, _last_folder())
    dialog.setNameFilters([f"{name} ({' '.join(patterns)})" for name, patterns in kinds.items()])
    # Dozens of patterns would stretch the dialog past the screen.
    dialog.setOption(QFileDialog.Option.HideNameFilterDetails, any(len(one) > 4 for one in kinds.values()))
    # Where Qt draws the dialog itself, its black arrows vanish in the dark look.
    for name, arrow in (("backButton", "back"), ("forwardButton", "forward"), ("toParentButton", "up")):
        if button := dialog.findChild(QToolButton, name):
            button.setIcon(icon(arrow))
    return dialog


def _last_folder() -> str:
    """It is not stored by itself, since it may be named after a patient."""
    last = _visited or [located(path) for path in recent_paths()[:1]]
    return str(last[0].parent) if last else ""


def _chosen(dialog: QFileDialog) -> Path | None:
    accepted = dialog.exec()
    dialog.deleteLater()
    if not accepted or not dialog.selectedFiles():
        return None
    path = Path(dialog.selectedFiles()[0])
    _visited[:] = [path]
    return path
