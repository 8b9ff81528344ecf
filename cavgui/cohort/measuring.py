"""One specimen, from its files to its row. This is what a worker process does."""

import contextlib
import hashlib
from dataclasses import replace
from pathlib import Path

from cavgui.base.errors import CavguiError, InputError, OutputError
from cavgui.base.findings import Finding
from cavgui.cohort.anonymity import found_again, naming_findings, patient_parts, veiled_for, wholly_veiled
from cavgui.cohort.recipe import Recipe
from cavgui.cohort.results_folder import ResultsFolder
from cavgui.cohort.row import PatientParts, Provenance, Row, row_of
from cavgui.cohort.second_rater import with_second_mask
from cavgui.cohort.specimen_study import chosen_structures, is_from_label_map, specimen_study
from cavgui.cohort.stored import FORMAT_VERSION, digest_of_paths
from cavgui.cohort.thumbnail import thumbnail
from cavgui.formats.scans import list_stacks
from cavgui.study.results.result import StudyResult
from cavgui.study.specimens.specimen import Specimen, files_of
from cavgui.study.storage.archive import load_study
from cavgui.study.study import Study
from cavgui.version import __version__


def measure(specimen: Specimen, recipe: Recipe, folder: ResultsFolder, examples_digest: str = "") -> Row:
    """The stored row if it still holds, or else a new one. Raises only where results cannot be stored."""
    try:
        return _current_row(specimen, recipe.applied_to(specimen), folder, examples_digest)
    except OutputError:
        raise
    except InputError as error:
        cause = error.finding
    except MemoryError:
        cause = Finding("out-of-memory", "It needs more memory than is free. Use fewer cores.")
    except Exception as error:
        message = f"cavgui failed on {specimen.path.name} ({type(error).__name__}: {error}). Open it alone."
        cause = Finding("own-fault", message)
    return failed(specimen, recipe, folder, cause, _identity_if_readable(specimen))


def failed(
    specimen: Specimen,
    recipe: Recipe,
    folder: ResultsFolder,
    error: Finding,
    identity: PatientParts | None = None,
) -> Row:
    """Store a marked row. It remembers what a corrected study began from, and who its patient was."""
    stored = folder.stored_row(specimen) or Row(specimen)
    began = stored.provenance if folder.is_corrected(specimen) else Provenance()
    row = Row(
        specimen,
        error=replace(error, message=" ".join(error.message.split())),
        blind=stored.blind,
        identity=identity or stored.identity,
        provenance=replace(
            began, recipe=recipe.applied_to(specimen).with_paths(wholly_veiled), fingerprint=""
        ),
    )
    folder.store_row(row)
    return row


def _identity_if_readable(specimen: Specimen) -> PatientParts | None:
    """An error names the specimen's files, and so perhaps its patient."""
    with contextlib.suppress(CavguiError, MemoryError):
        return patient_parts(
            specimen, [one for entry in list_stacks(specimen.path).entries for one in entry.patient]
        )
    return None


def corrected_row(
    specimen: Specimen,
    recipe: Recipe,
    study: Study,
    outlined_with: Recipe | None,
    known: StudyResult | None = None,
) -> Row:
    """The row of a study that the user changed. Its outline and scale are theirs, the settings everyone's."""
    own = recipe.applied_to(specimen)
    structures, remarks = study.structures, list[Finding]()
    if len(structures) > 1:
        structures, remarks = chosen_structures(study, specimen, own)
    # New examples are meant for the specimens that nobody has corrected.
    same = outlined_with and replace(outlined_with, settings=own.settings, examples=own.examples).with_paths(
        wholly_veiled
    ) == own.with_paths(wholly_veiled)
    if outlined_with and not same:
        message = (
            "The recipe has changed since this specimen was corrected. It keeps its own outline, scale and "
            "slices; set the correction aside to follow the recipe."
        )
        remarks.append(Finding("correction-kept", message))
    row = _row(specimen, own, replace(study, structures=structures, settings=recipe.settings), known)
    return replace(
        row, corrected=not _was_only_read_again(study), from_label_map=row.from_label_map and bool(same)
    ).with_findings(*remarks)


