"""The specimens in a folder. Whatever is passed over is named, so that none goes missing unseen.

It takes three steps. The folders are searched for everything that could be measured. Then the masks among
it go to their scans. What remains are the specimens, and their folders give them names and groups.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from natsort import natsorted

from cavgui.base.findings import Finding, some
from cavgui.base.progress import Progress
from cavgui.study.opening import is_study
from cavgui.study.specimens.area_tables import is_specimen_table
from cavgui.study.specimens.datasets import dataset_in
from cavgui.study.specimens.entries import EntryKind, by_kind, is_results_folder, loose_series
from cavgui.study.specimens.file_names import has_mask_word, named_after_others, named_alike, named_by_folders
from cavgui.study.specimens.pairing import Pairing, claims_of, is_image, is_named_like_a_mask
from cavgui.study.specimens.specimen import Specimen, is_litter, stem

# Files by which a scanner's own folder is known, however many folders it has within.
_SCANNER_FILES = {"DICOMDIR", "subject", "acqp", "2dseq"}
_MOST_NAMED = 8
_REMARKS = {
    "folders-as-animals": "These folders hold no scan, but label maps of the same names, so each is taken as "
    "one animal with a file for each structure: {}. If the files are animals, list them in a sheet.",
    "masks-unmatched": "These files are named like masks but fit no single scan, so each counts as a "
    "specimen: {}. Pair them in a sheet, or on the cohort window's Files tab.",
    "named-after-specimen": "These files are named after the same animal as another file, but each counts as "
    "an animal of its own: {}. If they are masks, or scans of one animal, say so in a sheet.",
    "other-masks": "A scan can have only one mask, so these were not used: {}.",
    "passed-over": "Not taken as specimens: {}.",
}


@dataclass
class FolderSearch:
    """`structure` is the one that will be measured. `of_table` gives the specimens in a table of areas."""

    root: Path
    structure: str
    of_table: Callable[[Specimen], list[Specimen]]
    progress: Progress
    _found: dict[Specimen, Path] = field(default_factory=dict)
    """Each with the folder in which it was found."""
    _of_datasets: set[Specimen] = field(default_factory=set)
    _passed_over: list[Path] = field(default_factory=list)
    _findings: list[Finding] = field(default_factory=list)
    _visited: set[Path] = field(default_factory=set)

    def run(self) -> tuple[list[Specimen], list[Finding]]:
        self._search(self.root)
        paths = [one.path for one in self._found if one not in self._of_datasets]
        pairing = Pairing(paths, self.root, self.structure)
        specimens = list(named_by_folders(list(self._paired(pairing))))
        return specimens, [*dict.fromkeys(self._findings), *self._about(specimens, pairing)]

    def _search(self, folder: Path) -> None:
        self.progress(0.0, f"Looking for specimens in {folder.name}")
        if folder.resolve() in self._visited or is_results_folder(folder):
            return
        self._visited.add(folder.resolve())
        entries = natsorted((one for one in folder.iterdir() if not is_litter(one)), key=lambda one: one.name)
        if any(entry.name in _SCANNER_FILES and entry.is_file() for entry in entries):
            self._add(folder)
        elif dataset := dataset_in(folder, entries, self.structure):
            specimens = needing_masks(dataset.specimens)
            self._found |= dict.fromkeys(specimens, folder)
            self._of_datasets.update(specimens)
            self._findings += dataset.findings
            self._sort_out(folder, [entry for entry in entries if entry not in dataset.entries])
        else:
            self._sort_out(folder, entries)

    def _sort_out(self, folder: Path, entries: list[Path]) -> None:
        kinds, before = by_kind(entries), len(self._found)
        self._add(*kinds[EntryKind.WHOLE])
        for inner in kinds[EntryKind.FOLDER]:
            self._search_within(inner)
        within = list(self._found)[before:]
        pictures, dicom, tables = kinds[EntryKind.SLICE], kinds[EntryKind.DICOM], kinds[EntryKind.TABLE]
        if dicom and folder == self.root:
            self._add(*loose_series(dicom))
            within, dicom = list(self._found), []
        elif (dicom or len(pictures) > 1) and all(_may_be_mask_in(folder, one.path) for one in within):
            self._add(folder)
            return
        self._passed_over += [*kinds[EntryKind.OTHER], *dicom, *pictures]
        for path in tables:
            if is_specimen_table(path, among_scans=bool(within)):
                self._found |= dict.fromkeys(self.of_table(Specimen(stem(path), path)), folder)
            else:
                self._passed_over.append(path)

    def _search_within(self, folder: Path) -> None:
        before = len(self._found)
        try:
            self._search(folder)
        except OSError as error:
            problem = f"{folder}: cannot be read ({error.strerror})."
            self._found[Specimen(folder.name, folder, problem=problem)] = folder.parent
        if len(self._found) == before and not is_results_folder(folder):
            self._passed_over.append(folder)

    def _add(self, *paths: Path) -> None:
        self._found |= {Specimen(stem(path), path): path.parent for path in paths}

    def _paired(self, pairing: Pairing) -> Iterator[tuple[Specimen, tuple[str, ...]]]:
        """Each specimen with its mask, and the names of its folders below the root."""
        studies = {(folder, one.name) for one, folder in self._found.items() if is_study(one.path)}
        masks = {mask for own in pairing.masks.values() for mask in own}
        for one, folder in self._found.items():
            # A study beside its scan stands for it; else the specimen would count twice.
            has_study = (folder, one.name) in studies and not is_study(one.path)
            if not (has_study or one.path in pairing.used):
                mask = pairing.masks.get(one.path, [one.mask])[0]
                yield replace(one, mask=mask), folder.parts[len(self.root.parts) :]
            elif masks.isdisjoint([one.path, folder]):
                self._passed_over.append(one.path)

    def _about(self, specimens: list[Specimen], pairing: Pairing) -> Iterator[Finding]:
        """What was read into the names of files and folders, for the user to check."""
        if any(one.group and (self.root / one.group).is_dir() for one in specimens):
            message = "Folders with several scans became groups. If such a folder is one animal, use a sheet."
            yield Finding("folders-as-groups", message, "note")
        if masks := [one.mask for one in specimens if one.mask]:
            message = f"Masks were matched by name to {len(masks)} of the {len(specimens)} specimens."
            if folders := [mask for mask in masks if mask.is_dir()]:
                message += f" These folders are one mask each: {self._listed(folders)}."
            yield Finding("masks-matched", message, "note")
        unmatched = _masks_among(specimens)
        images = [one.path for one in specimens if is_image(one.path)]
        of_one_animal = {*named_after_others(images), *named_alike(images)} - {*unmatched}
        for code, paths in {
            "folders-as-animals": pairing.scanless,
            "masks-unmatched": unmatched,
            "named-after-specimen": [path for path in images if path in of_one_animal],
            "other-masks": [mask for own in pairing.masks.values() for mask in own[1:]],
            "passed-over": self._passed_over,
        }.items():
            if paths:
                message = _REMARKS[code].format(self._listed(paths))
                yield Finding(code, message, "note" if code == "passed-over" else "warning")

    def _listed(self, paths: list[Path]) -> str:
        return some([path.relative_to(self.root).as_posix() for path in paths], _MOST_NAMED)


def needing_masks(specimens: list[Specimen]) -> list[Specimen]:
    """For where masks hold an organ: the automatic outline of a scan without one would be the whole body."""
    masked = any(one.mask for one in specimens)
    return [
        replace(one, needs_mask=True)
        if masked and not (one.mask or is_named_like_a_mask(one.path) or is_study(one.path))
        else one
        for one in specimens
    ]


def _masks_among(specimens: list[Specimen]) -> list[Path]:
    """Those that are named like masks, unless all are. A folder that holds them all tells none apart."""
    counts = Counter(part for one in specimens for part in {*one.path.parts})
    telling = {part for part, count in counts.items() if count < len(specimens) and has_mask_word(part)}
    masks = [
        path
        for path in (one.path for one in specimens if not one.mask)
        if is_named_like_a_mask(path) or (is_image(path) and telling.intersection(path.parts))
    ]
    return masks if len(masks) < len(specimens) else []


def _may_be_mask_in(folder: Path, path: Path) -> bool:
    return any(claim.place == folder for claim in claims_of(path))
