"""The Report step's panel."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QSizePolicy, QWidget

from cavgui.base.errors import InputError, told
from cavgui.gui.report.saving import export_tables, reported, save_report
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.state.view import ViewState
from cavgui.gui.widgets import dialogs
from cavgui.gui.widgets.controls import (
    Fold,
    button,
    check_box,
    choice_box,
    column,
    form,
    holding,
    label,
    named,
    row,
)
from cavgui.gui.widgets.dialogs import show_error
from cavgui.report.style import DEFAULT_TITLE, PAPERS, SECTIONS, ReportStyle, remember_operator
from cavgui.report.volume.methods_text import methods
from cavgui.study.settings import ReportDetails

_LINES = {
    "title": "The heading of page one.",
    "specimen": "Your name for this specimen. It is printed on every page and goes into the exports.",
    "operator": "Who measured it. The name is remembered for the next study.",
}
_PICTURES = {"Pictures": ["*.png", "*.jpg", "*.jpeg", "*.tif", "*.tiff", "*.bmp", "*.gif"]}


class ReportControls(QWidget):
    """The details belong to the study and can be undone; `report_style` belongs to the lab."""

    style_changed = Signal()

    def __init__(
        self, document: StudyDocument, view: ViewState, jobs: Jobs, parent: QWidget | None = None
    ) -> None:
        super().__init__(parent)
        self._document, self._view, self._jobs = document, view, jobs
        self.report_style = ReportStyle.remembered()
        self._lines = {key: named(QLineEdit(), f"report-{key}", tip) for key, tip in _LINES.items()}
        self._notes = named(QPlainTextEdit(tabChangesFocus=True), "report-notes", "Printed under the result.")
        self._patient = check_box(
            "Include patient details",
            "report-patient",
            "Put the name, ID and birth date from the scan's header into the report and the exports.",
        )
        self._paper = choice_box("report-paper", PAPERS, "The size of the pages.")
        self._logo = button("", "report-logo", self._choose_logo, "A picture for the top of page one.")
        self._no_logo = button("Remove", "report-no-logo", partial(self._set_logo, None), "Print no logo.")
        self._sections = {key: check_box(title, f"report-section-{key}") for key, title in SECTIONS.items()}
        self._methods = button(
            "Copy methods paragraph",
            "copy-methods",
            self.copy_methods,
            "The methods as they were really used, with references, to paste into a manuscript.",
        )
        self._lay_out()
        self._show_style()
        self._show_details()
        self._connect()

    def save_pdf(self) -> None:
        save_report(self._document, self._view, self._jobs, self, self.report_style)

    def export(self, *, per_slice: bool = True) -> None:
        export_tables(self._document, self._view, self._jobs, self, per_slice=per_slice)

    def copy_methods(self) -> None:
        if self._document.result and (written := methods(self._document.result)):
            QGuiApplication.clipboard().setText(written.text)
            self._view.tell("Copied the methods paragraph and its references.")

    def _lay_out(self) -> None:
        self._lines["title"].setPlaceholderText(DEFAULT_TITLE)
        self._notes.setFixedHeight(4 * self._notes.fontMetrics().lineSpacing())
        self._logo.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        logo = row(self._logo, self._no_logo)
        logo.setStretch(0, 1)
        fields = [(key.capitalize(), line) for key, line in self._lines.items()]
        tip = "Page one, with the result and its warnings, is always included."
        slices_tip = "Every slice's position, area and status, as xlsx, CSV or JSON. It can be opened again."
        results_tip = "A row for each structure, with its volume and intervals, as xlsx, CSV or JSON."
        self.setLayout(
            column(
                button("Save PDF…", "save-pdf", self.save_pdf, "Save the pages shown here.", primary=True),
                form(*fields, ("Notes", self._notes), ("Logo", logo), ("Paper", self._paper)),
                self._patient,
                Fold(
                    "Sections", "report-sections", holding(column(*self._sections.values(), spacing=3)), tip
                ),
                label("Export", "heading"),
                row(
                    button("Slices…", "export-slices", self.export, slices_tip),
                    button("Results…", "export-results", partial(self.export, per_slice=False), results_tip),
                ),
                self._methods,
                None,
            )
        )

    def _connect(self) -> None:
        for line in self._lines.values():
            line.textChanged.connect(self._details_edited)
        self._notes.textChanged.connect(self._details_edited)
        self._patient.toggled.connect(self._details_edited)
        self._paper.currentTextChanged.connect(self._style_edited)
        for box in self._sections.values():
            box.toggled.connect(self._style_edited)
        self._document.changed.connect(self._show_details)

    def _show_details(self) -> None:
        result = self._document.result
        self.setEnabled(result is not None)
        if result is None:
            return
        study = reported(result).study
        with QSignalBlocker(self._notes), QSignalBlocker(self._patient):
            if self._notes.toPlainText() != study.details.notes:
                self._notes.setPlainText(study.details.notes)
            self._patient.setChecked(study.details.include_patient)
        for key, line in self._lines.items():
            if line.text() != getattr(study.details, key):
                with QSignalBlocker(line):
                    line.setText(getattr(study.details, key))
        self._patient.setEnabled(
            bool(study.scan and study.scan.stack.patient) or study.details.include_patient
        )
        self._methods.setEnabled(any(one.estimate for one in result.structures))

    def _details_edited(self) -> None:
        study = self._document.study if self._document.is_open else None
        if study is None:
            return
        title, specimen, operator = (line.text() for line in self._lines.values())
        if self.sender() is self._lines["operator"]:
            remember_operator(operator)
        details = ReportDetails(
            title, specimen, operator, self._notes.toPlainText(), self._patient.isChecked()
        )
        gesture = self.sender().objectName()
        self._document.commit(replace(study, details=details), "Edit the report's details", gesture)

    def _show_style(self) -> None:
        self._paper.setCurrentText(self.report_style.paper)
        for key, box in self._sections.items():
            box.setChecked(key in self.report_style.sections)
        self._show_logo()

    def _show_logo(self) -> None:
        logo = self.report_style.logo
        name = self.fontMetrics().elidedText(logo.name if logo else "", Qt.TextElideMode.ElideMiddle, 84)
        self._logo.setText(name.replace("&", "&&") or "Choose…")
        self._no_logo.setVisible(logo is not None)

    def _style_edited(self) -> None:
        sections = frozenset(key for key, box in self._sections.items() if box.isChecked())
        self._set_style(replace(self.report_style, paper=self._paper.currentText(), sections=sections))

    def _choose_logo(self) -> None:
        from cavgui.report.pdf.masthead import read_logo

        if path := dialogs.choose_file(self, "Choose a logo", _PICTURES):
            try:
                read_logo(path)
            except InputError as error:
                show_error(self.window(), told(error, "window"))
            else:
                self._set_logo(path)

    def _set_logo(self, path: Path | None) -> None:
        self._set_style(replace(self.report_style, logo=path))
        self._show_logo()

    def _set_style(self, style: ReportStyle) -> None:
        self.report_style = style
        style.remember()
        self.style_changed.emit()
