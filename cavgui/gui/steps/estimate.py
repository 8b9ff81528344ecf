"""The Estimate step: the error budget, the choice of q, a known volume, and every figure."""

from dataclasses import replace
from itertools import zip_longest
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLabel, QProgressBar

from cavgui.base.units import percent
from cavgui.gui.actions.action_set import ActionSet
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.steps.panel import Panel
from cavgui.gui.widgets.controls import (
    Fold,
    check_box,
    choice_box,
    column,
    decimal_box,
    explain,
    form,
    holding,
    label,
    named,
    row,
    set_quietly,
    whole_box,
)
from cavgui.gui.widgets.fields import CheckedEdit, typed_size, typed_sizes
from cavgui.report.volume.results import error_parts, summary_rows, verdict
from cavgui.study.structure import Structure
from cavgui.study.study import Study

_MOST_PARTS = 3
_VOLUME_UNITS = {"cm³ (mL)": 1000.0, "mm³ (µL)": 1.0}
_ONE_K, _K_RANGE, _FIXED = range(3)


class EstimatePanel(Panel):
    def __init__(self, document: StudyDocument, actions: ActionSet) -> None:
        super().__init__(document)
        grid = QGridLayout()
        grid.setVerticalSpacing(3)
        grid.setColumnStretch(1, 1)
        self._bars = []
        for place in range(_MOST_PARTS):
            bar = named(QProgressBar(maximum=1000, textVisible=False), "budget_bar")
            bar.setFixedHeight(8)
            bar.setMinimumWidth(30)
            self._bars.append((label(wrap=False), bar, label(name=f"budget_{place}", wrap=False)))
            for across, widget in enumerate(self._bars[-1]):
                grid.addWidget(widget, place, across)
        folds = (
            Fold("All figures", "fold_figures", lambda: FiguresPanel(document)),
            Fold(
                "Known volume",
                "fold_known",
                lambda: KnownVolumePanel(document),
                "A volume that you measured in another way, such as by water displacement.",
            ),
            Fold(
                "Expert settings",
                "fold_expert",
                lambda: ExpertPanel(document),
                "Settings for the error of slice sampling. The defaults suit most studies.",
            ),
        )
        self._verdict = label(role="hint", name="verdict")
        buttons = actions.button("planner"), actions.button("pdf")
        top = column(label("What makes up the interval", "title"), grid, self._verdict, *buttons, spacing=8)
        self.setLayout(column(top, column(*folds, spacing=0), None, spacing=10))

    def refresh(self, study: Study, structure: Structure) -> None:
        result = self.document.structure_result
        parts = error_parts(result) if result else []
        self._verdict.setText(verdict(result) if result else "")
        for widgets, part in zip_longest(self._bars, parts):
            for widget in widgets:
                widget.setVisible(part is not None)
                explain(widget, part.meaning if part else "")
            if part:
                widgets[0].setText(part.label)
                widgets[1].setValue(round(1000 * part.share / max(one.share for one in parts)))
                widgets[2].setText(f"± {percent(part.share)}")


class FiguresPanel(Panel):
    def __init__(self, document: StudyDocument) -> None:
        super().__init__(document)
        self._grid = QGridLayout(self)
        self._grid.setVerticalSpacing(1)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setColumnStretch(1, 1)
        self._rows: list[tuple[QLabel, QLabel]] = []

    def refresh(self, study: Study, structure: Structure) -> None:
        rows = summary_rows(self.document.structure_result) if self.document.structure_result else []
        while len(self._rows) < len(rows):
            self._rows.append((label(role="hint", wrap=False), label(name="figure")))
            self._rows[-1][1].setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            for across, widget in enumerate(self._rows[-1]):
                self._grid.addWidget(widget, len(self._rows), across)
        for place, widgets in enumerate(self._rows):
            *texts, meaning = rows[place] if place < len(rows) else ("", "", "")
            for widget, text in zip(widgets, texts, strict=True):
                widget.setText(text)
                widget.setVisible(bool(text))
                explain(widget, meaning)


