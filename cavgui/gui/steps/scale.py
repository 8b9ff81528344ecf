"""The Scale step: the pixel size and slice distance, where each came from, and their correction."""

import math
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QLabel

from cavgui.base.progress import Progress
from cavgui.base.units import everyday_size
from cavgui.formats.scans.scale.plausibility import DISTANCE, PIXEL, field_of_view_mm, figures_of
from cavgui.gui.actions.action_set import ActionSet
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.state.view import ViewState
from cavgui.gui.steps.panel import Panel
from cavgui.gui.widgets.controls import (
    button,
    choice_box,
    column,
    form,
    holding,
    label,
    row,
    set_quietly,
    set_role,
)
from cavgui.gui.widgets.fields import CheckedEdit, typed_size
from cavgui.imaging.geometry import Geometry
from cavgui.imaging.orientation import AXIS_NAMES, axis_name, plane_name
from cavgui.study.options import Options
from cavgui.study.preparation import scaled
from cavgui.study.results.findings import study_findings
from cavgui.study.scan import Scan
from cavgui.study.structure import Structure
from cavgui.study.study import Study

_CAPTIONS = ("Pixel width", "Pixel height", "Slice distance", "Slice thickness")
_DISTANCE = "From the middle of one slice to the middle of the next. The volume is proportional to it."
_SIZE = "Compare this size with your specimen. If it cannot be right, the scale is wrong."
_THICKNESS = "How thick each slice is. It differs from the distance where slices overlap or have gaps."


