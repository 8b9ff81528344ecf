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
from cavgui.cohort.cohort import Cohort
from cavgui.cohort.recipe import Recipe
from cavgui.cohort.roster import Roster, Specimen, stem
from cavgui.cohort.row import Request, Row
from cavgui.cohort.stored import is_litter, read_record, write_record
from cavgui.study.storage.archive import STUDY_SUFFIX, save_study
from cavgui.study.study import Study

_CHOSEN = "cohort/results"
_MANIFEST = "cohort.json"
# Saving from the window writes a new archive, without this comment. So no crash can make a run mistake
# the user's work for its own.
_UNTOUCHED = b"as measured by a cohort run"


@dataclass(frozen=True)
class Manifest:
    roster: Roster
    recipe: Recipe
    analysis: Analysis = field(default_factory=Analysis)


@dataclass(frozen=True)
class RunFolder:
    path: Path

    @classmethod
    def default_for(cls, source: Path, *, in_sight: bool = False) -> "RunFolder":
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
        return Cohort.of(roster, recipe, rows, self.analysis())

    def analysis(self) -> Analysis:
        return self.manifest().analysis if self.exists else Analysis()

    def store_analysis(self, analysis: Analysis) -> None:
        write_record(self.path / _MANIFEST, "cohort", replace(self.manifest(), analysis=analysis))

    def copy_to(self, other: "RunFolder") -> None:
        """Results and corrections go along to a new folder, and stay here too."""
        manifest = self.manifest()
        other.begin(manifest.roster, manifest.recipe, manifest.analysis)
        try:
            shutil.copytree(self._specimens, other._specimens, dirs_exist_ok=True)
        except OSError as error:
            (other.path / _MANIFEST).unlink(missing_ok=True)
            raise OutputError(f"{other.path}: cannot hold the results. Choose another folder.") from error

    def begin(self, roster: Roster, recipe: Recipe, analysis: Analysis | None = None) -> None:
        """Without an `analysis`, that of the earlier run stays."""
        self._refuse_sharing(roster)
        try:
            earlier = self.analysis()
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
        write_record(self.path / _MANIFEST, "cohort", Manifest(roster, recipe, analysis or earlier))

    def corrections_left_out(self, roster: Roster) -> list[Finding]:
        """Of specimens whose files `roster` still uses, but pairs or names in another way."""
        keys = {one.key for one in roster.specimens}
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
        own = place == self.path.resolve() / _MANIFEST or place.is_relative_to(self._specimens.resolve())
        linked = (file.resolve() for row in cohort.rows for file in row.basis.linked_files)
        aids = (one.resolve() for one in (cohort.recipe.names, *cohort.recipe.examples) if one)
        if own or cohort.roster.uses(path) or place in linked or place in aids:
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

    def portrait(self, specimen: Specimen) -> bytes | None:
        with contextlib.suppress(OSError):
            return self._portrait_path(specimen).read_bytes()
        return None

    def store_portrait(self, specimen: Specimen, jpeg: bytes) -> None:
        with replacing(self._portrait_path(specimen), durable=False) as scratch:
            scratch.write_bytes(jpeg)

    def _portrait_path(self, specimen: Specimen) -> Path:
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
