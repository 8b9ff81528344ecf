"""The tools that the network answers: a click that corrects, and strokes inside and outside a structure."""

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter, QPainterPath

from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.view import ViewState
from cavgui.gui.tools.brushes import RoundTool
from cavgui.gui.tools.tool import REMOVING_COLOR, trace
from cavgui.gui.viewer.viewport import Point, Viewport
from cavgui.imaging.arrays import Mask
from cavgui.report.content import GREEN, PINK
from cavgui.study.outlines import stroking
from cavgui.study.outlines.hand_edits import painted_across
from cavgui.study.outlines.marks import ERASE, INSIDE, OUTSIDE
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.slice_numbers import named

STROKE_COLORS = {INSIDE: GREEN, OUTSIDE: PINK, ERASE: REMOVING_COLOR}
_SIGN_OFFSET, _SIGN_ARM = QPointF(15, -15), 7


class Stroke(RoundTool):
    """A thin pen. The slice's outline follows as the stroke ends."""

    undo_label = "Stroke"

    def __init__(self, document: StudyDocument, view: ViewState, *, label: int = INSIDE) -> None:
        super().__init__(document, view)
        self._label = label

    @property
    def label(self) -> int:
        return INSIDE + OUTSIDE - self._label if self.secondary else self._label

    @property
    def color(self) -> str:
        return STROKE_COLORS[self.label]

    @property
    def radius(self) -> float:
        return min(self.frame.pixel) / 2

    def finish(self) -> bool:
        """The second half of a double click would repeat the first, or take it back."""
        return not self.path

    def key(self, key: Qt.Key) -> bool:
        return key == Qt.Key.Key_Escape and super().key(key)

    def use(self, region: Mask) -> None:
        if not region.any() or not self.may_edit():
            return
        structure = self.document.structure
        if not self.plane.axis:
            self._mark(self.plane.index, region)
        elif self.outline_here.any() and any(
            structure.outline.patch(index) for index, _ in self.plane.spread(region)
        ):
            self._correct_from_the_side(region)
        else:
            self._start_from_the_side(region)
        if structure.points:
            self.view.tell("This structure's volume comes from its points, not from its outline.")

    def _mark(self, index: int, region: Mask) -> None:
        study, number = self.document.study, self.document.structure_index
        if self._is_stroke_on(index):
            self.document.commit(stroking.with_stroke(study, number, index, region, self.label), "Stroke")
            if self.label == INSIDE and (region & ~stroking.within_box(study, index)).any():
                self.view.tell("The outline cannot spread beyond the limiting box. Widen or remove the box.")
        else:
            free = self.beside_others(index, np.ones_like(region)) if self.view.options.spare_others else None
            if layer := stroking.corrected_slice(study, number, index, *self._sides(region), free):
                self._commit(self.document.structure.outline.with_slices({index: layer}))
        if index in self.document.structure.left_out:
            self.view.tell(f"Slice {index + 1} is left out, so its outline does not count.")

    def _commit(self, outline: Outline) -> None:
        structure, number = self.document.structure, self.document.structure_index
        pairs = enumerate(zip(structure.outline.slices, outline.slices, strict=True))
        if changed := [index for index, (old, new) in pairs if old is not new]:
            study = self.document.study.with_structure(number, structure.with_outline(outline))
            if structure.strokes.marks:
                study = stroking.with_rivals_yielding(study, number, changed)
            self.document.commit(study, self.undo_label)

    def _is_stroke_on(self, index: int) -> bool:
        return stroking.takes_strokes(self.document.structure, index)

    def _sides(self, region: Mask) -> tuple[Mask, Mask]:
        return region & (self.label == INSIDE), region & (self.label == OUTSIDE)

    def _start_from_the_side(self, region: Mask) -> None:
        """Volumes are counted on slices, so the slice under the middle of the gesture is outlined."""
        crossed = list(self.plane.spread(region))
        if crossed:
            index, part = crossed[len(crossed) // 2]
            self._mark(index, part)
            self.view.go_to(index)

    def _correct_from_the_side(self, region: Mask) -> None:
        """Each slice changes along one line only, so the rest of the edge is left as it is."""
        outline, before = self.document.structure.outline, self.outline_here
        layers = {index: layer for index, layer in enumerate(outline.slices) if layer}
        decided = self.plane.cut({index: layer.edited for index, layer in layers.items()})
        after = stroking.corrected_plane(
            self.image, before, decided, *self._sides(region), np.array(self.frame.pixel), is_drawn=True
        )
        marked = {index for index, _ in self.plane.spread(region)}
        spared = {index for index, layer in layers.items() if layer.made in (Made.DRAWN, Made.CHECKED)}
        # One line would count as the whole of an empty slice, and the slices beside it would follow it.
        spared |= {index for index, layer in layers.items() if not layer.pixels}
        spared = (spared | self.document.structure.left_out) - marked
        changes = (one for one in self.plane.spread(before ^ after) if one[0] not in spared)
        if self.label == INSIDE and self.view.options.spare_others:
            changes = ((index, self.beside_others(index, part)) for index, part in changes)
        outline, skipped = painted_across(outline, changes, inside=self.label == INSIDE)
        self._commit(outline)
        if missed := sorted(marked.intersection(skipped)):
            self.view.tell(f"Not changed: {named(missed)}. Start an outline there with a single click.")


class Correct(Stroke):
    """It adds where it starts outside the outline, and removes where it starts inside."""

    undo_label = "Correct"
    _is_held = False

    @property
    def label(self) -> int:
        return self._label if self._is_held or self.place is None else self._label_at(self.place)

    def press(self, point: Point, secondary: bool) -> bool:
        """The right button is left to the contrast."""
        if secondary or self.frame.pixel_at(point) is None:
            return False
        self._label, self._is_held = self._label_at(point), True
        return super().press(point, secondary)

    def release(self) -> None:
        super().release()
        self._is_held = False

    def _label_at(self, point: Point) -> int:
        index, *pixel = self.plane.voxel_at(point)
        is_within = self.frame.pixel_at(point) and self.document.structure.outline.patch(index).holds(*pixel)
        return OUTSIDE if is_within else INSIDE

    def _is_stroke_on(self, index: int) -> bool:
        return super()._is_stroke_on(index) and not self.document.structure.outline.patch(index)

    def paint(self, painter: QPainter, viewport: Viewport) -> None:
        """A plus or a minus beside the pointer."""
        super().paint(painter, viewport)
        if self.place and self.frame.pixel_at(self.place):
            centre, sign = viewport.to_screen(self.place) + _SIGN_OFFSET, QPainterPath()
            for arm in (QPointF(_SIGN_ARM, 0), QPointF(0, _SIGN_ARM))[: 1 + (self.label == INSIDE)]:
                sign.moveTo(centre - arm)
                sign.lineTo(centre + arm)
            trace(painter, sign, self.color, width=3)


class StrokeEraser(RoundTool):
    color = REMOVING_COLOR

    def use(self, region: Mask) -> None:
        if not self.may_edit():
            return
        study, number = self.document.study, self.document.structure_index
        for index, part in self.plane.spread(region):
            if study.structures[number].strokes.slice_array(index, part.shape)[part].any():
                study = stroking.with_stroke(study, number, index, part, ERASE)
        self.document.commit(study, "Erase strokes")
