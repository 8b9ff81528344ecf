"""Comparing a specimen's outlines with those of a second rater."""

from dataclasses import replace

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.cohort.recipe import Recipe
from cavgui.cohort.row import Row, StructureRow
from cavgui.formats.outlines import ImportedOutlines
from cavgui.study.outlines.importing import read_outline_file, with_imported
from cavgui.study.results.evaluation import evaluate_structure
from cavgui.study.results.observers import dice
from cavgui.study.results.slice_rows import slice_rows
from cavgui.study.structure import Structure
from cavgui.study.study import Study


def with_second_rater(row: Row, study: Study, recipe: Recipe) -> Row:
    """A second outline that cannot be used costs the comparison, not the row."""
    path = row.specimen.second_mask
    if path is None or not row.is_measured:
        return row
    try:
        imported = read_outline_file(study, path)
    except InputError as error:
        return row.with_findings(_not_compared(error))
    study = replace(study, settings=recipe.settings)

    def compared(own: StructureRow) -> StructureRow:
        if own.status != "measured":
            return own
        first = next(one for one in study.structures if (one.name, one.label) == (own.name, own.label))
        try:
            second = with_imported(study, imported, path.name, _labels(imported, first, recipe)).structures[
                -1
            ]
        except InputError as error:
            return own.with_findings(_not_compared(error))
        volume_mm3 = evaluate_structure(study, second).volume_mm3 or 0.0
        measured = [one.slice_index for one in slice_rows(study, first) if one.observed]
        overlap = None if first.points else dice(first.counted_outline, second.counted_outline, measured)
        return replace(own, second_volume_mm3=volume_mm3, dice=overlap)

    return replace(row, structures=tuple(map(compared, row.structures)))


def _labels(imported: ImportedOutlines, first: Structure, recipe: Recipe) -> list[int] | None:
    """The second mask's label for `first`, or None for all its labels together."""
    by_name = recipe.each_label or bool(recipe.structure)
    if not by_name and not (imported.is_named_by_files and recipe.label is not None):
        return None if recipe.label is None else [recipe.label]
    named = [one for one in imported.outlines if one.name.casefold() == first.name.casefold()]
    if len(named) > 1 and not recipe.each_label and recipe.label is None:
        raise InputError(f"it has {len(named)} structures named “{first.name}”.")
    label = imported.label_of(first.name, first.label)
    if label is None and (first.label is not None or imported.is_named_by_files):
        raise InputError(f"it has no structure “{first.name}”.")
    return None if label is None else [label]


def _not_compared(error: InputError) -> Finding:
    message = f"The second outline was not compared: {error.finding.message}"
    return replace(error.finding, code="second-outline", message=message)
