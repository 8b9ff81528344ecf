"""The folder in which a cohort's results are kept, one specimen at a time, so that a run can resume."""

import contextlib
import hashlib
import re
import zipfile
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from cavgui.atomic import replacing
from cavgui.errors import InputError, OutputError
from cavgui.paths import user_folder
from cavgui.study.cohort.recipe import Recipe
from cavgui.study.cohort.roster import Roster, Specimen, stem
from cavgui.study.cohort.row import Cohort, Request, Row
from cavgui.study.cohort.stored import is_litter, read_record, write_record
from cavgui.study.storage.archive import STUDY_SUFFIX, save_study
from cavgui.study.study import Study

_MANIFEST = "cohort.json"
# Saving from the window writes a new archive, without this comment. So no crash can make a run mistake
# the user's work for its own.
_UNTOUCHED = b"as measured by a cohort run"


@dataclass(frozen=True)
class Manifest:
    roster: Roster
    recipe: Recipe


@dataclass(frozen=True)
class RunFolder:
    path: Path

    @classmethod
    def default_for(cls, source: Path) -> "RunFolder":
        """In the user's own folder, since the scans' may be shared or read-only."""
        place = source.resolve()
        name = re.sub(r"\W+", "-", stem(place))[:40]
        return cls(user_folder() / "cohorts" / f"{name}-{hashlib.sha256(bytes(place)).hexdigest()[:8]}")

    @property
    def exists(self) -> bool:
        return (self.path / _MANIFEST).is_file() and self._specimens.is_dir()

    @property
    def _specimens(self) -> Path:
        return self.path / "specimens"

    def manifest(self) -> Manifest:
        return read_record(self.path / _MANIFEST, "cohort", Manifest)

    def load(self) -> Cohort:
        """The cohort as it was left, without a look at its inputs."""
        manifest = self.manifest()
        return self.stored_cohort(manifest.roster, manifest.recipe)

    def stored_cohort(self, roster: Roster, recipe: Recipe) -> Cohort:
        rows = []
        for specimen in roster.specimens:
            row = self.stored_row(specimen)
            # A cancelled run leaves rows of the recipe before it.
            current = row and row.basis.request == Request.of(specimen, recipe)
            rows.append(row if row and current else Row(specimen))
        return Cohort(roster, recipe, tuple(rows))

    def begin(self, roster: Roster, recipe: Recipe) -> None:
        self._refuse_sharing(roster)
        try:
            if self.exists:
                self.manifest()
            elif self.path.exists() and any(self._is_foreign(entry) for entry in self.path.iterdir()):
                raise InputError(
                    f"{self.path}: holds other files. Keep the results in a new or empty folder."
                )
            self._specimens.mkdir(parents=True, exist_ok=True)
            for leftover in self._specimens.glob(".*-partial*"):
                leftover.unlink(missing_ok=True)
        except OSError as error:
            raise OutputError(
                f"{self.path}: cannot hold the results ({error.strerror or error}). Choose another folder."
            ) from error
        write_record(self.path / _MANIFEST, "cohort", Manifest(roster, recipe))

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
        own = place == self.path.resolve() / _MANIFEST or place.is_relative_to(self._specimens.resolve())
        linked = (file.resolve() for row in cohort.rows for file in row.basis.linked_files)
        if own or cohort.roster.uses(path) or place in linked:
            raise InputError(
                f"{path}: belongs to this cohort's inputs or results. Choose another name or folder."
            )

    def stored_row(self, specimen: Specimen) -> Row | None:
        """None also for a damaged one, which is simply measured again."""
        with contextlib.suppress(InputError):
            return replace(read_record(self._row_path(specimen), "specimen", Row), specimen=specimen)
        return None

    def store_row(self, row: Row) -> None:
        write_record(self._row_path(row.specimen), "specimen", row)

    def _row_path(self, specimen: Specimen) -> Path:
        return self._specimens / f"{specimen.key}.json"

    def study_path(self, specimen: Specimen) -> Path:
        return self._specimens / f"{specimen.key}{STUDY_SUFFIX}"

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