class ScalePanel(Panel):
    def __init__(self, document: StudyDocument, view: ViewState, jobs: Jobs, actions: ActionSet) -> None:
        super().__init__(document)
        self._view, self._jobs = view, jobs
        self._summary = label(role="hint", name="scan_summary")
        self._size = label(name="scan_size", tip=_SIZE)
        self._width = CheckedEdit(
            "pixel_width", partial(self._set_pixel, 1), "Between two columns of pixels.", "width"
        )
        self._height = CheckedEdit(
            "pixel_height", partial(self._set_pixel, 0), "Between two rows of pixels.", "height"
        )
        self._distance = CheckedEdit("slice_distance", self._set_distance, _DISTANCE, "unknown")
        self._thickness = CheckedEdit("slice_thickness", self._set_thickness, _THICKNESS, "not needed")
        self._fields = self._width, self._height, self._distance, self._thickness
        self._sources = [label(name=f"{name}_source") for name in ("pixel", "distance", "thickness")]
        self._axis = choice_box(
            "axis", AXIS_NAMES, "A 3D scan can be cut into slices along any of its three axes."
        )
        self._axes_of: Geometry | None = None
        self._axis.activated.connect(self._set_axis)
        self._turned = label(
            "The values above are for the file's own slices. To correct them, choose those slices again.",
            "hint",
        )
        self._ruler = actions.button("tool_ruler", "Calibrate on a ruler…")
        self._reset = button("Go back to the file's scale", "reset_scale", self._use_file_scale)
        for field, caption in zip(self._fields, _CAPTIONS, strict=True):
            field.setAccessibleName(caption)
        pixel = row(self._width, label("×", wrap=False), self._height)
        self._pixel_part = holding(
            column(label("Pixel size (mm)", "heading"), pixel, self._sources[0], self._ruler, spacing=4)
        )
        self._stack_part = holding(
            column(
                column(
                    label("Slice thickness (mm)", "heading", tip=_THICKNESS),
                    self._thickness,
                    self._sources[2],
                    spacing=4,
                ),
                form(("Slices", self._axis)),
                self._turned,
                self._reset,
                spacing=12,
            )
        )
        distance = column(
            label("Slice distance (mm)", "heading", tip=_DISTANCE),
            self._distance,
            self._sources[1],
            spacing=4,
        )
        title = column(label("Check the scale", "title"), self._summary, self._size, spacing=4)
        self.setLayout(column(title, self._pixel_part, distance, self._stack_part, None, spacing=12))

    def refresh(self, study: Study, structure: Structure) -> None:
        for part in (self._size, self._pixel_part, self._stack_part):
            part.setVisible(study.scan is not None)
        if study.scan:
            warnings = (one for one in study_findings(study) if one.is_open_warning)
            self._show_scan(study.scan, {figure for one in warnings for figure in figures_of(one)})
        elif series := structure.series:
            self._summary.setText(f"{study.slices} slices, as areas without images.")
            self._distance.setEnabled(series.positions_mm is None)
            self._distance.show_number(None if series.positions_mm else series.period_mm)
            source = "read from the table's positions" if series.positions_mm else "given with the areas"
            _show_source(self._sources[1], series.positions_mm or series.period_mm, source)

    def _show_scan(self, scan: Scan, doubted: set[str]) -> None:
        geometry, (slices, rows, columns) = scan.stored_geometry, scan.geometry.shape
        origin, plane = scan.stack.origin, plane_name(scan.geometry)
        summary = (
            f"{slices} {f'{plane} ' if plane else ''}slice{'s' * (slices > 1)} of {columns} × {rows} pixels"
        )
        self._summary.setText(f"{summary}, {origin.format_name}." if origin else f"{summary}.")
        sides_mm = field_of_view_mm(scan.geometry)
        what = "The whole scan" if len(sides_mm) == 3 else "A slice"
        self._size.setText(f"{what} measures {everyday_size(*sides_mm)}." if sides_mm else "")
        self._size.setVisible(bool(sides_mm))
        height, width = geometry.pixel_mm or (None, None)
        values = width, height, geometry.slice_distance_mm, geometry.thickness_mm
        for field, value in zip(self._fields, values, strict=True):
            field.show_number(value)
            field.setEnabled(scan.axis == 0)
        uneven = ". The steps are uneven, and this is their median" * (geometry.even_spacing is False)
        _show_source(self._sources[0], geometry.pixel_mm, geometry.pixel_source, PIXEL in doubted)
        _show_source(
            self._sources[1],
            geometry.slice_distance_mm,
            geometry.distance_source + uneven,
            DISTANCE in doubted,
        )
        _show_source(
            self._sources[2], True, geometry.thickness_source or "not given; only the slab model needs it"
        )
        self._ruler.setEnabled(scan.axis == 0)
        self._turned.setVisible(scan.axis != 0)
        self._reset.setVisible(geometry != scan.stack.geometry and scan.axis == 0)
        set_quietly(self._axis, scan.axis)
        if geometry is not self._axes_of:
            self._axes_of = geometry
            for axis in range(len(AXIS_NAMES)):
                self._axis.setItemText(axis, axis_name(geometry, axis))

    def _rescale(self, scan: Scan) -> None:
        self.document.commit(self.document.study.with_scale_of(scan), "Change the scale")

    def _set_scale(self, how: Options) -> None:
        self.document.commit(scaled(self.document.study, how), "Change the scale")

    def _set_pixel(self, axis: int, text: str) -> None:
        old, size = self.document.study.images.stored_geometry.pixel_mm, typed_size(text)
        # Square pixels stay square when the width is typed, since that is nearly always meant.
        # The two sides of an oblique scan's pixel differ by the rounding in its header.
        if old is None or (axis == 1 and math.isclose(*old, rel_tol=1e-4)):
            self._set_scale(Options(spacing_mm=(None, size, size)))
        else:
            self._set_scale(Options(spacing_mm=(None, old[0], size) if axis else (None, size, old[1])))

    def _set_distance(self, text: str) -> None:
        distance = typed_size(text)
        self._set_scale(Options(spacing_mm=(distance, None, None), period_mm=distance))

    def _set_thickness(self, text: str) -> None:
        self._rescale(self.document.study.images.rescaled(thickness_mm=typed_size(text)))

    def _use_file_scale(self) -> None:
        scan = self.document.study.images
        self._rescale(replace(scan, stored_geometry=scan.stack.geometry))

    def _set_axis(self, axis: int) -> None:
        set_quietly(self._axis, current := self.document.study.images.axis)
        study = self.document.study

        def cut(study: Study, progress: Progress) -> Study:
            return scaled(study, Options(axis=axis), progress)

        def say_what_went() -> None:
            if any(one.check or one.second_reading for one in study.structures):
                self._view.tell("Checks and second readings count again when you go back to their axis.")
            elif study.box or any(study.sampling_of(one).every > 1 for one in study.structures):
                self._view.tell(
                    "The limiting box and the choice of slices were removed, because they do not fit the "
                    "new slices."
                )

        if axis != current:
            self._jobs.transform("Cut along another axis", cut, say_what_went)


def _show_source(field: QLabel, known: object, source: str, is_doubted: bool = False) -> None:
    text = f"{source[:1].upper()}{source[1:]}." + " It may be wrong: see the warning." * is_doubted
    field.setText(text if known else "The file does not give this. Please enter it.")
    set_role(field, "hint" if known and not is_doubted else "problem")
