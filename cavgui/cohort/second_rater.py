"""A second rater's mask, which becomes the second reading of a specimen's structures."""

from dataclasses import replace
from pathlib import Path

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.cohort.recipe import Recipe
from cavgui.formats.outlines import ImportedOutlines
from cavgui.study.outlines.importing import read_outline_file, with_imported
from cavgui.study.outlines.second_reading import SecondReading
from cavgui.study.results.evaluation import evaluate_structure
from cavgui.study.structure import Structure
from cavgui.study.study import Study


def with_second_mask(study: Study, path: Path, recipe: Recipe) -> Study:
    """A second outline that cannot be used costs the comparison, and not the specimen."""
    try:
        imported = read_outline_file(study, path)
    except InputError as error:
        return replace(study, findings=(_not_compared(error), *study.findings))

    def read_again(first: Structure) -> Structure:
        if not (result := evaluate_structure(study, first)).volume_mm3:
            return first
        try:
            second = with_imported(study, imported, path.name, _labels(imported, first, recipe))
        except InputError as error:
            return replace(first, findings=(_not_compared(error), *first.findings))
        return replace(first, second_reading=SecondReading(second.structures[-1].outline, result.sampling))

    return replace(study, structures=tuple(map(read_again, study.structures)))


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
