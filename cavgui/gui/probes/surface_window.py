"""Surface area by a grid of lines, and volume by a lattice of points."""

from PySide6.QtWidgets import QWidget

from cavgui.base.progress import Progress, portion
from cavgui.gui.probes.marks import ProbeMarks
from cavgui.gui.probes.probe_window import Answer, ProbeWindow, Work
from cavgui.gui.probes.settings import GridSettings
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.state.view import ViewState
from cavgui.gui.widgets.controls import choice_box, form
from cavgui.imaging.probes.lattice_volume import estimate_lattice_volume
from cavgui.imaging.probes.surface import DEFAULT_PLACEMENTS, estimate_surface
from cavgui.report.probes.surface import lattice_report, surface_report
from cavgui.stereology.probes.lattices import POINT_LATTICES
from cavgui.stereology.probes.line_grids import LINE_GRIDS
from cavgui.study.probing import boundary_of

_NEAREST = "of the first placement lie nearest to it"


class SurfaceWindow(ProbeWindow):
    def __init__(
        self, document: StudyDocument, view: ViewState, jobs: Jobs, parent: QWidget | None = None
    ) -> None:
        super().__init__(document, view, jobs, parent, "surface", "Surface area")
        self._quantity = choice_box(
            "quantity",
            ["Surface area", "Volume by points"],
            "Surface area comes from lines that cross the boundary. Points in space give a second estimate "
            "of the outline's volume.",
        )
        self._lines = choice_box(
            "line-grid",
            (name.replace("fold-", "fold ") for name in LINE_GRIDS),
            "A 7-fold grid has lines in seven directions, so its orientation matters least. In a shifted "
            "grid the lines avoid one another, which lowers the error further.",
        )
        self._points = choice_box(
            "lattice", POINT_LATTICES, "How the points are packed. Body-centred is slightly the most precise."
        )
        self._settings = GridSettings(
            "For lines, 1/√L_V, where L_V is the length of line per unit volume. For points, the edge of the "
            "cube that each stands for.",
            DEFAULT_PLACEMENTS,
        )
        self._form = form(("Estimate", self._quantity), ("Line grid", self._lines), ("Lattice", self._points))
        self._quantity.currentIndexChanged.connect(self._show_choices)
        boxes = self._quantity, self._lines, self._points
        self.arrange(self._form, self._settings, *(box.currentIndexChanged for box in boxes))
        self._show_choices()

    def _show_choices(self) -> None:
        self._form.setRowVisible(self._lines, self._quantity.currentIndex() == 0)
        self._form.setRowVisible(self._points, self._quantity.currentIndex() == 1)

    def work(self) -> Work:
        (study, structure), keywords = self.current, self._settings.keywords
        lattice = self._points.currentText() if self._quantity.currentIndex() else None
        grid = list(LINE_GRIDS)[self._lines.currentIndex()]

        def estimate(progress: Progress) -> Answer:
            boundary, counting = (
                boundary_of(study, structure, portion(progress, 0, 0.4)),
                portion(progress, 0.4, 1),
            )
            if lattice:
                volume = estimate_lattice_volume(boundary, grid=lattice, progress=counting, **keywords)
                return Answer(lattice_report(volume), ProbeMarks(volume.hits), f"points {_NEAREST}")
            surface = estimate_surface(boundary, grid=grid, progress=counting, **keywords)
            return Answer(surface_report(surface), ProbeMarks(surface.crossings), f"crossings {_NEAREST}")

        return estimate
