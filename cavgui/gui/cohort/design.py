"""The Design panel: which structures and totals are compared, what is allowed for, and the correction."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QComboBox, QLineEdit, QSizePolicy, QWidget

from cavgui.base.errors import InputError
from cavgui.cohort.comparison.result import CohortResult
from cavgui.cohort.comparison.variables import ALL_STRUCTURES, Variables, left_plus_right
from cavgui.cohort.design import Design, Total
from cavgui.gui.cohort.state import CohortState
from cavgui.gui.cohort.widgets import offer
from cavgui.gui.widgets.controls import (
    button,
    check_box,
    choice_box,
    column,
    decimal_box,
    form,
    holding,
    label,
    named,
    row,
    set_quietly,
)
from cavgui.gui.widgets.ticks import Ticks

_CORRECTIONS = {"Holm": "holm", "False discovery rate": "fdr"}
_LACKING = {"as its mask says": None, "zero": "zero", "missing": "missing"}
_TIPS = {
    "compared": "Tick what you planned to test. With fewer tests, p needs less correction. "
    "If nothing is ticked, everything is compared.",
    "sides": "Compare left plus right in place of the two sides. The sides are found by their names.",
    "total": "Tick two structures or more above, type a name, and press Add. A voxel counts once.",
    "covariates": "Allow for these in every comparison: a column of the sheet, such as sex or body weight, "
    "or the volume of another structure.",
    "reference": "Compare each volume divided by this, such as the whole brain or the body weight.",
    "correction": "Holm's method keeps the chance of any false finding at 5 %. The false discovery rate "
    "keeps the expected share of false findings at 5 %, and so finds more among many structures.",
    "lacking": "What a structure counts as in a specimen that does not have it. By default, a label that "
    "a label map lacks counts as zero. A structure that a study or a file of named outlines lacks counts as "
    "missing.",
    "detect": "The table gives the animals needed in each group to find a difference of this size.",
}


class DesignPanel(QWidget):
    """It shows only the choices that the cohort allows."""

    def __init__(self, state: CohortState, figure_width: QComboBox) -> None:
        super().__init__()
        named(self, "cohort-design-panel")
        self._state, self._figure_width = state, figure_width
        self._compared = Ticks("cohort-compared", _TIPS["compared"])
        self._sides = check_box("Add left to right", "cohort-left-plus-right", _TIPS["sides"])
        self._name = named(
            QLineEdit(placeholderText="Name a total of the ticked"), "cohort-total-name", _TIPS["total"]
        )
        self._remove = button("Remove the ticked totals", "cohort-remove-totals", self._remove_ticked_totals)
        add = button("Add", "cohort-add-total", self._add_total, _TIPS["total"])
        self._structures = holding(
            column(
                label("Compare only", "heading"),
                self._compared,
                self._sides,
                row(self._name, add),
                self._remove,
            )
        )
        self._covariates = Ticks("cohort-covariates", _TIPS["covariates"])
        self._adjusting = holding(column(label("Adjust for", "heading"), self._covariates))
        self._reference = choice_box("cohort-relative", (), _TIPS["reference"])
        self._correction = choice_box("cohort-correction", _CORRECTIONS, _TIPS["correction"])
        self._lacking = choice_box("cohort-lacking", _LACKING, _TIPS["lacking"])
        self._detect = decimal_box("cohort-detect", 0.1, 1000, 10, _TIPS["detect"], decimals=1, suffix=" %")
        self._form = form(
            ("Relative to", self._reference),
            ("Correction", self._correction),
            ("If lacking", self._lacking),
            ("Needed for", self._detect),
            ("Figure width", figure_width),
        )
        layout = column(self._structures, self._adjusting, self._form, None)
        layout.setStretch(0, 700)
        layout.setStretch(1, 300)
        # The lists take the spare height, rather than their headings.
        stretching = QSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        stretching.setVerticalStretch(1)
        for ticks in (self._compared, self._covariates):
            ticks.setSizePolicy(stretching)
        self.setLayout(layout)
        self._name.returnPressed.connect(add.click)
        self._compared.ticked.connect(lambda names: self._change_design(compared=names))
        self._covariates.ticked.connect(self._adjust_for)
        self._sides.clicked.connect(self._add_sides)
        self._correction.textActivated.connect(
            lambda text: self._change_design(correction=_CORRECTIONS[text])
        )
        self._reference.activated.connect(lambda: self._change(relative_to=self._reference.currentData()))
        self._lacking.textActivated.connect(lambda text: self._change(lacking=_LACKING[text]))
        self._detect.valueChanged.connect(lambda value: self._change(detect_percent=value))

    def show_result(self, result: CohortResult, *, beside_table: bool) -> None:
        cohort, design, structures = result.cohort, self._design, self._measured()
        volumes = [*(one.name for one in design.totals), *structures] if len(structures) > 1 else []
        columns = Variables(cohort).columns
        whole = {"all structures together": ALL_STRUCTURES} if volumes else {}
        self._compared.offer({name: name for name in volumes}, design.compared)
        self._covariates.offer(
            {**{one.name: one.name for one in columns}, **whole, **{name: name for name in volumes}},
            design.covariates,
        )
        numbers = {one.name: one.name for one in columns if not one.is_factor}
        references = {"nothing": "", **numbers, **whole, **{name: name for name in volumes}}
        chosen = cohort.analysis.relative_to
        offer(
            self._reference, references | ({} if chosen in references.values() else {chosen: chosen}), chosen
        )
        pairs = left_plus_right(structures)
        set_quietly(self._sides, all(one in design.totals for one in pairs))
        set_quietly(self._correction, list(_CORRECTIONS.values()).index(design.correction))
        set_quietly(self._lacking, list(_LACKING.values()).index(cohort.analysis.lacking))
        set_quietly(self._detect, cohort.analysis.detect_percent)
        self._structures.setVisible(self._compared.count() > 0)
        self._adjusting.setVisible(self._covariates.count() > 0)
        self._sides.setVisible(bool(pairs))
        self._remove.setVisible(any(one.name in design.compared for one in design.totals))
        self._form.setRowVisible(self._reference, self._reference.count() > 1)
        self._form.setRowVisible(self._correction, len(result.volumes.every) > 1)
        lacks = any(len(one.structures) < len(structures) for one in cohort.own_rows if one.is_measured)
        self._form.setRowVisible(self._lacking, lacks)
        self._form.setRowVisible(self._detect, beside_table)
        self._form.setRowVisible(self._figure_width, not beside_table)

    @property
    def _design(self) -> Design:
        assert self._state.cohort is not None
        return self._state.cohort.analysis.design

    def _measured(self) -> list[str]:
        assert self._state.cohort is not None
        return [name for name, _ in self._state.cohort.structures]

    def _adjust_for(self, names: tuple[str, ...]) -> None:
        """A covariate cannot also be compared."""
        compared = tuple(name for name in self._design.compared if name not in names)
        self._change_design(covariates=names, compared=compared)

    def _add_total(self) -> None:
        design, total = self._design, Total(self._name.text().strip(), self._design.compared)
        ticked_totals = [one.name for one in design.totals if one.name in design.compared]
        # Totals that were made before stay ticked, and are parts of the next only if nothing else is.
        parts = tuple(name for name in design.compared if name not in ticked_totals)
        total = replace(total, members=parts) if len(parts) > 1 else total
        if not total.name or len(total.members) < 2:
            raise InputError("Tick the two or more structures that make up the total, and type its name.")
        if total.name.casefold() in {one.name.casefold() for one in design.totals}:
            raise InputError(f"There is a total “{total.name}” already. Type another name.")
        assert self._state.cohort is not None
        Variables(self._state.cohort).check_free(total.name)
        kept = (name for name in design.compared if name not in total.members)
        self._name.clear()
        self._change_design(totals=(*design.totals, total), compared=(*kept, total.name))

    def _add_sides(self, wanted: bool) -> None:
        """The totals take their sides' places among what is compared."""
        design, pairs = self._design, left_plus_right(self._measured())
        if not wanted:
            self._remove_totals([one.name for one in pairs])
            return
        total_of = {side: one.name for one in pairs for side in one.members}
        before = design.compared or [*self._measured(), *(one.name for one in design.totals)]
        others = (one for one in design.totals if one not in pairs)
        compared = dict.fromkeys(total_of.get(name, name) for name in before if name not in design.covariates)
        self._change_design(totals=(*pairs, *others), compared=tuple(compared))

    def _remove_ticked_totals(self) -> None:
        self._remove_totals(self._design.compared)

    def _remove_totals(self, names: Collection[str]) -> None:
        """Their parts take their places, among what is compared and in other totals."""
        assert self._state.cohort is not None
        analysis, design = self._state.cohort.analysis, self._design
        gone: dict[str, tuple[str, ...]] = {}

        def parts(members: Iterable[str]) -> tuple[str, ...]:
            return tuple(dict.fromkeys(part for name in members for part in gone.get(name, [name])))

        for one in design.totals:
            gone |= {one.name: parts(one.members)} if one.name in names else {}
        totals = tuple(Total(one.name, parts(one.members)) for one in design.totals if one.name not in gone)
        compared = parts(design.compared)
        is_everything = set(compared) == {*self._measured(), *(one.name for one in totals)}
        covariates = tuple(name for name in design.covariates if name not in gone)
        self._change(
            design=replace(
                design, totals=totals, compared=() if is_everything else compared, covariates=covariates
            ),
            relative_to="" if analysis.relative_to in gone else analysis.relative_to,
        )

    def _change_design(self, **changes: Any) -> None:
        self._change(design=replace(self._design, **changes))

    def _change(self, **changes: Any) -> None:
        if cohort := self._state.cohort:
            self._state.set_analysis(replace(cohort.analysis, **changes))
