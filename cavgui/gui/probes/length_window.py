"""Length in space, of the current structure's centre lines or of curves from a file."""

from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QWidget

from cavgui.base.errors import InputError
from cavgui.base.progress import Progress, portion
from cavgui.base.units import mm_per
from cavgui.formats.curves import CURVE_SUFFIXES
from cavgui.gui.probes.marks import ProbeMarks
from cavgui.gui.probes.probe_window import Answer, ProbeWindow, Work
from cavgui.gui.probes.settings import GridSettings
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.state.view import ViewState
from cavgui.gui.widgets import dialogs
from cavgui.gui.widgets.controls import button, choice_box, form, set_quietly
from cavgui.report.probes.lengths import length_report
from cavgui.stereology.probes.length import DEFAULT_PLACEMENTS, LengthEstimate, estimate_length
from cavgui.stereology.probes.surface_grids import SURFACE_GRIDS
from cavgui.study.probing import Traced, curves_in_file, skeleton_in_space


class LengthWindow(ProbeWindow):
    def __init__(
        self, document: StudyDocument, view: ViewState, jobs: Jobs, parent: QWidget | None = None
    ) -> None:
        super().__init__(document, view, jobs, parent, "length", "Length in 3D")
        self._path: Path | None = None
        self._source = choice_box(
            "source",
            ["The structure's centre lines", "A file of curves"],
            "A tubular structure is thinned to its centre lines, from tip to tip. A file is an SWC tracing, "
            "or a table with columns x, y and z.",
        )
        self._open = button("&Open curves…", "open-curves", self._choose_file, "An SWC, CSV or Excel file.")
        self._unit = choice_box(
            "unit",
            ["As the file says", "nm", "µm", "mm", "cm"],
            "The unit of the file's coordinates. If the file names none, SWC is taken as µm and a table as "
            "mm.",
        )
        self._grid = choice_box(
            "surface-grid",
            (name.replace("fold-", "fold ").capitalize() for name in SURFACE_GRIDS),
            "The surfaces whose crossings are counted. Spheres suit curves of any direction. Planes are "
            "as precise only if the curves run in all directions.",
        )
        self._settings = GridSettings(
            "1/S_V, where S_V is the grid's area per unit volume: for parallel planes, their distance.",
            DEFAULT_PLACEMENTS,
        )
        self._form = form(
            ("Curves", self._source), ("", self._open), ("Unit", self._unit), ("Grid", self._grid)
        )
        self.arrange(
            self._form, self._settings, self._unit.currentIndexChanged, self._grid.currentIndexChanged
        )
        set_quietly(self._source, not document.has_scan)
        self._source.currentIndexChanged.connect(self._change_source)

    @property
    def file_name(self) -> str:
        if not self._source.currentIndex():
            return ""
        return self._path.name if self._path else "No file is open"

    def refresh(self) -> None:
        super().refresh()
        for field in (self._open, self._unit):
            self._form.setRowVisible(field, bool(self.file_name))

    def work(self) -> Work:
        grid, keywords = list(SURFACE_GRIDS)[self._grid.currentIndex()], self._settings.keywords
        path, unit_mm = self._path, mm_per(self._unit.currentText())
        current = None if self.file_name else self.current
        if current is None and path is None:
            raise InputError("Open a file of curves first.")

        def estimate(progress: Progress) -> Answer:
            if current:
                traced = skeleton_in_space(*current, portion(progress, 0, 0.8))
            else:
                assert path is not None
                traced = curves_in_file(path, unit_mm)
            length = estimate_length(traced.curves, grid=grid, progress=portion(progress, 0.8, 1), **keywords)
            return Answer(
                length_report(traced, length),
                _marks(traced, length),
                "crossings of the first placement, on the blue centre lines",
            )

        return estimate

    def _change_source(self) -> None:
        self.forget()
        self.refresh()

    def _choose_file(self) -> None:
        if path := dialogs.choose_file(
            self, "Open curves", {"Curves": [f"*{end}" for end in CURVE_SUFFIXES]}
        ):
            self._path = path
            self.refresh()
            self.measure()


def _marks(traced: Traced, length: LengthEstimate) -> ProbeMarks:
    if traced.boundary is None:
        return ProbeMarks()
    starts, in_stack = traced.curves.starts, traced.boundary.in_stack
    segments = np.stack([in_stack(starts), in_stack(starts + traced.curves.steps)], axis=1)
    return ProbeMarks(in_stack(length.crossings_mm), segments)
