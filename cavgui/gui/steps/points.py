"""The controls for point counting."""

import math
from dataclasses import replace

from PySide6.QtWidgets import QLineEdit

from cavgui.base.progress import Progress
from cavgui.gui.actions.action_set import ActionSet
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.state.view import NAVIGATE, ViewState
from cavgui.gui.steps.panel import Panel
from cavgui.gui.widgets.controls import button, column, form, holding, label, named, row
from cavgui.gui.widgets.fields import typed_size
from cavgui.stereology.seeds import settled_seed
from cavgui.study.outlines.marks import PointCount
from cavgui.study.structure import Structure
from cavgui.study.study import Study

_POINTS_ACROSS = 18
_HINT = (
    "Choose about a dozen slices first. Then lay a grid on which about 200 points hit the structure, over "
    "all those slices."
)


class PointsPanel(Panel):
    def __init__(self, document: StudyDocument, view: ViewState, jobs: Jobs, actions: ActionSet) -> None:
        super().__init__(document)
        self._view, self._jobs = view, jobs
        tip = "The distance between grid points. Half the distance gives four times as many points."
        self._spacing = named(QLineEdit(), "point_spacing", tip)
        lay = button("Lay a grid", "lay_grid", self._lay, "The grid is placed at random on each slice.")
        self._before = holding(
            column(label(_HINT, "hint"), form(("Point distance (mm)", self._spacing)), lay)
        )
        self._tally = label(role="hint", name="point_tally")
        self._fill = button(
            "From outline", "fill_points", self._fill_points, "Mark the points inside the outline."
        )
        self._after = holding(
            column(
                self._tally,
                row(actions.button("tool_points"), self._fill),
                row(actions.button("mark_empty", "None here"), actions.button("mark_ends", "Ends are empty")),
                button(
                    "Remove the grid",
                    "remove_grid",
                    self._remove,
                    "The volume then comes from the outline again.",
                ),
            )
        )
        self.setLayout(column(self._before, self._after))

    def refresh(self, study: Study, structure: Structure) -> None:
        points, geometry = structure.points, study.images.geometry
        self._before.setVisible(points is None)
        self._after.setVisible(points is not None)
        if points and (result := self.document.structure_result):
            total = int(result.rows.counts[result.rows.observed].sum())
            distance_mm = points.step_pixels[0] * geometry.proportions[1]
            self._tally.setText(
                f"{total:,} points marked. They are {distance_mm:.4g} mm apart; seed {points.seed}."
            )
            self._fill.setEnabled(not structure.outline.is_blank)
        elif geometry.pixel_area_mm2 and not self._spacing.isModified():
            side_mm = math.sqrt(geometry.pixel_area_mm2 * geometry.shape[1] * geometry.shape[2])
            self._spacing.setText(f"{float(f'{side_mm / _POINTS_ACROSS:.2g}'):g}")

    def _lay(self) -> None:
        study, structure = self.document.study, self.document.structure
        study.images.geometry.spacing_mm  # noqa: B018  An unknown scale is the first thing to mend.
        points = PointCount.laid(study.images.geometry, typed_size(self._spacing.text()), settled_seed())
        self.document.commit_structure(replace(structure, points=points), "Lay a point grid")
        self._view.set(tool="points")

    def _fill_points(self) -> None:
        index = self.document.structure_index

        def filled(study: Study, progress: Progress) -> Study:
            structure = study.structures[index]
            points = structure.points and structure.points.filled_from(structure.outline)
            return study.with_structure(index, replace(structure, points=points))

        self._jobs.transform("Mark points from the outline", filled)

    def _remove(self) -> None:
        self.document.commit_structure(replace(self.document.structure, points=None), "Remove the point grid")
        self._view.set(tool=NAVIGATE)
