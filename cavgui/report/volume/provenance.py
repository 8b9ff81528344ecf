"""What is needed to repeat a result: the input, its scale, the settings and the seeds.

The scan is named by its file name alone, because a path can hold the names of people.
"""

from collections.abc import Iterator
from itertools import pairwise

from cavgui.base.units import length_text, significant
from cavgui.imaging.geometry import Geometry
from cavgui.study.outlines.marks import PointCount
from cavgui.study.privacy import names_patient
from cavgui.study.results.check_state import CheckState
from cavgui.study.results.result import StructureResult
from cavgui.study.scan import Scan
from cavgui.study.slice_numbers import ranges_text
from cavgui.study.structure import Structure
from cavgui.study.study import Study
from cavgui.version import __version__

Fact = tuple[str, str]
_UNKNOWN = "unknown"


def source_name(study: Study) -> str:
    """The file's or folder's name. One made from the patient's name or ID is withheld with them."""
    origin = study.scan.stack.origin if study.scan else None
    names = [origin.path.name or origin.path.resolve().name] if origin else []
    return next((name for name in (*names, study.name) if not _names_patient(study, name)), "(name withheld)")


def _names_patient(study: Study, name: str) -> bool:
    return bool(study.scan and not study.details.include_patient and names_patient(study.scan.stack, name))


def patient_facts(study: Study) -> tuple[Fact, ...]:
    """Nothing, unless the user asked for them."""
    return study.scan.stack.patient if study.scan and study.details.include_patient else ()


def pixel_text(geometry: Geometry, digits: int = 6) -> str:
    return length_text(*geometry.pixel_mm, digits=digits) if geometry.pixel_mm else _UNKNOWN


def distance_text(geometry: Geometry, digits: int = 6) -> str:
    if geometry.positions_mm is None or geometry.slice_distance_mm is None:
        return _UNKNOWN
    if geometry.even_spacing:
        return length_text(geometry.slice_distance_mm, digits=digits)
    steps = [after - before for before, after in pairwise(geometry.positions_mm)]
    return length_text(min(steps), max(steps), between=" to ", digits=digits)


def point_grid_text(study: Study, points: PointCount) -> str:
    pixel_mm = study.images.geometry.pixel_mm
    if pixel_mm is None:
        size = " × ".join(f"{step:.6g}" for step in points.step_pixels) + " pixels"
    else:
        size = length_text(*(step * pixel for step, pixel in zip(points.step_pixels, pixel_mm, strict=True)))
    return f"a grid of {size}, placed at random on each slice (seed {points.seed})"


def study_facts(study: Study) -> list[Fact]:
    source = _scan_facts(study, study.scan) if study.scan else _table_facts(study)
    return [*source, *_setting_facts(study), ("Program", f"cavgui {__version__}")]


def _table_facts(study: Study) -> Iterator[Fact]:
    yield "Table of areas", study.name
    if study.table_sha256:
        yield "SHA-256 of the file", study.table_sha256


def _scan_facts(study: Study, scan: Scan) -> Iterator[Fact]:
    geometry, origin = scan.geometry, scan.stack.origin
    files = len(origin.files) if origin else 0
    notes = [origin.format_name, f"{files} files" if files > 1 else ""] if origin else []
    yield "Scan", ", ".join([source_name(study), *filter(None, notes)])
    if scan.stack.name != source_name(study) and not _names_patient(study, scan.stack.name):
        yield "Series", scan.stack.name
    if origin and (origin.stack_index or origin.frame_index):
        yield "Part of the file", f"stack {origin.stack_index}, frame {origin.frame_index}, counted from 0"
    if files > 1:
        yield "SHA-256 of the files' sorted digests", scan.sha256
    else:
        yield f"SHA-256 of the {'file' if files else 'voxels'}", scan.sha256
    turned = f", cut across the stored {('slices', 'rows', 'columns')[scan.axis]}" if scan.axis else ""
    yield "Size", "{} slices of {} rows × {} columns".format(*geometry.shape) + turned
    thickness = length_text(geometry.thickness_mm) if geometry.thickness_mm else _UNKNOWN
    for label, text, source in (
        ("Pixel size", pixel_text(geometry), geometry.pixel_source),
        ("Slice distance", distance_text(geometry), geometry.distance_source),
        ("Slice thickness", thickness, geometry.thickness_source),
    ):
        yield label, f"{text}, {source}" if source and text != _UNKNOWN else text
    if geometry.pixel_skew < 1 and geometry.pixel_area_mm2:
        yield "Pixel area", f"{significant(geometry.pixel_area_mm2, 6)} mm², as the pixels are skewed"
    if study.box:
        spans = (f"{first + 1}–{end}" for first, end in study.box)
        yield "Rectangle for automatic outlines", "slices {}, rows {}, columns {}".format(*spans)