def _was_only_read_again(study: Study) -> bool:
    """A second reading is saved as a correction is, but leaves the first outline as it was."""
    by_hand = (
        one.check or one.outline.hand_edited_slices or one.left_out or one.points or one.strokes.marks
        for one in study.structures
    )
    return any(one.second_reading for one in study.structures) and not any(by_hand)


def _row(specimen: Specimen, recipe: Recipe, study: Study, known: StudyResult | None = None) -> Row:
    if specimen.second_mask:
        study = with_second_mask(study, specimen.second_mask, recipe)
    identity = patient_parts(specimen, study.scan.stack.patient if study.scan else ())
    row = replace(
        row_of(specimen, study, known), identity=identity, from_label_map=is_from_label_map(specimen, recipe)
    )
    return row.with_findings(*naming_findings(specimen, identity))


def _current_row(specimen: Specimen, recipe: Recipe, folder: ResultsFolder, examples_digest: str) -> Row:
    if specimen.problem:
        raise InputError(specimen.problem, code="bad-listing")
    # Taken before the files are read, so that a change during the run shows in the next.
    outline_inputs = digest_of_paths(filter(None, [specimen.path, specimen.mask]))
    others = [
        _digest_if_there([path] if path else [])
        for path in (recipe.names or specimen.names, specimen.second_mask)
    ]
    inputs = [
        outline_inputs,
        *others,
        examples_digest if recipe.examples else "",
        specimen.name,
        str(specimen.needs_mask),
    ]
    study_path = folder.study_path(specimen)
    study_digest = _digest_if_there([study_path])

    stored = folder.stored_row(specimen, recipe)
    if stored and stored.is_measured:
        earlier = stored.provenance
        if earlier.fingerprint == _fingerprint(inputs, study_digest, earlier.linked_files):
            return stored
    stored = stored or folder.stored_row(specimen) or Row(specimen)
    remarks, outlined_with = [], stored.provenance.outlined_with
    if folder.is_corrected(specimen) and stored.provenance.outline_inputs not in ("", outline_inputs):
        aside = folder.set_correction_aside(specimen)
        message = f"Its files have changed, so it was measured anew. Your correction is kept as {aside.name}."
        remarks.append(Finding("correction-set-aside", message))
    if folder.is_corrected(specimen):
        study = load_study(study_path)
        row = replace(corrected_row(specimen, recipe, study, outlined_with), blind=stored.blind)
    else:
        study, outlined_with = specimen_study(specimen, recipe), recipe
        folder.store_study(specimen, study)
        row, study_digest = _row(specimen, recipe, study), digest_of_paths([study_path])
    if study.scan:
        folder.store_thumbnail(specimen, thumbnail(study))
    linked = _linked_files(specimen, study)
    provenance = Provenance(
        recipe.with_paths(wholly_veiled),
        _fingerprint(inputs, study_digest, linked),
        linked,
        outline_inputs,
        outlined_with and outlined_with.with_paths(wholly_veiled),
    )
    row = replace(row, provenance=provenance).with_findings(*remarks)
    folder.store_row(row)
    return row


def _fingerprint(inputs: list[str], study_digest: str, linked_files: tuple[Path, ...]) -> str:
    linked = _digest_if_there(list(map(found_again, linked_files)))
    return hashlib.sha256(
        ascii([*inputs, study_digest, linked, __version__, FORMAT_VERSION]).encode()
    ).hexdigest()


def _digest_if_there(paths: list[Path]) -> str:
    with contextlib.suppress(InputError):
        return digest_of_paths(paths)
    return ""


def _linked_files(specimen: Specimen, study: Study) -> tuple[Path, ...]:
    if not (study.scan and (origin := study.scan.stack.origin)):
        return ()
    own, patient = {file.resolve() for file in files_of(specimen.path)}, study.scan.stack.patient
    return tuple(veiled_for(patient, file) for file in origin.files if file.resolve() not in own)
