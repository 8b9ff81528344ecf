"""From a path to an outlined study with no one at the window: the steps of a command or a cohort."""

import contextlib
from dataclasses import dataclass, replace
from pathlib import Path

from cavgui.base.errors import InputError
from cavgui.base.progress import Progress, portion, silent
from cavgui.base.remedies import Remedy
from cavgui.formats.outlines import ImportedOutlines, outlines_of_label_map
from cavgui.formats.outlines.label_names import read_label_names
from cavgui.imaging.specimen.settings import Holes, Part, SpecimenSettings
from cavgui.imaging.stack import Source
from cavgui.imaging.threshold.settings import ThresholdSettings
from cavgui.study.opening import is_study, is_table, open_source
from cavgui.study.outlines.automatic import propose_specimen, propose_threshold
from cavgui.study.outlines.importing import read_outline_file, with_imported
from cavgui.study.outlines.labels import as_declared, each_label, with_names, with_names_found
from cavgui.study.outlines.stroke_files import (
    corrected_from_file,
    each_outlined_from_file,
    outlined_from_file,
)
from cavgui.study.reslicing import along_axis
from cavgui.study.settings import EstimateSettings
from cavgui.study.study import Study


@dataclass(frozen=True)
class Preparation:
    """None leaves a thing as the file has it. `spacing_mm` is (slice, row, column) of the stored slices.

    The outline comes from `mask`, `examples`, `strokes` or `threshold`; else from the label map or study;
    else from the automatic outline of a specimen. `period_mm` is for tables, and
    `scan_path` says where a study's scan has moved to. Each of `label`, or with `each_label` every one, is
    a structure; `names` is their table of names, in place of one found beside the mask, and `name_columns`
    lists the columns of it to use. `holes` and `part` ask for an automatic outline, and say which variant
    is meant. `strokes` correct a `mask`; with `each_label`, those of label `outside` are outside all.
    """

    stack: int | None = None
    frame: int | None = None
    scan_path: Path | None = None
    spacing_mm: tuple[float | None, float | None, float | None] | None = None
    axis: int | None = None
    mask: Source | None = None
    label: int | tuple[int, ...] | None = None
    each_label: bool = False
    names: Path | None = None
    name_columns: str = ""
    strokes: Source | None = None
    outside: int | None = None
    examples: tuple[Path, ...] = ()
    threshold: ThresholdSettings | None = None
    holes: Holes | None = None
    part: Part | None = None
    period_mm: float | None = None
    settings: EstimateSettings | None = None


def prepared_study(path: Source, preparation: Preparation, progress: Progress = silent) -> Study:
    """Where the preparation adds an outline to a saved study, that structure comes first."""
    how = preparation
    if (how.holes or how.part) and (is_table(path) or how.mask or how.strokes or how.label or how.each_label):
        raise InputError(f"{path}: holes and parts can be chosen for an automatic outline only.")
    if how.examples and (is_table(path) or how.holes or how.part):
        raise InputError(f"{path}: holes and parts cannot be chosen for an outline from examples.")
    if how.name_columns and not how.names:
        raise InputError("Columns of a table of names were chosen, but no such table was given.")
    if how.part and how.threshold:
        raise InputError(f"{path}: a threshold has no parts to choose from. Leave out one or the other.")
    opened = open_source(
        path,
        stack=how.stack,
        frame=how.frame,
        scan_path=how.scan_path,
        find_labels=not (how.mask or how.examples),
        progress=portion(progress, 0, 0.4),
    )
    study = opened.study
    try:
        if study.scan is not None:
            study = scaled(study, how)
            before = study.structures
            study = _outlined(study, opened.labels, path, how, portion(progress, 0.4, 1))
            if how.names:
                new = [one for one in study.structures if one not in before]
                study = with_names(study, how.names, new, how.name_columns)
        elif how.mask or how.strokes or how.threshold or how.spacing_mm or how.label is not None or how.names:
            raise InputError("holds areas but no images.", code="no-images", remedy=Remedy.USE_AREAS)
        elif how.period_mm is not None:
            study = study.with_period(how.period_mm)
    except InputError as error:
        raise naming(path, error, how.mask, how.strokes, how.names, *how.examples) from error
    return replace(study, settings=how.settings or study.settings)


