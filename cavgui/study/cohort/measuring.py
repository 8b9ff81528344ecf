"""One specimen, from its files to its row. This is what a worker process does."""

import contextlib
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from cavgui.errors import InputError, OutputError
from cavgui.findings import Finding
from cavgui.study.cohort.recipe import Recipe
from cavgui.study.cohort.roster import Specimen
from cavgui.study.cohort.row import Basis, Request, Row, row_of
from cavgui.study.cohort.run_folder import RunFolder
from cavgui.study.cohort.stored import digest_of_paths, files_of
from cavgui.study.opening import is_study, is_table
from cavgui.study.outlines.importing import read_outline_file, with_imported
from cavgui.study.preparation import Preparation, prepared_study
from cavgui.study.privacy import names_patient
from cavgui.study.results.evaluation import evaluate_structure
from cavgui.study.results.slice_rows import slice_rows
from cavgui.study.scan import hash_files
from cavgui.study.storage.archive import load_study
from cavgui.study.structure import Structure
from cavgui.study.study import Study
from cavgui.version import __version__

_NAMED_AFTER_PATIENT = Finding(
    "named-after-patient",
    "Its name holds the patient's name, ID or birth date, and so do the cohort's report and exports. "
    "Before sharing them, rename the scan.",
)


def measure(specimen: Specimen, recipe: Recipe, folder: RunFolder) -> Row:
    """The stored row if it still holds, or else a new one. Raises only where results cannot be stored."""
    stored = folder.stored_row(specimen)
    try:
        row = _current_row(specimen, Request.of(specimen, recipe), folder, stored or Row(specimen))
    except OutputError:
        raise
    except InputError as error:
        return failed(specimen, recipe, folder, str(error))
    except MemoryError:
        return failed(specimen, recipe, folder, "It needs more memory than is free. Use fewer cores.")
    except Exception as error:
        message = f"cavgui failed on {specimen.path.name} ({type(error).__name__}: {error}). Open it alone."
        return failed(specimen, recipe, folder, message)
    if row is not stored:
        folder.store_row(row)
    return row


def failed(specimen: Specimen, recipe: Recipe, folder: RunFolder, message: str) -> Row:
    """Store a marked row. It remembers what a corrected study began from."""
    stored = folder.stored_row(specimen) if folder.is_corrected(specimen) else None
    basis = stored.basis if stored else Basis()
    basis = replace(basis, request=Request.of(specimen, recipe), study="")
    row = Row(specimen, error=" ".join(message.split()), basis=basis)
    folder.store_row(row)
    return row


def corrected_row(specimen: Specimen, recipe: Recipe, study: Study, outlined_with: Recipe | None) -> Row:
    """The row of a study that the user changed. Its outline and scale are theirs, the settings everyone's."""
    row = replace(row_of(specimen, replace(study, settings=recipe.settings), 0), corrected=True)
    if len(study.structures) > 1:
        message = f"Its study has several structures, and the first, “{study.structures[0].name}”, counts."
        row = row.with_findings(Finding("several-structures", message))
    own = Request.of(specimen, recipe).recipe
    if outlined_with and replace(outlined_with, settings=own.settings) != own:
        message = (
            "The recipe has changed since this specimen was corrected. It keeps its own outline, scale and "
            "slices; set the correction aside to follow the recipe."
        )
        row = row.with_findings(Finding("correction-kept", message))
    return row


def _current_row(specimen: Specimen, request: Request, folder: RunFolder, stored: Row) -> Row:
    if specimen.problem:
        raise InputError(specimen.problem)
    # Taken before the files are read, so that a change during the run shows in the next.
    now = replace(
        stored.basis,
        request=request,
        version=__version__,
        outline_inputs=digest_of_paths(filter(None, [specimen.path, specimen.mask])),
        second_mask=_digest_if_there(specimen.second_mask),
    )
    study_path = folder.study_path(specimen)
    if stored.figures and stored.basis == now and _files_unchanged(now, study_path):
        return stored
    remarks = []
    if folder.is_corrected(specimen) and stored.basis.outline_inputs not in ("", now.outline_inputs):
        aside = folder.set_correction_aside(specimen)
        message = f"Its files have changed, so it was measured anew. Your correction is kept as {aside.name}."
        remarks.append(Finding("correction-set-aside", message))
    if folder.is_corrected(specimen):
        now = replace(now, study=digest_of_paths([study_path]))
        study = load_study(study_path)
        row = corrected_row(specimen, request.recipe, study, now.outlined_with)
    else:
        study = specimen_study(specimen, request.recipe)
        folder.store_study(specimen, study)
        now = replace(now, study=digest_of_paths([study_path]), outlined_with=request.recipe)
        row = row_of(specimen, study, 0)
    linked = _linked_files(specimen, study)
    now = replace(now, linked_files=linked, linked=digest_of_paths(linked))
    return replace(with_second_rater(row, study, request.recipe), basis=now).with_findings(*remarks)


