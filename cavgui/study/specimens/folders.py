"""The specimens in a folder. Whatever is passed over is named, so that none goes missing unseen."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from natsort import natsorted

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding, some
from cavgui.base.progress import Progress
from cavgui.formats.outlines.label_values import looks_like_label_map
from cavgui.formats.scans import open_stack
from cavgui.formats.scans.discovery.registry import promised_by_ending
from cavgui.study.opening import is_study
from cavgui.study.specimens.area_tables import is_specimen_table
from cavgui.study.specimens.datasets import dataset_in
from cavgui.study.specimens.entries import EntryKind, by_kind, is_results_folder, loose_series
from cavgui.study.specimens.masks import (
    is_folder_of_masks,
    is_mask,
    is_named_like_a_scan,
    masked_name,
    may_name_structure,
    named_after_others,
    needing_masks,
    possible_masks,
    with_masks,
    words_of,
)
from cavgui.study.specimens.specimen import Specimen, is_litter, stem

# Files by which a scanner's own folder is known, however many folders it has within.
_SCANNER_FILES = {"DICOMDIR", "subject", "acqp", "2dseq"}
_MOST_NAMED = 8

Loose = dict[Path, list[Path]]
"""The scan files that have no mask, by their folder."""


@dataclass
class FolderSearch:
    """A folder with one specimen gives it its name, and one with several makes them a group.

    Of a scan's several masks, the one that is named after `structure` is taken. `of_table` gives the
    specimens in a table of areas.
    """

    root: Path
    structure: str
    of_table: Callable[[Specimen], list[Specimen]]
    progress: Progress
    _passed_over: list[Path] = field(default_factory=list)
    _spare_masks: list[Path] = field(default_factory=list)
    _findings: list[Finding] = field(default_factory=list)
    _visited: set[Path] = field(default_factory=set)

    def run(self) -> tuple[list[Specimen], list[Finding]]:
        specimens = self._with_loose_structures(self._search(self.root))
        return specimens, [*dict.fromkeys(self._findings), *self._about(specimens)]

    def _about(self, specimens: list[Specimen]) -> Iterator[Finding]:
        """What was read into the names of files and folders, for the user to check."""
        if any(one.group and (self.root / one.group).is_dir() for one in specimens):
            message = "Folders with several scans became groups. If such a folder is one animal, use a sheet."
            yield Finding("folders-as-groups", message, "note")
        if masks := [one.mask for one in specimens if one.mask]:
            message = f"Masks were matched by name to {len(masks)} of the {len(specimens)} specimens."
            if folders := [mask for mask in masks if mask.is_dir()]:
                message += f" These folders are one mask each: {self._listed(folders)}."
            yield Finding("masks-matched", message, "note")
        if 0 < len(unmatched := [one.path for one in specimens if is_mask(one)]) < len(specimens):
            message = (
                "These files are named like masks but fit no single scan, so each counts as a specimen: "
                f"{self._listed(unmatched)}. Pair them in a sheet, or on the cohort window's Files tab."
            )
            yield Finding("masks-unmatched", message)
        if extended := [one.path for one in named_after_others(specimens) if not is_mask(one)]:
            message = (
                "These files are named after another specimen, but each counts as an animal of its own: "
                f"{self._listed(extended)}. If they are masks, add “_mask” to their names, or pair them with "
                "their scans in a sheet."
            )
            yield Finding("named-after-specimen", message)
        if self._spare_masks:
            message = (
                f"A scan can have only one mask, so these were not used: {self._listed(self._spare_masks)}."
            )
            yield Finding("other-masks", message)
        if self._passed_over:
            yield Finding(
                "passed-over", f"Not taken as specimens: {self._listed(self._passed_over)}.", "note"
            )

    def _listed(self, paths: list[Path]) -> str:
        return some([path.relative_to(self.root).as_posix() for path in paths], _MOST_NAMED)

    def _search(self, folder: Path) -> list[Specimen]:
        self.progress(0.0, f"Looking for specimens in {folder.name}")
        if folder.resolve() in self._visited or is_results_folder(folder):
            return []
        self._visited.add(folder.resolve())
        entries = natsorted((one for one in folder.iterdir() if not is_litter(one)), key=lambda one: one.name)
        if any(entry.name in _SCANNER_FILES and entry.is_file() for entry in entries):
            return [Specimen(folder.name, folder)]
        if dataset := dataset_in(folder, entries, self.structure):
            self._findings += dataset.findings
            rest = self._sort_out(folder, [entry for entry in entries if entry not in dataset.entries])
            return [*needing_masks(dataset.specimens), *rest]
        return self._sort_out(folder, entries)

    def _sort_out(self, folder: Path, entries: list[Path]) -> list[Specimen]:
        kinds = by_kind(entries)
        found = [Specimen(stem(path), path) for path in kinds[EntryKind.WHOLE]]
        found += [one for inner in kinds[EntryKind.FOLDER] for one in self._within(inner)]
        pictures, dicom = kinds[EntryKind.SLICE], kinds[EntryKind.DICOM]
        if dicom and folder == self.root:
            found, dicom = [*found, *loose_series(dicom)], []
        elif (dicom or len(pictures) > 1) and all(possible_masks(one, folder) for one in found):
            return self._with_masks([Specimen(folder.name, folder), *found], folder)
        tables = [path for path in kinds[EntryKind.TABLE] if is_specimen_table(path, among_scans=bool(found))]
        unused = (*kinds[EntryKind.OTHER], *dicom, *pictures, *kinds[EntryKind.TABLE])
        self._passed_over += [path for path in unused if path not in tables]
        found = self._without_scans_of_studies(self._with_masks(found, folder))
        return found + [one for path in tables for one in self.of_table(Specimen(stem(path), path))]

    def _within(self, folder: Path) -> list[Specimen]:
        try:
            found = self._search(folder)
        except OSError as error:
            return [Specimen(folder.name, folder, problem=f"{folder}: cannot be read ({error.strerror}).")]
        if not found and not is_results_folder(folder):
            self._passed_over.append(folder)
        if len(found) == 1 and not is_folder_of_masks(folder):
            return [replace(found[0], name=folder.name)]
        return [replace(one, group="/".join(filter(None, [folder.name, one.group]))) for one in found]

    def _without_scans_of_studies(self, found: list[Specimen]) -> list[Specimen]:
        """A study beside its scan stands for it; else the specimen would count twice."""
        studies = {(one.group, one.name) for one in found if is_study(one.path)}
        twins = [one for one in found if (one.group, one.name) in studies and not is_study(one.path)]
        self._passed_over += [one.path for one in twins]
        return [one for one in found if one not in twins]

    def _with_masks(self, found: list[Specimen], folder: Path) -> list[Specimen]:
        paired, spare = with_masks(found, folder, self.structure)
        self._spare_masks += spare
        return paired

    def _with_loose_structures(self, found: list[Specimen]) -> list[Specimen]:
        """Where s1/liver.nii is a structure, s1/spleen.nii is no further animal."""
        loose = defaultdict[Path, list[Path]](list)
        for one in found:
            if not one.mask and promised_by_ending(one.path):
                loose[one.path.parent].append(one.path)
        homes = {home: files for home, files in loose.items() if home != self.root}
        asked_for = self._asked_for(homes) if self.structure else {}
        masks = asked_for or self._folders_of_structures(homes, loose)
        if not masks:
            return found
        scans = {home: _scan_for(home, loose) for home in homes if asked_for or home in masks}
        outer = {scan.parent for home, scan in scans.items() if scan and scan.parent != home}
        used, animals = set(scans.values()), []
        for home, scan in scans.items():
            if home in outer and home not in masks:
                continue
            mask = masks.get(home)
            used.update(homes[home])
            # In s1/ct.nii with s1/output/liver.nii, the animal's folder is the scan's.
            own = scan.parent if scan and scan.parent != self.root and stem(scan) != home.name else home
            parts = [part for part in own.relative_to(self.root).parts if masked_name(part) != ""]
            *group, name = parts or [home.name]
            # Without a scan, one of the label maps gives the grid.
            scan = scan or asked_for.get(home) or homes[home][0]
            self._passed_over += [path for path in homes[home] if mask != home and path not in (scan, mask)]
            animals.append(Specimen(name, scan, "/".join(group), mask=mask, needs_mask=not mask))
        return [*(one for one in found if one.path not in used), *animals]

    def _asked_for(self, homes: Loose) -> dict[Path, Path]:
        wanted = words_of(self.structure)
        return {
            home: path for home, files in homes.items() for path in files if words_of(stem(path)) == wanted
        }

    def _folders_of_structures(self, homes: Loose, loose: Loose) -> dict[Path, Path]:
        """Each holds several label maps whose names are mere words, and stand in other folders too."""
        names = Counter(stem(path) for files in homes.values() for path in files)
        recurring = {name for name, count in names.items() if count > 1 and may_name_structure(name)}
        folders = [home for home, files in homes.items() if sum(stem(one) in recurring for one in files) > 1]
        if not folders or not _is_label_map([one for one in homes[folders[0]] if stem(one) in recurring]):
            return {}
        # An animal may have only one of the structures.
        folders += [home for home, files in homes.items() if len(files) == 1 and stem(files[0]) in recurring]
        with_scan = [home for home in folders if _scan_for(home, loose)]
        # Where most names are the folder's own, they are those of the animals in a group.
        alone = [
            home
            for home in folders
            if home not in with_scan
            and 2 * sum(names[stem(one)] > 1 for one in homes[home]) > len(homes[home])
        ]
        if alone:
            message = (
                "These folders hold no scan, but label maps of the same names, so each is taken as one "
                f"animal with a file for each structure: {self._listed(alone)}. If the files are animals, "
                "list them in a sheet."
            )
            self._findings.append(Finding("folders-as-animals", message))
        return {home: home for home in (*with_scan, *alone)}


def _scan_for(home: Path, loose: Loose) -> Path | None:
    """The one scan among a folder's structures, or else beside that folder."""
    for files in (loose[home], loose.get(home.parent, [])):
        scans = [one for one in files if stem(one) == home.name] or [
            one for one in files if is_named_like_a_scan(stem(one)) or stem(one) == home.parent.name
        ]
        is_shared = files is not loose[home] and sum(other.parent == home.parent for other in loose) > 1
        if len(scans) == 1 and (stem(scans[0]) == home.name or not is_shared):
            return scans[0]
    return None


def _is_label_map(files: list[Path]) -> bool:
    """Only the largest is opened, since a structure outside the field of view has an empty file."""
    try:
        return looks_like_label_map(open_stack(max(files, key=lambda path: path.stat().st_size)))
    except InputError:
        return False
