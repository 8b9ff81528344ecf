"""The cohort window's buttons that write files."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from cavgui.cohort.cohort import Cohort
from cavgui.cohort.comparison.result import with_usual_control
from cavgui.gui.cohort.state import CohortState
from cavgui.gui.state.tasks import Tasks
from cavgui.gui.widgets.controls import button, column, label, row
from cavgui.gui.widgets.dialogs import FileKinds, choose_save_path
from cavgui.report.cohort import exports
from cavgui.study.specimens.specimen import stem

_TABLES = {"Excel workbook": ["*.xlsx"], "CSV": ["*.csv"], "JSON": ["*.json"]}


class Saver(QWidget):
    def __init__(self, state: CohortState, tasks: Tasks) -> None:
        super().__init__()
        self._state, self._tasks = state, tasks
        self._told = label(role="hint", name="cohort-saved")
        pdf = button(
            "&PDF report…",
            "cohort-pdf",
            lambda: self.save("cohort", {"PDF": ["*.pdf"]}, self._write_pdf),
            "The comparison with its figures, the groups, every specimen's outlines and a methods paragraph.",
        )
        specimens = button(
            "Per specimen…",
            "cohort-export",
            lambda: self.save_table("specimens"),
            "One row per specimen and structure, with every digit.",
        )
        slices = button(
            "Per slice…",
            "cohort-export-slices",
            lambda: self.save_table("slices"),
            "The area of every slice of every specimen.",
        )
        self.setLayout(column(label("Save", "heading"), pdf, row(specimens, slices), self._told))

    def refresh(self) -> None:
        cohort = self._state.cohort
        self.setEnabled(
            cohort is not None
            and not (self._state.busy or self._state.is_blind)
            and any(row.is_measured for row in cohort.rows)
        )

    def save_table(self, kind: str) -> None:
        self.save(kind, _TABLES, partial(exports.write_table, kind))

    def save(self, what: str, kinds: FileKinds, write: Callable[[Path, Cohort], object]) -> None:
        cohort, folder = self._state.cohort, self._state.folder
        assert cohort is not None
        assert folder is not None
        path = choose_save_path(self, f"Save the {what}", f"{stem(cohort.roster.source)} {what}", kinds)
        if path is None:
            return

        def work(_: object) -> None:
            folder.refuse_as_output(path, cohort)
            write(path, with_usual_control(cohort))

        self._told.setText("")
        self._tasks.run(
            str(path), work, lambda _: self._told.setText(f"Saved {path.name}."), quiet=True, essential=True
        )

    def _write_pdf(self, path: Path, cohort: Cohort) -> None:
        assert self._state.folder is not None
        exports.write_pdf(path, cohort, self._state.folder)
