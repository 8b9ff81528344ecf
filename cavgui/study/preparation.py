"""From a path to an outlined study. A command or cohort takes the steps in a row, the window one by one."""

import contextlib
from dataclasses import replace
from typing import TYPE_CHECKING

from cavgui.base.errors import InputError
from cavgui.base.progress import Progress, portion, silent
from cavgui.base.remedies import Remedy
from cavgui.formats.outlines import ImportedOutlines, outlines_of_label_map
from cavgui.formats.outlines.label_names import read_label_names
from cavgui.imaging.specimen.settings import SpecimenSettings
from cavgui.imaging.stack import Source
from cavgui.study.opening import is_study, is_table, open_source
from cavgui.study.options import Options
from cavgui.study.outlines.automatic import Proposal, propose_specimen, propose_threshold
from cavgui.study.outlines.importing import read_outline_file, with_imported
from cavgui.study.outlines.labels import as_declared, each_label, with_names, with_names_found
from cavgui.study.outlines.stroke_files import (
    corrected_from_file,
    each_outlined_from_file,
    outlined_from_file,
)
from cavgui.study.reslicing import along_axis
from cavgui.study.study import Study

if TYPE_CHECKING:
    from cavgui.study.outlines.examples import Proposals


def prepared_study(path: Source, how: Options, progress: Progress = silent) -> Study:
    """Where the options add an outline to a saved study, that structure comes first."""
    if (how.holes or how.part) and (is_table(path) or how.mask or how.strokes or how.label or how.each_label):
        raise InputError(f"{path}: holes and parts can be chosen for an automatic outline only.")
    if how.examples and (is_table(path) or how.holes or how.part):
        raise InputError(f"{path}: holes and parts cannot be chosen for an outline from examples.")
    if how.name_columns and not how.names:
        raise InputError("Columns of a table of names were chosen, but no such table was given.")
    if how.part and how.threshold:
        raise InputError(f"{path}: a threshold has no parts to choose from. Leave out one or the other.")
    opened = open_source(path, how, portion(progress, 0, 0.4))
    study = opened.study
    try:
        if study.scan is not None:
            study = scaled(study, how)
            study.images.geometry.spacing_mm  # noqa: B018  An unknown scale is refused before the long work.
            before = study.structures
            study = _outlined(study, opened.labels, path, how, portion(progress, 0.4, 1))
            if how.names:
                new = [one for one in study.structures if one not in before]
                study = with_names(study, how.names, new, how.name_columns)
        elif how.mask or how.strokes or how.threshold or how.spacing_mm or how.label is not None or how.names:
            raise InputError("holds areas but no images.", code="no-images", remedy=Remedy.USE_AREAS)
        else:
            study = scaled(study, how)
    except InputError as error:
        raise naming(path, error, how.mask, how.strokes, how.names, *how.examples) from error
    return replace(study, settings=how.settings or study.settings)


def naming(path: Source, error: InputError, *others: Source | None) -> InputError:
    """The error with `path` in front, unless it already names that file or one of `others`."""
    named = any(f"{one.name}:" in str(error) for one in (path, *others) if one)
    return error.reworded(error.finding.message if named else f"{path}: {error.finding.message}")


def scaled(study: Study, how: Options, progress: Progress = silent) -> Study:
    """With the options' spacing and axis, or a table with their period."""
    if study.scan is None:
        return study if how.period_mm is None else study.with_period(how.period_mm)
    if how.spacing_mm:
        distance, row, column = how.spacing_mm
        pixel = None if row is None or column is None else (row, column)
        study = study.with_scale_of(study.images.rescaled(pixel, distance))
    return study if how.axis in (None, study.images.axis) else along_axis(study, how.axis or 0, progress)


def named_labels(imported: ImportedOutlines, how: Options) -> ImportedOutlines:
    """By the options' table of names, or else by one that lies beside the file."""
    if how.names:
        return as_declared(imported, read_label_names(how.names, how.name_columns))
    return with_names_found(imported)


def with_labels(
    study: Study, imported: ImportedOutlines, path: Source, how: Options, progress: Progress
) -> Study:
    """Add the chosen ones of the `named_labels`. A table's regions come only with all its labels."""
    if how.label is not None or not how.each_label:
        imported = replace(imported, regions={})
    return with_imported(study, imported, path.name, how.labels_among(each_label(imported)), progress)


def proposed(study: Study, how: Options, progress: Progress) -> Proposal:
    """One structure's outline by the threshold, or else as an isolated specimen."""
    if how.threshold:
        return propose_threshold(study, how.threshold.with_holes(how.holes), progress)
    return propose_specimen(study, progress, SpecimenSettings(how.holes, how.part))


def proposed_like_examples(study: Study, how: Options, progress: Progress) -> "Proposals":
    from cavgui.study.outlines.example_set import read_examples
    from cavgui.study.outlines.examples import propose_like

    examples = read_examples(how.examples, study.images, portion(progress, 0, 0.1))
    return propose_like(study, examples, how.labels_among(list(examples.names)), portion(progress, 0.1, 1))


def _outlined(
    study: Study, own_labels: ImportedOutlines | None, path: Source, how: Options, progress: Progress
) -> Study:
    if how.mask:
        imported = named_labels(read_outline_file(study, how.mask, portion(progress, 0, 0.7)), how)
        read = _new_first(study, with_labels(study, imported, how.mask, how, portion(progress, 0.7, 0.9)))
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
        return _new_first(study, proposed_like_examples(study, how, progress).applied_to(study))
    if not (how.strokes or how.threshold or how.holes or how.part):
        if own_labels or how.label is not None or (how.each_label and not is_study(path)):
            imported = named_labels(own_labels or _labels_on_request(study, path), how)
            return _new_first(study, with_labels(study, imported, path, how, progress))
        if is_study(path):
            return study
    if not study.structures[0].outline.is_blank:
        study = _new_first(study, study.with_new_structure())
    if how.strokes:
        return outlined_from_file(study, how.strokes, progress)
    return study.with_structure(0, proposed(study, how, progress).applied_to(study.structures[0]))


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
