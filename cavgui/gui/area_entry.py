"""Typing, pasting or opening a table of areas, with a preview of how it is read and what it gives."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

from PySide6.QtWidgets import QBoxLayout, QLineEdit, QPlainTextEdit, QWidget

from cavgui.base.errors import InputError, told
from cavgui.formats.tables import Cells, Choices, cells_from_text, sheet_text
from cavgui.formats.tables.areas.guessing import guess_interpretation
from cavgui.formats.tables.areas.table import area_table, sheets_of_areas
from cavgui.gui.choosers import Question
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.table_preview import TablePreview
from cavgui.gui.widgets.controls import button, column, form, label, named, row, set_role
from cavgui.gui.widgets.fields import typed_size
from cavgui.gui.widgets.table_view import TableView
from cavgui.report.content import Table
from cavgui.stereology.series import AreaSeries
from cavgui.study.opening import study_of_table
from cavgui.study.results.evaluation import evaluate
from cavgui.study.study import Study

_TYPE = (
    "Type one area a line, in mm², or paste from a spreadsheet. Write 0 for a slice without the structure."
)
_CHECK = "This is how the table is read. Check what each column holds, and the volumes below."
_TYPED = "Typed areas"
_MOST_VOLUMES, _MOST_REMARKS = 40, 3


class AreaEntry(Question):
    """Of the `sheets` of the file at `path`; without them, of text that the user can change."""

    def __init__(
        self, window: QWidget, text: str = "", path: Path | None = None, sheets: Sequence[Cells] = ()
    ) -> None:
        self._path, self._sheets = path, sheets
        self.text = named(QPlainTextEdit(text, tabChangesFocus=True), "area_text")
        self.text.setPlaceholderText("620\n1010\n1390\n…")
        self.text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.text.setFixedWidth(240)
        self.period = named(QLineEdit(placeholderText="unless there are positions"), "period")
        self.point_area = named(QLineEdit(placeholderText="only for point counts"), "point_area")
        self.period.setMinimumWidth(190)
        self._preview, self._volumes = TablePreview(), TableView("table_volumes")
        self._volumes.setFixedHeight(150)
        self.verdict = label(role="hint", name="verdict")
        self._confirm = button("It is right as shown", "as_shown", self._preview.accept_guess)
        self._confirm.setAutoDefault(False)
        fields = form(("Slice distance (mm)", self.period), ("Area per point (mm²)", self.point_area))
        above, below = (
            row(self.text, self._preview, spacing=12),
            row(column(fields, None), self._volumes, spacing=12),
        )
        below.setStretch(1, 1)
        verdict = row(self.verdict, self._confirm)
        verdict.setStretch(0, 1)
        title = path.name if path else "Areas without images"
        super().__init__(
            window, "area_entry", title, "Estimate", label(_CHECK if path else _TYPE), above, below, verdict
        )
        self.text.setVisible(path is None)
        layout = self.layout()
        assert isinstance(layout, QBoxLayout)
        layout.setStretchFactor(above, 1)
        self.resize(940, 600)
        for changed in (self.period.textChanged, self.point_area.textChanged, self._preview.changed):
            changed.connect(self._check)
        self.text.textChanged.connect(self._start_over)
        self._check()
        (self.period if path or text else self.text).setFocus()

    def study(self) -> Study:
        name = self._path.stem if self._path else _TYPED
        table = area_table(self._cells(), name, _size(self.point_area), self._preview.choices)
        study = (
            study_of_table(self._path, table)
            if self._path
            else Study.of_series(name, table.series, table.findings)
        )
        return study.with_period(period) if (period := _size(self.period)) else study

    def _cells(self) -> Sequence[Cells]:
        return self._sheets or [cells_from_text(self.text.toPlainText(), _TYPED)]

    def _start_over(self) -> None:
        """What was chosen for one table must not hold for the next; a corrected number leaves it."""
        first_line = self.text.toPlainText().strip().partition("\n")[0]
        if first_line != self.text.property("first_line"):
            self._preview.choices = Choices()
        self._check()

    def _check(self) -> None:
        self.text.setProperty("first_line", self.text.toPlainText().strip().partition("\n")[0])
        interpretation, study = None, None
        try:
            cells, counts_points = sheets_of_areas(self._cells())[0], _size(self.point_area) is not None
            interpretation = guess_interpretation(cells, self._preview.choices, counts_points=counts_points)
            study = self.study()
        except InputError as error:
            self.verdict.setText(
                told(error, "window") if self._path or self.text.toPlainText().strip() else ""
            )
        else:
            remarks = sorted(study.findings, key=lambda finding: finding.level == "note")[:_MOST_REMARKS]
            self.verdict.setText(" ".join(finding.text("window") for finding in remarks))
        self._preview.show_interpretation(interpretation)
        self._confirm.setVisible(bool(interpretation and interpretation.is_in_doubt))
        self._volumes.show_table(_volumes(study))
        self.accept_button.setEnabled(study is not None)
        set_role(
            self.verdict,
            "hint" if study and not any(one.level == "warning" for one in study.findings) else "problem",
        )


def _size(field: QLineEdit) -> float | None:
    return typed_size(field.text()) if field.text().strip() else None


def _volumes(study: Study | None) -> Table:
    rows: list[tuple[str, str, int | None, str]] = []
    if study:
        for one in evaluate(replace(study, structures=study.structures[:_MOST_VOLUMES])).structures:
            series = one.structure.series
            assert series
            known = series.period_mm or series.positions_mm
            volume = one.volume_text if one.estimate else "none" if known else "needs the slice distance"
            rows.append((series.name, series.group, len(series.areas_mm2), volume))
        if more := study.structures[_MOST_VOLUMES:]:
            rows.append((f"and {len(more)} more", "", None, ""))
    return Table("Volumes", ("Name", "Group", "Slices", "Volume"), tuple(rows))


def edit_areas(document: StudyDocument, window: QWidget) -> None:
    study = document.study
    series = [one.series for one in study.structures if one.series]
    dialog = AreaEntry(window, _as_text(series))
    for field, sizes in (
        (dialog.period, {one.period_mm for one in series}),
        (dialog.point_area, {one.point_area_mm2 for one in series}),
    ):
        field.setText(f"{size:.12g}" if len(sizes) == 1 and (size := sizes.pop()) else "")
    if not dialog.answered():
        return
    typed, known = dialog.study(), {one.series.name: one for one in study.structures if one.series}
    structures = tuple(replace(known.get(one.name, one), series=one.series) for one in typed.structures)
    # The areas are no longer those of the file that was fingerprinted.
    document.commit(
        replace(study, structures=structures, findings=typed.findings, table_sha256=""), "Edit the areas"
    )


def _as_text(series: Sequence[AreaSeries]) -> str:
    """Side by side. A series has its own numbers and positions where they differ from those at its left."""
    columns: list[tuple[str, Sequence[float | None]]] = []
    counted = tuple(range(1, max(len(one.areas_mm2) for one in series) + 1))
    same_period, same_points = (
        len({getattr(one, key) for one in series}) == 1 for key in ("period_mm", "point_area_mm2")
    )
    last = numbered = None
    for one in series:
        if (numbers := one.slice_numbers or counted) != numbered:
            columns.append(("Slice", numbered := numbers))
        positions = one.positions_mm
        if (
            positions is None
            and one.period_mm
            and (not same_period or any(other.positions_mm for other in series))
        ):
            positions = tuple(index * one.period_mm for index in range(len(one.areas_mm2)))
        if positions and positions != last:
            columns.append(("Position (mm)", last := positions))
        if same_points and (per_point := one.point_area_mm2):
            columns.append(
                (one.name, [None if area is None else round(area / per_point) for area in one.areas_mm2])
            )
        else:
            columns.append((f"{one.name} area (mm²)", one.areas_mm2))
    headings, cells = zip(*columns, strict=True)
    return sheet_text(Table("", headings, tuple(zip_longest(*cells))))
