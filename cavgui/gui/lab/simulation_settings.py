"""The simulation lab's controls."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from cavgui.gui.widgets.controls import (
    Fold,
    choice_box,
    column,
    decimal_box,
    form,
    holding,
    label,
    named,
    row,
    whole_box,
)
from cavgui.stereology.simulation import monte_carlo
from cavgui.stereology.simulation.catalogue import CATALOGUE, CONSTRUCTION, CONSTRUCTION_VALUES, PARAMETERS
from cavgui.stereology.simulation.exact_shapes import constructed, parse_values
from cavgui.stereology.simulation.monte_carlo import Design
from cavgui.stereology.simulation.shape import Shape
from cavgui.stereology.smoothness_choice import FEWEST_FOR_Q

APPENDIX, CURRENT = "appendix", "current"

_HINTS = {
    APPENDIX: "The six functions of the appendix of Çankaya (2016), side by side.",
    CURRENT: "The area curve of the structure that is selected in the main window.",
    CONSTRUCTION: "Any first half, followed by its complement to the height, gives a function that every "
    "fixed even number of slices measures exactly.",
}


class SimulationSettings(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._function = choice_box("function", [], "The area function to cut slices through.")
        self._list_functions()
        self._hint = label(role="hint", name="source")
        self._boxes = {
            one: decimal_box(
                one.name, one.low, one.high, one.default, f"{one.meaning[0].upper()}{one.meaning[1:]}."
            )
            for one in PARAMETERS
        }
        self._values = QLineEdit(", ".join(map(str, CONSTRUCTION_VALUES)))
        named(
            self._values, "values", "The areas along the first half, at even steps. Straight lines join them."
        )
        self._height = decimal_box(
            "height",
            0,
            1e6,
            0,
            "The sum of any two areas half the length apart. It must hold the highest value.",
        )
        self._height.setSpecialValueText("automatic")
        self._shape_form = form(
            *((one.label, box) for one, box in self._boxes.items()),
            ("First half", self._values),
            ("Height", self._height),
        )
        self._fewest, self._most = (
            whole_box(name, FEWEST_FOR_Q, monte_carlo.MOST_SLICES, value, f"The {name} slices to try.")
            for name, value in (("fewest", Design.fewest), ("most", Design.most))
        )
        self._replications = whole_box(
            "replications", 2, monte_carlo.MOST_REPLICATIONS, Design.replications,
            "How many random starts to try for each number of slices.",
        )  # fmt: skip
        self._seed = whole_box(
            "seed", 0, monte_carlo.MOST_SEED, Design.seed, "The same seed gives the same starts."
        )
        self._singularities = whole_box(
            "singularities", 1, 20, Design.n_singularities,
            "N in λ(q, N): the number of sharp points that the bounded interval allows for.",
        )  # fmt: skip
        self._lay_out()
        self._function.currentIndexChanged.connect(self._show_function)
        self._values.editingFinished.connect(self.changed)
        self._values.editingFinished.connect(partial(self._values.setModified, False))
        self._design_boxes = self._fewest, self._most, self._replications, self._seed, self._singularities
        for decimal in (*self._boxes.values(), self._height):
            decimal.valueChanged.connect(self.changed)
        for whole in self._design_boxes:
            whole.valueChanged.connect(self.changed)
        self._show_function()

    def _list_functions(self) -> None:
        box, source = self._function, ""
        for name, entry in CATALOGUE.items():
            if source not in ("", entry.source):
                box.insertSeparator(box.count())
            source = entry.source
            box.addItem(entry.label, name)
            box.setItemData(box.count() - 1, source, Qt.ItemDataRole.ToolTipRole)
        box.insertSeparator(box.count())
        box.addItem("All of Tables A1 to A12", APPENDIX)
        box.addItem("The current area curve", CURRENT)
        box.setMaxVisibleItems(box.count())

    def _lay_out(self) -> None:
        design = form(
            ("Slices", row(self._fewest, label("to", wrap=False), self._most)),
            ("Replications", self._replications),
        )
        expert = holding(form(("Seed", self._seed), ("Sharp points N", self._singularities)))
        self.setLayout(
            column(
                label("Function", "heading"), self._function, self._hint, self._shape_form,
                label("Simulation", "heading"), design, Fold("Expert settings", "expert", expert), None,
            )
        )  # fmt: skip
        self.setFixedWidth(260)

    def _show_function(self) -> None:
        entry = CATALOGUE.get(self.function)
        self._hint.setText(_HINTS.get(self.function) or f"From: {CATALOGUE[self.function].source}.")
        for parameter, box in self._boxes.items():
            self._shape_form.setRowVisible(box, entry is not None and entry.parameter is parameter)
        for field in (self._values, self._height):
            self._shape_form.setRowVisible(field, self.function == CONSTRUCTION)
        self.changed.emit()

    @property
    def function(self) -> str:
        return str(self._function.currentData())

    def shape(self) -> Shape | None:
        """None where the choice is not one shape of the catalogue."""
        if self.function == CONSTRUCTION:
            return constructed(parse_values(self._values.text()), self._height.value() or None)
        if (entry := CATALOGUE.get(self.function)) is None:
            return None
        return entry.shape(self._boxes[entry.parameter].value() if entry.parameter else None)

    def design(self) -> Design:
        return Design(*(box.value() for box in self._design_boxes))
