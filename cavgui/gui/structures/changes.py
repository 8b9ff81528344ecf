"""Changes to any number of structures at once, each one step to undo. Structures are given by index."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtGui import QColor
from PySide6.QtWidgets import QColorDialog, QLineEdit, QWidget

from cavgui.base.errors import InputError
from cavgui.gui.choosers import Question
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.widgets.controls import choice_box, form, label, named
from cavgui.study.colors import COLORS
from cavgui.study.grouping import groups_of, paired_by_name, side_in_name, with_group, with_pair
from cavgui.study.outlines.labels import with_names, with_regions


def set_fields(document: StudyDocument, chosen: Sequence[int], undo_label: str, **fields: Any) -> None:
    structures = list(document.study.structures)
    for index in chosen:
        structures[index] = replace(structures[index], **fields)
    document.commit(replace(document.study, structures=tuple(structures)), undo_label)


def recolour(document: StudyDocument, window: QWidget, chosen: Sequence[int] = ()) -> None:
    """Without `chosen`, the current structure."""
    chosen = chosen or [document.structure_index]
    for place, color in enumerate(COLORS):
        QColorDialog.setCustomColor(place, QColor(color))
    picked = QColorDialog.getColor(QColor(document.study.structures[chosen[0]].color), window, "Colour")
    if picked.isValid():
        set_fields(document, chosen, "Change the colour", color=picked.name())


def rename(document: StudyDocument, names: Mapping[int, str]) -> None:
    before = document.study.structures
    after = [names.get(index, one.name).strip() for index, one in enumerate(before)]
    changed = {index for index in names if after[index] != before[index].name}
    if any(not after[index] or after.count(after[index]) > 1 for index in changed):
        raise InputError("Each structure needs a name of its own.")
    if changed:
        structures = (replace(one, name=after[at]) if at in changed else one for at, one in enumerate(before))
        document.commit(replace(document.study, structures=tuple(structures)), "Rename")


def rename_several(document: StudyDocument, window: QWidget, chosen: Sequence[int]) -> None:
    old, new = named(QLineEdit(), "old_text"), named(QLineEdit(), "new_text")
    hint = label("If you leave Replace empty, the new text is put in front of each name.", "hint")
    fields = form(("Replace", old), ("With", new))
    if Question(window, "renaming", f"Rename {len(chosen)} structures", "Rename", fields, hint).answered():
        names = {index: document.study.structures[index].name for index in chosen}
        times = -1 if old.text() else 1
        rename(
            document, {index: name.replace(old.text(), new.text(), times) for index, name in names.items()}
        )


def remove(document: StudyDocument, chosen: Sequence[int]) -> None:
    study, current = document.study, document.structure
    if locked := [study.structures[index].name for index in chosen if study.structures[index].locked]:
        raise InputError(f"“{locked[0]}” is locked. Unlock it first.")
    if study.scan is None and len(chosen) == len(study.structures):
        raise InputError("A table of areas must keep at least one of its columns.")
    for index in sorted(chosen, reverse=True):
        study = study.without_structure(index)
    document.commit(study, "Remove structures")
    if current in study.structures:
        document.select(study.structures.index(current))


def add_total(document: StudyDocument, window: QWidget, chosen: Sequence[int]) -> bool:
    name = named(QLineEdit(f"Total {len(groups_of(document.study.structures)) + 1}"), "total_name")
    name.selectAll()
    hint = label("If a total of this name exists already, it is replaced.", "hint")
    dialog = Question(
        window, "new_total", f"Add up {len(chosen)} structures", "Add", form(("Name", name)), hint
    )
    name.textChanged.connect(lambda text: dialog.accept_button.setEnabled(bool(text.strip())))
    if accepted := dialog.answered():
        document.commit(with_group(document.study, name.text().strip(), chosen), "Add a total")
    return accepted


def add_pairs(document: StudyDocument, window: QWidget, chosen: Sequence[int]) -> bool:
    """Two chosen structures become a pair; otherwise all are paired by their names."""
    study = document.study
    if len(chosen) != 2:
        paired = tuple(paired_by_name(study.structures))
        if paired == study.structures:
            raise InputError(
                "No more pairs were found by their names. Select the two structures that you want to pair."
            )
        document.commit(replace(study, structures=paired), "Pair left with right")
        return True
    names = [study.structures[index].name for index in chosen]
    side, left = side_in_name(names[0]), choice_box("left_side", names)
    left.setCurrentIndex(int(bool(side and not side.is_left)))
    name = named(QLineEdit(side.pair if side else names[0]), "pair_name")
    fields = form(("On the left", left), ("Name of the pair", name))
    if accepted := Question(window, "new_pair", "Pair left with right", "Pair", fields).answered():
        sides = chosen[left.currentIndex()], chosen[1 - left.currentIndex()]
        document.commit(with_pair(study, name.text().strip() or names[0], *sides), "Pair left with right")
    return accepted


def read_names(document: StudyDocument, window: QWidget) -> None:
    from cavgui.gui.name_table import choose_name_table

    if chosen := choose_name_table(window):
        study = with_names(document.study, chosen.path, columns=chosen.columns)
        # A label that is not among the structures may have been left out on import.
        labels = {one.label for one in study.structures}
        whole = {name: parts for name, parts in chosen.names.regions.items() if labels.issuperset(parts)}
        document.commit(with_regions(study, whole, study.structures), "Name the labels")