def naming(path: Source, error: InputError, *others: Source | None) -> InputError:
    """The error with `path` in front, unless it already names that file or one of `others`."""
    named = any(f"{one.name}:" in str(error) for one in (path, *others) if one)
    return error.reworded(error.finding.message if named else f"{path}: {error.finding.message}")


def scaled(study: Study, how: Preparation) -> Study:
    if how.spacing_mm:
        distance, row, column = how.spacing_mm
        pixel = None if row is None or column is None else (row, column)
        study = study.with_scale_of(study.images.rescaled(pixel, distance))
    study.images.geometry.spacing_mm  # noqa: B018  An unknown scale is refused before the long work.
    return study if how.axis in (None, study.images.axis) else along_axis(study, how.axis or 0)


def _outlined(
    study: Study, own_labels: ImportedOutlines | None, path: Source, how: Preparation, progress: Progress
) -> Study:
    if how.mask:
        imported = read_outline_file(study, how.mask, portion(progress, 0, 0.7))
        read = _with_labels(study, imported, how.mask, how, portion(progress, 0.7, 0.9))
        if not how.strokes:
            return read
        if sum(one not in study.structures for one in read.structures) > 1:
            raise InputError("strokes correct one structure at a time. Choose one label of the mask.")
        return corrected_from_file(read, how.strokes, portion(progress, 0.9, 1))
    if how.strokes and how.each_label:
        imported = read_outline_file(study, how.strokes)
        named = imported if how.names else with_names_found(imported)
        made = each_outlined_from_file(study, named, how.strokes, how.outside or None, progress)
        return _new_first(study, made)
    if how.examples:
        return _like_examples(study, how, progress)
    if not (how.strokes or how.threshold or how.holes or how.part):
        if own_labels or how.label is not None or (how.each_label and not is_study(path)):
            return _with_labels(study, own_labels or _labels_on_request(study, path), path, how, progress)
        if is_study(path):
            return study
    if not study.structures[0].outline.is_blank:
        study = _new_first(study, study.with_new_structure())
    if how.strokes:
        return outlined_from_file(study, how.strokes, progress)
    if how.threshold:
        proposal = propose_threshold(study, how.threshold.with_holes(how.holes), progress)
    else:
        proposal = propose_specimen(study, progress, SpecimenSettings(how.holes, how.part))
    return study.with_structure(0, proposal.applied_to(study.structures[0]))


def _like_examples(study: Study, how: Preparation, progress: Progress) -> Study:
    from cavgui.study.outlines.example_set import read_examples
    from cavgui.study.outlines.examples import propose_like

    examples = read_examples(how.examples, study.images, portion(progress, 0, 0.1))
    wanted = [how.label] if isinstance(how.label, int) else how.label
    if wanted is None and how.each_label:
        wanted = tuple(examples.names)
    return _new_first(
        study, propose_like(study, examples, wanted, portion(progress, 0.1, 1)).applied_to(study)
    )


def _with_labels(
    study: Study, imported: ImportedOutlines, path: Source, how: Preparation, progress: Progress
) -> Study:
    if how.names:
        imported = as_declared(imported, read_label_names(how.names, how.name_columns))
    else:
        imported = with_names_found(imported)
    wanted = [how.label] if isinstance(how.label, int) else how.label
    if wanted is None and how.each_label:
        wanted = each_label(imported)
    else:
        imported = replace(imported, regions={})
    return _new_first(study, with_imported(study, imported, path.name, wanted, progress))


def _labels_on_request(study: Study, path: Source) -> ImportedOutlines:
    """Thin or interwoven labels do not look like a label map, but asking for one says that they are."""
    with contextlib.suppress(InputError):
        labels = None if is_study(path) else outlines_of_label_map(study.images.stack)
        if labels and not {one.code for one in labels.findings} & {"mask-grey-values", "mask-thresholded"}:
            return labels
    raise InputError(
        "is no label map, so it has no label to choose.", code="no-labels", remedy=Remedy.GIVE_MASK
    )


def _new_first(study: Study, extended: Study) -> Study:
    return replace(study, structures=tuple(sorted(extended.structures, key=study.structures.__contains__)))