def _setting_facts(study: Study) -> Iterator[Fact]:
    settings = study.settings
    if study.lost_slices:
        yield "Lost slices", ranges_text(study.lost_slices, numbers=study.slice_numbers(study.structures[0]))
    yield "Smoothness", settings.describe_q()
    yield "Singularities", f"N = {settings.n_singularities}"
    thickness = (
        length_text(settings.slab_thickness_mm) if settings.slab_thickness_mm else "the slice thickness"
    )
    yield "Slice model", f"means through slabs of {thickness}" if settings.slab else "thin slices"


def structure_facts(study: Study, result: StructureResult) -> Iterator[Fact]:
    structure = result.structure
    yield "Sampling", result.sampling.describe(result.rows.numbers)
    if series := structure.series:
        even = length_text(series.period_mm) if series.period_mm else _UNKNOWN
        yield "Slice distance", "from the table's positions" if series.positions_mm else even
        if series.point_area_mm2:
            yield "Area per point", f"{significant(series.point_area_mm2, 6)} mm²"
    elif not structure.outline.is_blank:
        yield "Outlined", structure.method or "by hand"
    if structure.threshold:
        yield from _threshold_facts(structure)
    if structure.points:
        yield "Points", point_grid_text(study, structure.points)
    for label, indices in (
        ("Slices changed by hand", structure.outline.hand_edited_slices),
        ("Slices left out", structure.left_out),
    ):
        if indices:
            yield label, ranges_text(indices)
    if result.check:
        yield from _check_facts(result.check)
    if reading := structure.second_reading:
        yield "Second reading", ", by ".join(filter(None, [reading.sampling.describe(), reading.reader]))
    if result.headline:
        yield "Volume, unrounded", f"{significant(result.headline.volume_mm3, 9)} mm³"
    if structure.known_volumes_mm3:
        yield "Known volume (mm³)", "; ".join(significant(one, 9) for one in structure.known_volumes_mm3)


def _check_facts(state: CheckState) -> Iterator[Fact]:
    yield (
        "Check",
        f"{state.word}; sample {len(state.check.earlier_mm3) + 1} drawn, {state.check.sampling.describe()}",
    )
    if state.in_use:
        yield "Slices checked", ranges_text(state.used)
        yield "Slices corrected", ranges_text(state.corrected) or "none"
    if state.outcome:
        yield "Weight of the proposal", f"β = {state.outcome.weight:.3f}"


def _threshold_facts(structure: Structure) -> Iterator[Fact]:
    settings = structure.threshold
    assert settings is not None
    clicked = "the object at slice {}, row {}, column {}".format(*(i + 1 for i in settings.seed or (0, 0, 0)))
    kept = {"largest": "the largest object", "all": "all objects", "clicked": clicked}[settings.keep]
    specks = f"pieces under {settings.speck_pixels} pixels removed, " if settings.speck_pixels else ""
    holes = "filled" if settings.fill_holes else "left open"
    channel = f"{settings.channel} channel, " * (settings.channel != "grey")
    yield (
        "Threshold",
        f"{channel}{settings.low:.8g} to {settings.high:.8g}; {specks}holes {holes}, {kept} kept",
    )
