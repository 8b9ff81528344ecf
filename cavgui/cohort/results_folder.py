"""The folder in which a cohort's results are kept, one specimen at a time, so that a run can resume."""

import contextlib
import hashlib
import os
import re
import shutil
import zipfile
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path

from cavgui.base.atomic import remove_abandoned, replacing
from cavgui.base.errors import InputError, OutputError
from cavgui.base.findings import Finding, some
from cavgui.base.paths import user_folder
from cavgui.base.preferences import load_preference, save_preference
from cavgui.cohort.analysis import Analysis
from cavgui.cohort.anonymity import found_again, list_as_stored, list_to_store, row_to_store, wholly_veiled
from cavgui.cohort.cohort import Cohort
from cavgui.cohort.recipe import Recipe
from cavgui.cohort.roster import Roster, digest_in, may_name_patient
from cavgui.cohort.row import Row
from cavgui.cohort.stored import read_record, write_record
from cavgui.study.specimens.entries import RESULTS_FILE, RESULTS_SUBFOLDER, is_results_folder
from cavgui.study.specimens.specimen import Specimen, is_litter, stem
from cavgui.study.storage.archive import STUDY_SUFFIX, save_study
from cavgui.study.study import Study

_CHOSEN = "cohort/results"
# Saving from the window writes a new archive, without this comment. So no crash can make a run mistake
# the user's work for its own.
_UNTOUCHED = b"as measured by a cohort run"


@dataclass(frozen=True)
class Manifest:
    roster: Roster
    recipe: Recipe
    analysis: Analysis = field(default_factory=Analysis)