def _digest_if_there(path: Path | None) -> str:
    with contextlib.suppress(InputError):
        return digest_of_paths([path]) if path else ""
    return ""


def _files_unchanged(basis: Basis, study_path: Path) -> bool:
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


def specimen_study(specimen: Specimen, recipe: Recipe) -> Study:
    """A study that holds the specimen's one structure.

    A scan that cannot be outlined raises, like one that cannot be read.
    """
    path, preparation = specimen.path, _preparation(specimen, recipe)
    study = (
        _table_study(path, preparation, hash_files([path]))
        if is_table(path)
        else prepared_study(path, preparation)
    )
    structure, remarks = _chosen(study, specimen, recipe)
    named_after_patient = study.scan is not None and names_patient(study.scan.stack, specimen.name)
    if named_after_patient:
        remarks.append(_NAMED_AFTER_PATIENT)
    own_name = "" if named_after_patient else specimen.name
    known = specimen.known_volumes_mm3 or structure.known_volumes_mm3
    # Slices that were chosen or outlined by hand are a design of their own, which a second would spoil.
    own_design = is_study(specimen.path) and not all(row.observed for row in slice_rows(study, structure))
    return replace(
        study,
        structures=(replace(structure, known_volumes_mm3=known),),
        sampling=study.sampling if own_design else recipe.sampling_for(specimen.name),
        details=replace(study.details, specimen=study.details.specimen or own_name),
        findings=(*study.findings, *remarks),
    )


@lru_cache(maxsize=1)
def _table_study(path: Path, preparation: Preparation, _sha256: str) -> Study:
    """Kept, or a table of 500 specimens would be read 500 times."""
    return prepared_study(path, preparation)


def _preparation(specimen: Specimen, recipe: Recipe) -> Preparation:
    common = Preparation(mask=specimen.mask, settings=recipe.settings)
    if is_table(specimen.path):
        return replace(common, period_mm=recipe.period_mm, point_area_mm2=recipe.point_area_mm2)
    if is_study(specimen.path):
        return replace(common, label=recipe.label if specimen.mask else None)
    return replace(
        common,
        stack=recipe.stack,
        frame=recipe.frame,
        spacing_mm=recipe.spacing_mm,
        axis=recipe.axis,
        label=recipe.label,
        threshold=recipe.threshold,
    )


def _chosen(study: Study, specimen: Specimen, recipe: Recipe) -> tuple[Structure, list[Finding]]:
    structures = study.structures
    if is_table(specimen.path):
        if specimen.column >= len(structures):
            raise InputError(f"{specimen.path}: no longer has this column. Open the cohort again.")
        return structures[specimen.column], []
    if len(structures) == 1 or specimen.mask:
        return structures[0], []
    if not recipe.structure:
        message = (
            f"Its study has {len(structures)} structures, and the first, “{structures[0].name}”, was "
            "measured. Name another in the recipe."
        )
        return structures[0], [Finding("several-structures", message)]
    for structure in structures:
        if structure.name.casefold() == recipe.structure.casefold():
            return structure, []
    names = ", ".join(f"“{structure.name}”" for structure in structures)
    raise InputError(f"{specimen.path}: has no structure “{recipe.structure}”, only {names}. Rename one.")


def with_second_rater(row: Row, study: Study, recipe: Recipe) -> Row:
    """A second outline that cannot be used costs the comparison, not the row."""
    path = row.specimen.second_mask
    if path is None or row.figures is None:
        return row
    try:
        labels = None if recipe.label is None else [recipe.label]
        second = with_imported(study, read_outline_file(study, path), path.name, labels).structures[-1]
    except InputError as error:
        return row.with_findings(Finding("second-outline", f"The second outline was not compared: {error}"))
    estimate = evaluate_structure(replace(study, settings=recipe.settings), second).estimate
    first = study.structures[0]
    return replace(
        row,
        second_volume_mm3=estimate.volume if estimate else 0.0,
        dice=None if first.points else _dice(study, first, second),
    )


def _dice(study: Study, first: Structure, second: Structure) -> float:
    """Over the slices that the volume comes from."""
    outlines, shared, total = (first.counted_outline, second.counted_outline), 0, 0
    for index in (row.slice_index for row in slice_rows(study, first) if row.observed):
        one, other = (outline.slice_array(index) for outline in outlines)
        shared += int(np.count_nonzero(one & other))
        total += int(np.count_nonzero(one)) + int(np.count_nonzero(other))
    return 2 * shared / total
