"""How a grid is laid: its spacing, the number of placements and the seed."""

from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from cavgui.gui.widgets.controls import button, form, row, whole_box
from cavgui.gui.widgets.fields import CheckedEdit, typed_size
from cavgui.stereology.probes.placements import MOST_PLACEMENTS
from cavgui.stereology.seeds import settled_seed


class SeedBox(QWidget):
    def __init__(self) -> None:
        super().__init__()
        tip = "The same seed gives the same random choices again. It is printed with the result."
        self.number = whole_box("seed", 0, 2**31 - 1, settled_seed(), tip)
        layout = row(self.number, button("&New", "new-seed", self._renew, "Draw another seed."))
        layout.setStretchFactor(self.number, 1)
        self.setLayout(layout)

    def _renew(self) -> None:
        self.number.setValue(settled_seed())


class GridSettings(QWidget):
    changed = Signal()

    def __init__(self, spacing_tip: str, placements: int) -> None:
        super().__init__()
        self._spacing_mm: float | None = None
        self._spacing = CheckedEdit("grid-spacing", self._set_spacing, spacing_tip, "to suit the size")
        self._placements = whole_box(
            "placements", 2, MOST_PLACEMENTS, placements,
            "How often the grid is laid at random. Four times as many halve the CE.",
        )  # fmt: skip
        self._seed = SeedBox()
        self.setLayout(
            form(("Spacing (mm)", self._spacing), ("Placements", self._placements), ("Seed", self._seed))
        )
        self._placements.valueChanged.connect(self.changed)
        self._seed.number.valueChanged.connect(self.changed)

    @property
    def keywords(self) -> dict[str, Any]:
        placements, seed = self._placements.value(), self._seed.number.value()
        return {"grid_spacing_mm": self._spacing_mm, "placements": placements, "seed": seed}

    def _set_spacing(self, text: str) -> None:
        self._spacing_mm = typed_size(text) if text else None
        self._spacing.show_number(self._spacing_mm)
        self.changed.emit()
