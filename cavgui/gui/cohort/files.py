"""Which scan and which mask each specimen has, for the user to see and correct."""

from pathlib import Path

from natsort import natsorted
from PySide6.QtWidgets import QWidget

from cavgui.cohort.roster import Roster
from cavgui.gui.cohort.state import CohortState
from cavgui.gui.widgets.controls import button, column, label, row
from cavgui.gui.widgets.dialogs import choose_file, choose_folder, refusing
from cavgui.gui.widgets.table_view import TableView
from cavgui.report.content import Table
from cavgui.study.opening import is_table
from cavgui.study.specimens.specimen import Specimen

_HINT = "Select a specimen to correct it. Your corrections are kept with the results, and no file is changed."


class FilesView(QWidget):
    def __init__(self, state: CohortState) -> None:
        super().__init__()
        self._state = state
        self._listed: list[Specimen] = []
        self._table = TableView("cohort-files")
        folder_tip = "A folder with a file for each structure, or with a picture for each slice."
        self._masks = (
            button("Mask file…", "cohort-choose-mask", self._choose_file, "Choose this specimen's mask."),
            button("Mask folder…", "cohort-choose-mask-folder", self._choose_folder, folder_tip),
            button("No mask", "cohort-no-mask", lambda: self._set_mask(None), "Let the recipe outline it."),
        )
        tip = (
            "A specimen that is left out is not measured or compared. The report says how many were left out."
        )
        self._leave_out = button("Leave out", "cohort-leave-out", self._toggle, tip)
        above = row(*self._masks, self._leave_out, None)
        self.setLayout(column(above, self._table, label(_HINT, "hint"), margin=6))
        self._table.selectionModel().selectionChanged.connect(self._enable)

    @property
    def _roster(self) -> Roster:
        assert self._state.cohort is not None
        return self._state.cohort.roster

    def refresh(self) -> None:
        roster = self._roster
        base = roster.source if roster.source.is_dir() else roster.source.parent

        def short(path: Path | None) -> str:
            return str(path.relative_to(base) if path.is_relative_to(base) else path) if path else ""

        # By path, so that a specimen keeps its line when it is left out.
        self._listed = natsorted(roster.everyone, key=lambda one: (one.path.parts, one.name))
        rows = (
            (one.name, short(one.path), short(one.mask), _remark(one, one in roster.left_out))
            for one in self._listed
        )
        self._table.show_table(Table("Files", ("Specimen", "Scan", "Mask", "Remark"), tuple(rows)))
        self._table.resizeColumnsToContents()
        self._enable()

    @property
    def _chosen(self) -> Specimen | None:
        selected = self._table.selectionModel().selectedRows()
        return self._listed[selected[0].row()] if len(selected) == 1 and not self._state.busy else None

    def _enable(self) -> None:
        chosen = self._chosen
        for widget in self._masks:
            widget.setEnabled(chosen is not None and not is_table(chosen.path))
        self._leave_out.setEnabled(chosen is not None)
        self._leave_out.setText("Put back" if chosen in self._roster.left_out else "Leave out")

    def _choose_file(self) -> None:
        if path := choose_file(self, "Choose the specimen's mask", {}):
            self._set_mask(path)

    def _choose_folder(self) -> None:
        if path := choose_folder(self, "Choose the folder of the specimen's masks"):
            self._set_mask(path)

    def _set_mask(self, mask: Path | None) -> None:
        with refusing(self):
            if chosen := self._chosen:
                self._state.correct_list(self._roster.with_mask(chosen.key, mask))

    def _toggle(self) -> None:
        with refusing(self):
            if chosen := self._chosen:
                self._state.correct_list(
                    self._roster.with_left_out(chosen.key, chosen not in self._roster.left_out)
                )


def _remark(specimen: Specimen, is_left_out: bool) -> str:
    if is_left_out:
        return "left out"
    if missing := [path.name for path in specimen.inputs if not path.exists()]:
        return f"{missing[0]} was not found"
    if specimen.mask_is_chosen:
        return "mask chosen by hand"
    return specimen.problem or ("has no mask" if specimen.needs_mask else "")
