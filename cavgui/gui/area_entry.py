"""Typing or pasting a column of areas, or correcting those of the open study."""

from dataclasses import replace
from itertools import zip_longest

from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QWidget

from cavgui.errors import InputError, told
from cavgui.formats.tables import parse_area_text, sheet_text
from cavgui.gui.choosers import Question
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.widgets.controls import form, label, named, set_role
from cavgui.gui.widgets.fields import typed_size
from cavgui.report.content import Table
from cavgui.stereology.series import AreaSeries
from cavgui.study.study import Study

_HINT = (
    "Type one area a line, in mm², or paste columns from a spreadsheet: one for each specimen, with "
    "headings and slice positions if you have them. Write 0 for a slice without the structure."
)


class AreaEntry(Question):
    def __init__(self, window: QWidget, series: tuple[AreaSeries, ...]) -> None:
        self.text = named(QPlainTextEdit(_as_text(series), tabChangesFocus=True), "area_text")
        self.text.setPlaceholderText("620\n1010\n1390\n…")
        self.text.setTabStopDistance(170)
        self.period = named(QLineEdit(placeholderText="unless there are positions"), "period")
        self.point_area = named(QLineEdit(placeholderText="only if these are point counts"), "point_area")
        for field, value in ((self.period, "period_mm"), (self.point_area, "point_area_mm2")):
            field.setText(f"{getattr(series[0], value):.12g}" if series and getattr(series[0], value) else "")
        self.verdict = label(role="hint", name="verdict")
        fields = form(("Slice distance (mm)", self.period), ("Area per point (mm²)", self.point_area))
        parts = label(_HINT), self.text, fields, self.verdict
        super().__init__(window, "area_entry", "Areas without images", "Estimate", *parts)
        self.resize(520, 540)
        for field in (self.period, self.point_area):
            field.textChanged.connect(self._check)
        self.text.textChanged.connect(self._check)
        self._check()

    def study(self) -> Study:
        period, point_area = (
            typed_size(f.text()) if f.text().strip() else None for f in (self.period, self.point_area)
        )
        table = parse_area_text(self.text.toPlainText(), "Typed areas", point_area)
        study = Study.of_series("Typed areas", table.series, table.findings)
        return study.with_period(period) if period else study

    def _check(self) -> None:
        try:
            study = self.study()
        except InputError as error:
            self.verdict.setText(told(error, "window") if self.text.toPlainText().strip() else "")
            self.accept_button.setEnabled(False)
        else:
            count = len(study.structures)
            read = f"Read {count} specimen{'s' * (count > 1)} and {study.slices} slices."
            self.verdict.setText(" ".join([read, *(finding.text("window") for finding in study.findings)]))
            self.accept_button.setEnabled(True)
        set_role(self.verdict, "hint" if self.accept_button.isEnabled() else "problem")


def edit_areas(document: StudyDocument, window: QWidget) -> None:
    study = document.study
    dialog = AreaEntry(window, tuple(one.series for one in study.structures if one.series))
    if not dialog.answered():
        return
    typed, known = dialog.study(), {one.series.name: one for one in study.structures if one.series}
    structures = tuple(replace(known.get(one.name, one), series=one.series) for one in typed.structures)
    # The areas are no longer those of the file that was fingerprinted.
    document.commit(
        replace(study, structures=structures, findings=typed.findings, table_sha256=""), "Edit the areas"
    )


def _as_text(series: tuple[AreaSeries, ...]) -> str:
    if not series:
        return ""
    longest = max(series, key=lambda one: len(one.areas_mm2))
    columns: dict[str, list[float | None]] = {"Slice": list(range(1, len(longest.areas_mm2) + 1))}
    if longest.positions_mm:
        columns["Position (mm)"] = list(longest.positions_mm)
    for one in series:
        if per_point := one.point_area_mm2:
            columns[one.name] = [None if area is None else round(area / per_point) for area in one.areas_mm2]
        else:
            columns[f"{one.name} area (mm²)"] = list(one.areas_mm2)
    return sheet_text(Table("", tuple(columns), tuple(zip_longest(*columns.values()))))
