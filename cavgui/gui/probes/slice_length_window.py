"""Length in the current slice, by isotropic or anisotropic test lines."""

import math
from collections.abc import Callable

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPen
from PySide6.QtWidgets import QWidget

from cavgui.base.errors import InputError
from cavgui.base.progress import Progress, portion
from cavgui.gui.probes.marks import ProbeMarks, on_slice
from cavgui.gui.probes.probe_window import Answer, ProbeWindow, Work
from cavgui.gui.probes.settings import GridSettings
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.state.view import ViewState
from cavgui.gui.viewer.viewport import Point, Pointer, Viewport
from cavgui.gui.widgets.controls import (
    button,
    choice_box,
    column,
    decimal_box,
    form,
    holding,
    label,
    set_quietly,
    whole_box,
)
from cavgui.imaging.probes.slice_curves import SlicePlane
from cavgui.report.content import SKY
from cavgui.report.probes.lengths import planar_report
from cavgui.stereology.probes.curves import Curves
from cavgui.stereology.probes.directions import MOST_KAPPA, Rose
from cavgui.stereology.probes.length import DEFAULT_PLACEMENTS
from cavgui.stereology.probes.planar_length import PlanarLengthEstimate, estimate_planar_length
from cavgui.study.probing import SliceCurve, Traced, curves_in_slice, pilot_rose

_SKELETON, _DRAWN = 1, 2
_PRIOR, _PILOT = 1, 2
_SHORTEST_DRAG = 2.0
"""In pixels of the slice. Closer points would add the mouse's own staircase to the length."""


class SliceLengthWindow(ProbeWindow):
    def __init__(
        self, document: StudyDocument, view: ViewState, jobs: Jobs, parent: QWidget | None = None
    ) -> None:
        super().__init__(document, view, jobs, parent, "slice-length", "Length in a slice")
        self._drawing, self._drawn_on = CurveDrawing(self.forget, self.measure), self._place()
        self._curve = choice_box(
            "curve",
            ["The structure's boundary", "The structure's skeleton", "A curve that I draw"],
            "The boundary includes that of any hole. The skeleton is the centre lines of a thin structure.",
        )
        how = "Click or drag along it. A double click or Enter ends it; Backspace takes a point back."
        self._drawing_help = holding(column(label(how, "hint"), button("C&lear", "clear", self._clear)))
        self._lines = choice_box(
            "directions",
            ["Isotropic", "To suit a known direction", "To suit a pilot slice"],
            "Isotropic lines take every direction equally often. If the curves run mostly one way, lines "
            "that tend to cross them vary less. A wrong guess costs precision, but never biases the length.",
        )
        self._direction = decimal_box(
            "direction", -180, 180, 0,
            "Which way the curves mostly run on the screen: 0° is left to right, and 90° is bottom to top.",
            decimals=0, suffix="°",
        )  # fmt: skip
        self._direction.setStepType(self._direction.StepType.DefaultStepType)
        self._kappa = decimal_box(
            "kappa", 0, MOST_KAPPA, 2,
            "How closely the curves keep to that direction (von Mises' κ): 0 not at all, 2 loosely, 10 "
            "closely.",
            decimals=1,
        )  # fmt: skip
        self._pilot = whole_box(
            "pilot", 1, 99_999, view.slice_index + 1,
            "The slice on which the directions of the structure's boundary or skeleton are measured. For "
            "a drawn curve, its own directions are used.",
        )  # fmt: skip
        self._settings = GridSettings("The distance h between the test lines.", DEFAULT_PLACEMENTS)
        self._form = form(
            ("Curve", self._curve),
            ("Test lines", self._lines),
            ("Direction", self._direction),
            ("Concentration κ", self._kappa),
            ("Pilot slice", self._pilot),
        )
        numbers = (box.valueChanged for box in (self._direction, self._kappa, self._pilot))
        self._lines.currentIndexChanged.connect(self.refresh)
        self._curve.currentIndexChanged.connect(self._clear)
        self.arrange(
            column(self._form, self._drawing_help), self._settings, self._lines.currentIndexChanged, *numbers
        )
        view.moved.connect(self.refresh)

    def refresh(self) -> None:
        super().refresh()
        drawn, lines = self._curve.currentIndex() == _DRAWN, self._lines.currentIndex()
        if self._drawn_on != self._place():
            self._drawn_on, self._drawing.chains = self._place(), [[]]
            self.forget()
        self.pane.slice_view.pointer = self._drawing if drawn else Pointer()
        self._drawing_help.setVisible(drawn)
        self._form.setRowVisible(self._direction, lines == _PRIOR)
        self._form.setRowVisible(self._kappa, lines == _PRIOR)
        self._form.setRowVisible(self._pilot, lines == _PILOT and not drawn)
        if self.document.is_open:
            set_quietly(self._pilot, self._pilot.value(), (1, self.document.study.slices))

    def work(self) -> Work:
        (study, structure), index, keywords = self.current, self.view.slice_index, self._settings.keywords
        plane = SlicePlane.of(study.images.geometry)
        drawn = self._drawn(plane) if self._curve.currentIndex() == _DRAWN else None
        kind: SliceCurve = "skeleton" if self._curve.currentIndex() == _SKELETON else "boundary"
        lines, pilot = self._lines.currentIndex(), self._pilot.value() - 1
        known = Rose.von_mises(self._kappa.value(), self._direction.value()) if lines == _PRIOR else None

        def estimate(progress: Progress) -> Answer:
            traced, prior = (
                drawn or curves_in_slice(study, structure, index, kind, portion(progress, 0, 0.3)),
                known,
            )
            if lines == _PILOT:
                prior = (
                    Rose.measured(drawn.curves, "the curve")
                    if drawn
                    else pilot_rose(study, structure, pilot, kind)
                )
            length = estimate_planar_length(
                traced.curves, prior=prior, progress=portion(progress, 0.3, 1), **keywords
            )
            return Answer(
                planar_report(traced, length),
                _marks(length, plane, index),
                "crossings in the first placement",
            )

        return estimate

    def _drawn(self, plane: SlicePlane) -> Traced:
        chains = [np.array(chain) @ plane.steps_mm for chain in self._drawing.chains if len(chain) > 1]
        if not chains:
            raise InputError("Draw a curve on the slice first.")
        return Traced(f"a curve drawn on slice {self.view.slice_index + 1}", Curves.of(chains, 2))

    def _place(self) -> tuple[object, ...]:
        """What a drawn curve and an answer belong to."""
        scan = self.document.study.scan if self.document.is_open else None
        return (scan.sha256, scan.axis, self.view.slice_index) if scan else ()

    def _clear(self) -> None:
        self._drawing.clear()
        self.refresh()


