"""A study from whatever is at a path: a scan, a label map, a table of areas or a saved study."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeGuard

from cavgui.base.errors import InputError
from cavgui.base.progress import Progress, portion, silent
from cavgui.formats import TABLE_SUFFIXES
from cavgui.formats.outlines import ImportedOutlines, looks_like_label_map, outlines_of_label_map
from cavgui.formats.scans import Listing
from cavgui.imaging.phantom import make_phantom
from cavgui.imaging.stack import Source, Stack
from cavgui.study.options import Options
from cavgui.study.outlines.importing import with_imported
from cavgui.study.scan import hash_files, read_stack
from cavgui.study.storage.archive import STUDY_SUFFIX, load_study, starts_like_study
from cavgui.study.study import Study

if TYPE_CHECKING:
    from cavgui.formats.tables import AreaTable

_AS_STORED = Options()


@dataclass(frozen=True, eq=False)
class Opened:
    """`labels` is set for a label map opened alone, until it is known which of them are wanted."""

    study: Study
    labels: ImportedOutlines | None = None


def is_study(path: Source) -> TypeGuard[Path]:
    if isinstance(path, Stack):
        return False
    if path.suffix.lower() == STUDY_SUFFIX:
        return not path.is_dir()
    return starts_like_study(path)


def is_table(path: Source) -> TypeGuard[Path]:
    return isinstance(path, Path) and path.suffix.lower() in TABLE_SUFFIXES and not path.is_dir()


def open_source(
    path: Source, how: Options = _AS_STORED, progress: Progress = silent, listing: Listing | None = None
) -> Opened:
    """The `listing` of an earlier `ChoiceNeeded` saves reading a folder's headers again."""
    if isinstance(path, Stack):
        if how.stack or how.frame:
            raise InputError(f"{path}: has only one stack and one frame.")
        stack, labels = path, None
    elif is_study(path):
        return Opened(load_study(path, how.scan_path, progress))
    elif is_table(path):
        return Opened(_open_table(path))
    else:
        stack, labels = read_stack(path, how.stack, how.frame, portion(progress, 0, 0.8), listing=listing)
    # Where the outline comes from elsewhere, the search for labels would be wasted.
    if labels is None and not (how.mask or how.examples) and looks_like_label_map(stack):
        labels = outlines_of_label_map(stack)
    return Opened(Study.of_stack(stack, portion(progress, 0.8, 1)), labels)


def open_path(path: Path, how: Options = _AS_STORED, progress: Progress = silent) -> Study:
    """Like `open_source`, with all labels of a label map as one structure."""
    opened = open_source(path, how, progress)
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
