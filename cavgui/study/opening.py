"""A study from whatever is at a path: a scan, a label map, a table of areas or a saved study."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeGuard

from cavgui.base.errors import InputError
from cavgui.base.progress import Progress, portion, silent
from cavgui.formats import TABLE_SUFFIXES
from cavgui.formats.outlines import ImportedOutlines, looks_like_label_map, outlines_of_label_map
from cavgui.imaging.phantom import make_phantom
from cavgui.imaging.stack import Source, Stack
from cavgui.study.outlines.importing import with_imported
from cavgui.study.scan import hash_files, read_stack
from cavgui.study.storage.archive import STUDY_SUFFIX, load_study, starts_like_study
from cavgui.study.study import Study

if TYPE_CHECKING:
    from cavgui.formats.tables import AreaTable


@dataclass(frozen=True, eq=False)
class Opened:
    """`labels` is set for a label map opened alone, until it is known which of them are wanted."""

    study: Study
    labels: ImportedOutlines | None = None

    @classmethod
    def of_stack(cls, stack: Stack, labels: ImportedOutlines | None, progress: Progress) -> "Opened":
        if labels is None and looks_like_label_map(stack):
            labels = outlines_of_label_map(stack)
        return cls(Study.of_stack(stack, progress), labels)


def is_study(path: Source) -> TypeGuard[Path]:
    if isinstance(path, Stack):
        return False
    if path.suffix.lower() == STUDY_SUFFIX:
        return not path.is_dir()
    return starts_like_study(path)


def is_table(path: Source) -> TypeGuard[Path]:
    return isinstance(path, Path) and path.suffix.lower() in TABLE_SUFFIXES and not path.is_dir()


def open_source(
    path: Source,
    *,
    stack: int | None = None,
    frame: int | None = None,
    scan_path: Path | None = None,
    find_labels: bool = True,
    progress: Progress = silent,
) -> Opened:
    """Where the outline comes from elsewhere, `find_labels` can be off, to save the search."""
    if isinstance(path, Stack):
        if stack or frame:
            raise InputError(f"{path}: has only one stack and one frame.")
        scan, labels = path, None
    elif is_study(path):
        return Opened(load_study(path, scan_path, progress))
    elif is_table(path):
        return Opened(_open_table(path))
    else:
        scan, labels = read_stack(path, stack, frame, portion(progress, 0, 0.8))
    rest = portion(progress, 0.8, 1)
    return Opened.of_stack(scan, labels, rest) if find_labels else Opened(Study.of_stack(scan, rest))


def open_path(
    path: Path, *, stack: int | None = None, frame: int | None = None, progress: Progress = silent
) -> Study:
    """Like `open_source`, with all labels of a label map as one structure."""
    opened = open_source(path, stack=stack, frame=frame, progress=progress)
    return with_imported(opened.study, opened.labels, path.name) if opened.labels else opened.study


def _open_table(path: Path) -> Study:
    from cavgui.formats.tables import read_area_table  # Its patterns take time to compile.

    return study_of_table(path, read_area_table(path))


def study_of_table(path: Path, table: "AreaTable") -> Study:
    return replace(Study.of_series(path.name, table.series, table.findings), table_sha256=hash_files([path]))


def open_demo() -> Study:
    phantom = make_phantom()
    study = Study.of_stack(phantom.stack)
    brain = replace(study.structures[0], name="Brain", known_volumes_mm3=(phantom.true_volume_mm3,))
    return study.with_structure(0, brain)
