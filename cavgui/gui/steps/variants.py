"""The variants of a specimen's outline, as pictures with their volumes. One click outlines that one."""

from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QIcon, QImage, QPixmap
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QToolButton

from cavgui.base.units import volume_unit
from cavgui.gui.actions.automatic import Outliner
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.steps.panel import Panel
from cavgui.gui.widgets.controls import column, holding, label, named
from cavgui.imaging.contrast import automatic_levels
from cavgui.imaging.pictures import slice_picture
from cavgui.study.outlines.variants import Variant
from cavgui.study.scan import Scan
from cavgui.study.structure import Structure
from cavgui.study.study import Study

_MOST_VARIANTS, _COLUMNS = 5, 2
_PICTURE = QSize(96, 72)
_HOLES = {"none": "No holes filled", "closed": "Cavities filled", "all": "All holes filled"}
_TIPS = {
    "none": "Only what looks like tissue counts.",
    "closed": "Holes that are shut in on all sides count as inside, as ventricles do.",
    "all": "Every hole in a slice's outline counts as inside, even one that opens on another slice.",
}


class VariantsPanel(Panel):
    """It takes no room while the scan has only one variant."""

    def __init__(self, document: StudyDocument, outliner: Outliner) -> None:
        super().__init__(document)
        self._outliner = outliner
        self._shown: tuple[object, ...] = ()
        self._variants: list[Variant] = []
        self._buttons = [named(QToolButton(), f"variant_{n}") for n in range(_MOST_VARIANTS)]
        grid = QGridLayout()
        grid.setSpacing(4)
        for place, button in enumerate(self._buttons):
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
            button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            button.setCheckable(True)
            button.setIconSize(_PICTURE)
            button.clicked.connect(partial(self._choose, place))
            grid.addWidget(button, *divmod(place, _COLUMNS))
        self._choice = holding(column(label("Which do you mean?", "hint"), grid, spacing=2))
        self._choice.setStyleSheet(
            "QToolButton:checked { border: 2px solid palette(highlight); border-radius: 4px }"
        )
        self._choice.hide()
        self.setLayout(column(self._choice))

    def refresh(self, study: Study, structure: Structure) -> None:
        if (shown := (structure.variants, structure.color, study.scan)) == self._shown:
            return
        self._shown = shown
        # By size, so that the pictures keep their places when another is chosen.
        self._variants = sorted(structure.variants, key=lambda one: -one.pixels.sum())
        self._choice.setVisible(bool(self._variants))
        for place, button in enumerate(self._buttons):
            button.setVisible(place < len(self._variants))
        for button, variant in zip(self._buttons, self._variants, strict=False):
            button.setIcon(QIcon(_picture(variant, study.images, structure.color)))
            button.setText(f"{_name(variant)}\n{_size(variant, study.images)}")
            named(button, button.objectName(), _TIPS[variant.settings.holes or "closed"])
        self._mark_taken()

    def _choose(self, place: int) -> None:
        self._mark_taken()
        self._outliner.choose_variant(self._variants[place].settings)

    def _mark_taken(self) -> None:
        for button, variant in zip(self._buttons, self._variants, strict=False):
            button.setChecked(variant is self.document.structure.variants[0])


def _name(variant: Variant) -> str:
    holes, part = variant.settings.holes or "closed", variant.settings.part
    if part is None:
        return _HOLES[holes]
    return (
        f"{part.capitalize()} object"
        if holes == "closed"
        else f"{part.capitalize()}, {_HOLES[holes].lower()}"
    )


def _size(variant: Variant, scan: Scan) -> str:
    volume_mm3 = variant.volume_mm3(scan)
    return (
        f"{variant.pixels.sum():,.0f} voxels"
        if volume_mm3 is None
        else volume_unit(volume_mm3).text(volume_mm3)
    )


def _picture(variant: Variant, scan: Scan, color: str) -> QPixmap:
    """At twice the button's size, for screens with fine pixels."""
    image, largest = scan.voxels[variant.slice_index], (2 * _PICTURE.width(), 2 * _PICTURE.height())
    tint = variant.section.to_array(image.shape), color
    picture = slice_picture(image, scan.geometry, automatic_levels(image), largest, [tint])
    pixels = picture.tobytes()
    return QPixmap.fromImage(QImage(pixels, *picture.size, 3 * picture.width, QImage.Format.Format_RGB888))