class KnownVolumePanel(Panel):
    def __init__(self, document: StudyDocument) -> None:
        super().__init__(document)
        self._repeats = CheckedEdit("known_volume", self._enter, placeholder="for example 90 91.5")
        self._unit = choice_box("known_unit", _VOLUME_UNITS)
        self._unit.activated.connect(self._change_unit)
        hint = label(
            "Type one measurement, or several with spaces between. It is shown beside the intervals.", "hint"
        )
        self.setLayout(column(hint, row(self._repeats, self._unit)))

    def refresh(self, study: Study, structure: Structure) -> None:
        size = _VOLUME_UNITS[self._unit.currentText()]
        self._repeats.show_text(" ".join(f"{volume / size:.7g}" for volume in structure.known_volumes_mm3))

    def _enter(self, text: str) -> None:
        volumes = tuple(value * _VOLUME_UNITS[self._unit.currentText()] for value in typed_sizes(text))
        self.document.commit_structure(
            replace(self.document.structure, known_volumes_mm3=volumes), "Known volume"
        )

    def _change_unit(self) -> None:
        self._enter(self._repeats.text())


class ExpertPanel(Panel):
    def __init__(self, document: StudyDocument) -> None:
        super().__init__(document)
        q_tip = (
            "q says how smoothly the area changes from slice to slice. The CE and the bounded interval "
            "depend on it. q̂ is q as estimated from your areas."
        )
        k_tip = "q̂ compares slices 1 and k steps apart. It needs at least 2k + 1 slices."
        self._mode = choice_box("q_mode", ("q̂ at one k", "mean q̂ over k", "a fixed q"), q_tip)
        self._first, self._last = (
            whole_box("k_first", 2, 999, 2, k_tip),
            whole_box("k_last", 3, 999, 7, k_tip),
        )
        self._q = decimal_box("fixed_q", 0, 1, 1, "0 suits an area curve with jumps, 1 a smooth one.")
        self._q.setStepType(self._q.StepType.DefaultStepType)
        self._q.setSingleStep(0.05)
        n_tip = (
            "How many jumps or sharp corners the area curve has, counting its two ends. A larger number "
            "widens the bounded interval."
        )
        self._singularities = whole_box("singularities", 1, 99, 2, n_tip)
        slab_tip = (
            "Tick this only if each area is a mean through the thickness of its slice. An ordinary "
            "outline, in which each pixel is either in or out, is not such a mean."
        )
        self._slab = check_box("Areas are means through slabs", "slab", slab_tip)
        self._slab_mm = CheckedEdit(
            "slab_thickness", self._set_slab_thickness, placeholder="the slice thickness"
        )
        self._form = form(
            ("Smoothness", self._mode), ("k", self._first), ("up to k", self._last), ("q", self._q),
            ("Singularities N", self._singularities),
        )  # fmt: skip
        self._slab_part = holding(form(("Slab (mm)", self._slab_mm)))
        self.setLayout(column(self._form, self._slab, self._slab_part))
        for signal in (self._mode.activated, self._slab.toggled):
            signal.connect(self._commit)
        for box in (self._first, self._last, self._q, self._singularities):
            box.valueChanged.connect(self._commit)

    def refresh(self, study: Study, structure: Structure) -> None:
        settings = study.settings
        mode = (
            _FIXED
            if settings.fixed_q is not None
            else _K_RANGE
            if settings.k_last > settings.k_first
            else _ONE_K
        )
        set_quietly(self._mode, mode)
        set_quietly(self._first, settings.k_first)
        set_quietly(
            self._last,
            settings.k_last if mode == _K_RANGE else self._last.value(),
            (settings.k_first + 1, 1000),
        )
        set_quietly(self._q, self._q.value() if settings.fixed_q is None else settings.fixed_q)
        set_quietly(self._singularities, settings.n_singularities)
        set_quietly(self._slab, settings.slab)
        self._slab_mm.show_number(settings.slab_thickness_mm)
        self._slab_part.setVisible(settings.slab)
        for field, shown in (
            (self._first, mode != _FIXED),
            (self._last, mode == _K_RANGE),
            (self._q, mode == _FIXED),
        ):
            self._form.setRowVisible(field, shown)

    def _commit(self) -> None:
        mode, first = self._mode.currentIndex(), self._first.value()
        self._change(
            k_first=first,
            k_last=max(self._last.value(), first + 1) if mode == _K_RANGE else first,
            fixed_q=self._q.value() if mode == _FIXED else None,
            n_singularities=self._singularities.value(),
            slab=self._slab.isChecked(),
        )

    def _set_slab_thickness(self, text: str) -> None:
        self._change(slab_thickness_mm=typed_size(text) if text else None)

    def _change(self, **changes: Any) -> None:
        study = self.document.study
        self.document.commit(replace(study, settings=replace(study.settings, **changes)), "Change a setting")
