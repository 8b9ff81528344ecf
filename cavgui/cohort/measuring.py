"""One specimen, from its files to its row. This is what a worker process does."""

import contextlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from cavgui.base.errors import CavguiError, InputError, OutputError
from cavgui.base.findings import Finding
from cavgui.cohort.anonymity import identity_of, naming_findings
from cavgui.cohort.portrait import portrait
from cavgui.cohort.recipe import Recipe
from cavgui.cohort.roster import Specimen
from cavgui.cohort.row import Giveaways, Origins, Request, Row, StructureRow, row_of
from cavgui.cohort.run_folder import RunFolder
from cavgui.cohort.specimen_study import chosen_structures, is_from_label_map, specimen_study
from cavgui.cohort.stored import digest_of_paths, files_of
from cavgui.formats.scans import open_stack
from cavgui.study.outlines.importing import read_outline_file, with_imported
from cavgui.study.results.evaluation import evaluate_structure
from cavgui.study.results.result import StudyResult
from cavgui.study.results.slice_rows import slice_rows
from cavgui.study.storage.archive import load_study
from cavgui.study.structure import Structure
from cavgui.study.study import Study
from cavgui.version import __version__


def measure(specimen: Specimen, recipe: Recipe, folder: RunFolder, examples_digest: str = "") -> Row:
    """The stored row if it still holds, or else a new one. Raises only where results cannot be stored."""
    stored = folder.stored_row(specimen)
    try:
        row = _current_row(
            specimen, Request.of(specimen, recipe), folder, stored or Row(specimen), examples_digest
        )
    except OutputError:
        raise
    except InputError as error:
        return failed(specimen, recipe, folder, error.finding, _identity_if_readable(specimen, recipe))
    except MemoryError:
        message = "It needs more memory than is free. Use fewer cores."
        return failed(specimen, recipe, folder, Finding("out-of-memory", message))
    except Exception as error:
        message = f"cavgui failed on {specimen.path.name} ({type(error).__name__}: {error}). Open it alone."
        return failed(
            specimen, recipe, folder, Finding("own-fault", message), _identity_if_readable(specimen, recipe)
        )
    if row is not stored:
        folder.store_row(row)
    return row


def failed(
    specimen: Specimen, recipe: Recipe, folder: RunFolder, error: Finding, identity: Giveaways | None = None
) -> Row:
    """Store a marked row. It remembers what a corrected study began from."""
    stored = folder.stored_row(specimen) if folder.is_corrected(specimen) else None
    basis = replace(stored.basis if stored else Origins(), request=Request.of(specimen, recipe), study="")
    error = replace(error, message=" ".join(error.message.split()))
    row = Row(specimen, error=error, identity=identity or Giveaways(), basis=basis)
    folder.store_row(row)
    return row


def _identity_if_readable(specimen: Specimen, recipe: Recipe) -> Giveaways | None:
    """An error names the specimen's files, and so perhaps its patient."""
    with contextlib.suppress(CavguiError, MemoryError):
        return identity_of(specimen, open_stack(specimen.path, recipe.stack or 0, recipe.frame or 0))
    return None


def corrected_row(
    specimen: Specimen,
    recipe: Recipe,
    study: Study,
    outlined_with: Recipe | None,
    known: StudyResult | None = None,
) -> Row:
    """The row of a study that the user changed. Its outline and scale are theirs, the settings everyone's."""
    own = Request.of(specimen, recipe).recipe
    structures, remarks = study.structures, list[Finding]()
    if len(structures) > 1:
        structures, remarks = chosen_structures(study, specimen, own)
    # New examples are meant for the specimens that nobody has corrected.
    same = outlined_with and replace(outlined_with, settings=own.settings, examples=own.examples) == own
    if outlined_with and not same:
        message = (
            "The recipe has changed since this specimen was corrected. It keeps its own outline, scale and "
            "slices; set the correction aside to follow the recipe."
        )
        remarks.append(Finding("correction-kept", message))
    row = _row(specimen, own, replace(study, structures=structures, settings=recipe.settings), known)
    return replace(row, corrected=True, from_label_map=row.from_label_map and bool(same)).with_findings(
        *remarks
    )


def _row(specimen: Specimen, recipe: Recipe, study: Study, known: StudyResult | None = None) -> Row:
    identity = identity_of(specimen, study.scan.stack) if study.scan else Giveaways()
    row = replace(
        row_of(specimen, study, known), identity=identity, from_label_map=is_from_label_map(specimen, recipe)
    )
    return row.with_findings(*naming_findings(specimen, identity))