@dataclass(frozen=True)
class ResultsFolder:
    path: Path

    @classmethod
    def default_for(cls, source: Path, *, in_sight: bool = False) -> "ResultsFolder":
        """Where `source` has its results already; else in cavgui's own folder, or `in_sight` beside it."""
        place = source.resolve()
        name, digest = stem(place), hashlib.sha256(bytes(place)).hexdigest()[:8]
        plain = re.sub(r"\W+", "-", name)[:40]
        own = cls(user_folder() / "cohorts" / f"{plain}-{digest}")
        beside = cls(place.parent / f"{name} results")
        chosen = load_preference(_CHOSEN, {}).get(digest)
        for folder in (*([cls(Path(chosen))] if isinstance(chosen, str) else []), own, beside):
            if folder.exists:
                return folder
        if in_sight and (beside.path.exists() or not os.access(place.parent, os.W_OK)):
            from platformdirs import user_documents_path

            return cls(user_documents_path() / "cavgui results" / own.path.name)
        return beside if in_sight else own

    def remember_for(self, source: Path) -> None:
        digest = hashlib.sha256(bytes(source.resolve())).hexdigest()[:8]
        save_preference(_CHOSEN, {**load_preference(_CHOSEN, {}), digest: str(self.path)})

    @property
    def exists(self) -> bool:
        return is_results_folder(self.path)

    @property
    def _specimens(self) -> Path:
        return self.path / RESULTS_SUBFOLDER

    def manifest(self) -> Manifest:
        stored = self._veiled_manifest()
        roster, recipe = list_as_stored(stored.roster, stored.recipe)
        return Manifest(roster.numbered(), recipe, stored.analysis)

    def _veiled_manifest(self) -> Manifest:
        return read_record(self.path / RESULTS_FILE, "cohort", Manifest)

    def load(self) -> Cohort:
        """The cohort as it was left, without a look at its inputs."""
        manifest = self.manifest()
        return self.stored_cohort(manifest.roster, manifest.recipe)

    def continued(self, roster: Roster) -> Roster:
        """A list that was just found, with the corrections made to it here, and its earlier keys."""
        if not self.exists:
            return roster
        # By the files too, for a specimen that was away during the last run.
        keys = {digest_in(path.stem): path.stem for path in self._specimens.glob(f"*{STUDY_SUFFIX}")}
        keyed = (replace(one, key=keys.get(digest_in(one.key), one.key)) for one in roster.specimens)
        return replace(roster, specimens=tuple(keyed)).following(self.manifest().roster)

    def stored_cohort(self, roster: Roster, recipe: Recipe) -> Cohort:
        """A row that was measured in another way is waiting. A cancelled run leaves such rows."""
        rows = [self.stored_row(one, recipe) or Row(one) for one in roster.specimens]
        return Cohort.of(roster, recipe, rows, self.analysis())

    def analysis(self) -> Analysis:
        return self._veiled_manifest().analysis if self.exists else Analysis()

    def store_analysis(self, analysis: Analysis) -> None:
        write_record(self.path / RESULTS_FILE, "cohort", replace(self._veiled_manifest(), analysis=analysis))

    def store_list(self, roster: Roster, recipe: Recipe, analysis: Analysis | None = None) -> None:
        """Without an `analysis`, the stored one stays."""
        rows = (self.stored_row(one) for one in roster.everyone if may_name_patient(one))
        identities = {row.specimen.key: row.identity for row in rows if row}
        manifest = Manifest(*list_to_store(roster, recipe, identities), analysis or self.analysis())
        write_record(self.path / RESULTS_FILE, "cohort", manifest)

    def copy_to(self, other: "ResultsFolder") -> None:
        """Results and corrections go along to a new folder, and stay here too."""
        manifest = self.manifest()
        other.begin(manifest.roster, manifest.recipe, manifest.analysis)
        try:
            shutil.copytree(self._specimens, other._specimens, dirs_exist_ok=True)
        except OSError as error:
            (other.path / RESULTS_FILE).unlink(missing_ok=True)
            raise OutputError(f"{other.path}: cannot hold the results. Choose another folder.") from error

    def begin(self, roster: Roster, recipe: Recipe, analysis: Analysis | None = None) -> None:
        self._refuse_sharing(roster)
        try:
            if (
                not self.exists
                and self.path.exists()
                and any(self._is_foreign(entry) for entry in self.path.iterdir())
            ):
                raise InputError(
                    f"{self.path}: holds other files. Keep the results in a new or empty folder."
                )
            self._specimens.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise OutputError(
                f"{self.path}: cannot hold the results ({error.strerror or error}). Choose another folder."
            ) from error
        self.store_list(roster, recipe, analysis)

    def corrections_left_out(self, roster: Roster) -> list[Finding]:
        """Of specimens whose files `roster` still uses, but pairs or names in another way."""
        keys = {one.key for one in roster.everyone}
        # By name, since the cohort may have moved.
        names = {path.name for one in roster.specimens for path in one.inputs}
        earlier = self.manifest().roster.specimens if self.exists else ()
        lost = [
            one
            for one in earlier
            if one.key not in keys and one.path.name in names and self.is_corrected(one)
        ]
        message = (
            f"The corrections of {some([one.name for one in lost])} are no longer used, since their files "
            "are now paired or named in another way. They are kept as studies in the results folder."
        )
        return [Finding("corrections-left-out", message)] if lost else []

    def tidy(self) -> None:
        remove_abandoned(self._specimens)

    def _is_foreign(self, entry: Path) -> bool:
        return not is_litter(entry) and (entry != self._specimens or any(entry.iterdir()))

    def _refuse_sharing(self, roster: Roster) -> None:
        own = self._specimens.resolve()
        inputs = (path for one in roster.specimens for path in one.inputs)
        if roster.uses(self.path) or any(path.resolve().is_relative_to(own) for path in inputs):
            raise InputError(
                f"{self.path}: is part of the cohort's input. Keep the results in another folder."
            )

    def refuse_as_output(self, path: Path, cohort: Cohort) -> None:
        """Raises for the cohort's inputs, and for the files that runs keep."""
        place = path.resolve()
        own = place == self.path.resolve() / RESULTS_FILE or place.is_relative_to(self._specimens.resolve())
        linked = (found_again(file).resolve() for row in cohort.rows for file in row.provenance.linked_files)
        of_recipe = (one.resolve() for one in (cohort.recipe.names, *cohort.recipe.examples) if one)
        if own or cohort.roster.uses(path) or place in linked or place in of_recipe:
            raise InputError(
                f"{path}: belongs to this cohort's inputs or results. Choose another name or folder."
            )

    def stored_row(self, specimen: Specimen, recipe: Recipe | None = None) -> Row | None:
        """None also for a damaged one, and with a `recipe` for one that was measured in another way."""
        try:
            row = read_record(self._row_path(specimen), "specimen", Row)
        except InputError:
            return None
        used = row.provenance.recipe
        if recipe and not (used and _asked(row.specimen, used) == _asked(specimen, recipe)):
            return None
        return replace(row, specimen=specimen)

    def store_row(self, row: Row) -> None:
        write_record(self._row_path(row.specimen), "specimen", row_to_store(row))

    def _row_path(self, specimen: Specimen) -> Path:
        return self._specimens / f"{specimen.key}.json"

    def study_path(self, specimen: Specimen) -> Path:
        return self._specimens / f"{specimen.key}{STUDY_SUFFIX}"

    def thumbnail(self, specimen: Specimen) -> bytes | None:
        with contextlib.suppress(OSError):
            return self._thumbnail_path(specimen).read_bytes()
        return None

    def store_thumbnail(self, specimen: Specimen, jpeg: bytes) -> None:
        with replacing(self._thumbnail_path(specimen), durable=False) as scratch:
            scratch.write_bytes(jpeg)

    def _thumbnail_path(self, specimen: Specimen) -> Path:
        return self._specimens / f"{specimen.key}.jpg"

    def store_study(self, specimen: Specimen, study: Study) -> None:
        with replacing(self.study_path(specimen)) as scratch:
            save_study(scratch, study)
            with zipfile.ZipFile(scratch, "a") as archive:
                archive.comment = _UNTOUCHED
            # The user may have saved a correction while this specimen was being measured.
            if self.is_corrected(specimen):
                raise InputError("It was corrected while it was being measured. Measure the cohort again.")

    def is_corrected(self, specimen: Specimen) -> bool:
        try:
            with zipfile.ZipFile(self.study_path(specimen)) as archive:
                return archive.comment != _UNTOUCHED
        except FileNotFoundError:
            return False
        except (OSError, zipfile.BadZipFile):
            return True

    def set_correction_aside(self, specimen: Specimen) -> Path:
        """Rename the corrected study, so that the next run follows the recipe and no work is lost."""
        path = self.study_path(specimen)
        names = (path.with_name(f"{specimen.key}-set-aside-{number}{STUDY_SUFFIX}") for number in count(1))
        try:
            return path.rename(next(name for name in names if not name.exists()))
        except OSError as error:
            raise OutputError(f"{path}: cannot be renamed ({error.strerror}). Close it and retry.") from error


def _asked(specimen: Specimen, recipe: Recipe) -> tuple[object, ...]:
    """All that decides a row besides the content of its files. Those may have moved."""
    masks = [path and wholly_veiled(path).name for path in (specimen.mask, specimen.second_mask)]
    own = recipe.applied_to(specimen).with_paths(wholly_veiled)
    return own, masks, specimen.column, specimen.known_volumes_mm3