def _marks(length: PlanarLengthEstimate, plane: SlicePlane, index: int) -> ProbeMarks:
    curves, lines = length.curves, length.first_lines
    segments = np.stack([curves.starts, curves.starts + curves.steps], axis=1)
    return ProbeMarks(
        *(
            on_slice(index, plane.in_pixels(mm))
            for mm in (lines.crossings(curves), segments, lines.over(curves))
        )
    )


class CurveDrawing(Pointer):
    """`chains` holds (row, column) points; the last chain is the one being drawn, and may be empty."""

    def __init__(self, on_change: Callable[[], object], on_finish: Callable[[], object]) -> None:
        self.chains: list[list[Point]] = [[]]
        self._on_change, self._on_finish = on_change, on_finish

    def clear(self) -> None:
        self.chains = [[]]
        self._on_change()

    def press(self, point: Point, secondary: bool) -> bool:
        if secondary:
            return self.finish()
        self.chains[-1].append(point)
        self._on_change()
        return True

    def drag(self, point: Point) -> None:
        if self.chains[-1] and math.dist(point, self.chains[-1][-1]) >= _SHORTEST_DRAG:
            self.chains[-1].append(point)

    def finish(self) -> bool:
        if len(self.chains[-1]) < 2:
            return False
        self.chains.append([])
        self._on_finish()
        return True

    def key(self, key: Qt.Key) -> bool:
        if key not in (Qt.Key.Key_Backspace, Qt.Key.Key_Delete):
            return super().key(key)
        if not self.chains[-1] and len(self.chains) > 1:
            self.chains.pop()
        del self.chains[-1][-1:]
        self._on_change()
        return True

    def paint(self, painter: QPainter, viewport: Viewport) -> None:
        if chain := [viewport.to_screen(point) for point in self.chains[-1]]:
            painter.setPen(QPen(QColor(SKY), 1, Qt.PenStyle.DashLine))
            painter.drawLine(chain[-1], viewport.to_screen(self.place) if self.place else chain[-1])
        painter.setPen(QPen(QColor(SKY), 2))
        for points in self.chains:
            painter.drawPolyline([viewport.to_screen(point) for point in points])