def _current_row(specimen: Specimen, request: Request, folder: RunFolder, stored: Row, examples: str) -> Row:
    if specimen.problem:
        raise InputError(specimen.problem, code="bad-listing")
    recipe = request.recipe
    # Taken before the files are read, so that a change during the run shows in the next.
    now = replace(
        stored.basis,
        request=request,
        version=__version__,
        outline_inputs=digest_of_paths(filter(None, [specimen.path, specimen.mask])),
        aids=_digest_if_there(recipe.names or specimen.names) + (examples if recipe.examples else ""),
        second_mask=_digest_if_there(specimen.second_mask),
    )
    study_path = folder.study_path(specimen)
    if stored.is_measured and stored.basis == now and _files_unchanged(now, study_path):
        return stored
    remarks = []
    if folder.is_corrected(specimen) and stored.basis.outline_inputs not in ("", now.outline_inputs):
        aside = folder.set_correction_aside(specimen)
        message = f"Its files have changed, so it was measured anew. Your correction is kept as {aside.name}."
        remarks.append(Finding("correction-set-aside", message))
    if folder.is_corrected(specimen):
        now = replace(now, study=digest_of_paths([study_path]))
        study = load_study(study_path)
        row = corrected_row(specimen, recipe, study, now.outlined_with)
    else:
        study = specimen_study(specimen, recipe)
        folder.store_study(specimen, study)
        now = replace(now, study=digest_of_paths([study_path]), outlined_with=recipe)
        row = _row(specimen, recipe, study)
    if study.scan:
        folder.store_portrait(specimen, portrait(study))
    linked = _linked_files(specimen, study)
    now = replace(now, linked_files=linked, linked=digest_of_paths(linked))
    return replace(_with_second_rater(row, study, recipe), basis=now).with_findings(*remarks)


def _digest_if_there(path: Path | None) -> str:
    with contextlib.suppress(InputError):
        return digest_of_paths([path]) if path else ""
    return ""


def _files_unchanged(basis: Origins, study_path: Path) -> bool:
    with contextlib.suppress(InputError):
        return (basis.study, basis.linked) == (
            digest_of_paths([study_path]),
            digest_of_paths(basis.linked_files),
        )
    return False


def _linked_files(specimen: Specimen, study: Study) -> tuple[Path, ...]:
    origin = study.scan.stack.origin if study.scan else None
    own = {file.resolve() for file in files_of(specimen.path)}
    return tuple(file for file in (origin.files if origin else ()) if file.resolve() not in own)


def _with_second_rater(row: Row, study: Study, recipe: Recipe) -> Row:
    """A second outline that cannot be used costs the comparison, not the row."""
    path = row.specimen.second_mask
    if path is None or not row.is_measured:
        return row
    try:
        imported = read_outline_file(study, path)
    except InputError as error:
        return row.with_findings(_not_compared(error))
    study, by_name = (
        replace(study, settings=recipe.settings),
        {one.name: one.label for one in imported.outlines},
    )

    def compared(own: StructureRow) -> StructureRow:
        if own.status != "measured":
            return own
        first = next(one for one in study.structures if (one.name, one.label) == (own.name, own.label))
        label = by_name.get(own.name, own.label) if recipe.each_label or recipe.structure else recipe.label
        try:
            second = with_imported(study, imported, path.name, None if label is None else [label]).structures[
                -1
            ]
        except InputError as error:
            return own.with_findings(_not_compared(error))
        volume_mm3 = evaluate_structure(study, second).volume_mm3 or 0.0
        return replace(
            own, second_volume_mm3=volume_mm3, dice=None if first.points else _dice(study, first, second)
        )

    return replace(row, structures=tuple(map(compared, row.structures)))


def _not_compared(error: InputError) -> Finding:
    message = f"The second outline was not compared: {error.finding.message}"
    return replace(error.finding, code="second-outline", message=message)


def _dice(study: Study, first: Structure, second: Structure) -> float:
    """Over the slices that the volume comes from."""
    outlines, shared, total = (first.counted_outline, second.counted_outline), 0, 0
    for index in (row.slice_index for row in slice_rows(study, first) if row.observed):
        one, other = (outline.slice_array(index) for outline in outlines)
        shared += int(np.count_nonzero(one & other))
        total += int(np.count_nonzero(one)) + int(np.count_nonzero(other))
    return 2 * shared / total
