"""The specimens in a folder. Whatever is passed over is named, so that none goes missing unseen."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from pathlib import Path

from natsort import natsorted

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding, some
from cavgui.base.progress import Progress
from cavgui.cohort.datasets import MASK_WORD, dataset_in
from cavgui.cohort.recipe import RECIPE_SUFFIX, Recipe
from cavgui.cohort.roster import Specimen, stem
from cavgui.cohort.run_folder import RunFolder
from cavgui.cohort.sheet import is_specimen_table, specimens_of_table
from cavgui.cohort.stored import is_litter
from cavgui.formats.scans import list_stacks
from cavgui.formats.scans.discovery.registry import (
    DICOM,
    PICTURE,
    TIFF,
    header_of,
    promised_by_ending,
    recognise,
)
from cavgui.study.opening import is_study, is_table

# Files by which a scanner's own folder is known, however many folders it has within.
_SCANNER_FILES = {"DICOMDIR", "subject", "acqp", "2dseq"}
_MOST_NAMED = 8
MASK_NAME = re.compile(rf"(?:(.*?)[-_. ]+)?{MASK_WORD}|{MASK_WORD}(?:[-_. ]+|(?=\d))(.+)", re.IGNORECASE)
_FOLDERS_AS_GROUPS = Finding(
    "folders-as-groups",
    "Folders with several scans became groups. If such a folder is one animal, use a sheet.",
    "note",
)
_SCAN_WORD = r"(?:images?|img|scan|volume|vol|raw|anat|ct|mri?|flair|t[12]w?|0000)"
_SCAN_NAME = re.compile(rf"(.+?)[-_. ]+{_SCAN_WORD}|{_SCAN_WORD}[-_. ]*(.+)", re.IGNORECASE)


@dataclass
class FolderSearch:
    """A folder with one specimen gives it its name, and one with several makes them a group."""

    root: Path
    recipe: Recipe
    progress: Progress
    _passed_over: list[Path] = field(default_factory=list)
    _findings: list[Finding] = field(default_factory=list)
    _visited: set[Path] = field(default_factory=set)

    def run(self) -> tuple[list[Specimen], list[Finding]]:
        specimens = self._search(self.root)
        findings = [*dict.fromkeys(self._findings), *_guesses(specimens)]
        if self._passed_over:
            names = [path.relative_to(self.root).as_posix() for path in self._passed_over]
            message = f"Not taken as specimens: {some(names, _MOST_NAMED)}."
            findings.append(Finding("passed-over", message, "note"))
        return specimens, findings

    def _search(self, folder: Path) -> list[Specimen]:
        self.progress(0.0, f"Looking for specimens in {folder.name}")
        if folder.resolve() in self._visited or RunFolder(folder).exists:
            return []
        self._visited.add(folder.resolve())
        entries = natsorted(
            (entry for entry in folder.iterdir() if not is_litter(entry)), key=lambda one: one.name
        )
        itself = Specimen(folder.name, folder)
        if any(entry.name in _SCANNER_FILES and entry.is_file() for entry in entries):
            return [itself]
        if dataset := dataset_in(folder, entries, self.recipe.structure):
            self._findings += dataset.findings
            rest = self._sort_out(itself, [entry for entry in entries if entry not in dataset.entries])
            return [*_needing_masks(dataset.specimens), *rest]
        return self._sort_out(itself, entries)

    def _sort_out(self, itself: Specimen, entries: list[Path]) -> list[Specimen]:
        folder = itself.path
        sorted_out = by_kind(entries)
        found = [Specimen(stem(path), path) for path in sorted_out[EntryKind.WHOLE]]
        found += [one for inner in sorted_out[EntryKind.FOLDER] for one in self._within(inner)]
        unused = [*sorted_out[EntryKind.OTHER]]
        pictures, dicom = sorted_out[EntryKind.SLICE], sorted_out[EntryKind.DICOM]
        if dicom and folder == self.root:
            found += loose_series(dicom)
            unused += pictures
        elif (dicom or len(pictures) > 1) and all(_masked_stem(one, folder) is not None for one in found):
            return _with_masks([itself, *found], folder)
        else:
            unused += [*dicom, *pictures]
        tables = [
            path for path in sorted_out[EntryKind.TABLE] if is_specimen_table(path, among_scans=bool(found))
        ]
        self._passed_over += [*unused, *(path for path in sorted_out[EntryKind.TABLE] if path not in tables)]
        found = self._without_scans_of_studies(_with_masks(found, folder))
        return found + [
            one for path in tables for one in specimens_of_table(Specimen(stem(path), path), self.recipe)
        ]

    def _within(self, folder: Path) -> list[Specimen]:
        try:
            found = self._search(folder)
        except OSError as error:
            return [Specimen(folder.name, folder, problem=f"{folder}: cannot be read ({error.strerror}).")]
        if not found and not RunFolder(folder).exists:
            self._passed_over.append(folder)
        if len(found) == 1 and not _is_folder_of_masks(folder):
            return [replace(found[0], name=folder.name)]
        if len(found) > 1 and not _is_folder_of_masks(folder):
            self._findings.append(_FOLDERS_AS_GROUPS)
        return [replace(one, group="/".join(filter(None, [folder.name, one.group]))) for one in found]

    def _without_scans_of_studies(self, found: list[Specimen]) -> list[Specimen]:
        """A study beside its scan stands for it; else the specimen would count twice."""
        studies = {(one.group, one.name) for one in found if is_study(one.path)}
        twins = [one for one in found if (one.group, one.name) in studies and not is_study(one.path)]
        self._passed_over += [one.path for one in twins]
        return [one for one in found if one not in twins]


def _needing_masks(specimens: list[Specimen]) -> list[Specimen]:
    """A dataset's scans show a body, whose automatic outline is not the organ that its masks hold."""
    masked = any(one.mask for one in specimens)
    return [replace(one, needs_mask=masked and not (one.mask or _is_mask(one))) for one in specimens]


def _guesses(specimens: list[Specimen]) -> Iterator[Finding]:
    """What was read into the names of files and folders, for the user to check."""
    if masked := sum(one.mask is not None for one in specimens):
        message = f"Masks were matched by name to {masked} of the {len(specimens)} specimens."
        yield Finding("masks-matched", message, "note")
    unmatched = [one for one in specimens if _masked_stem(one, one.path.parent) is not None]
    if 0 < len(unmatched) < len(specimens):
        yield Finding(
            "masks-unmatched",
            f"Named like masks, but fitting no one scan, and so counted as specimens: "
            f"{some([one.path.name for one in unmatched], _MOST_NAMED)}. A sheet can pair them.",
        )


def _masked_stem(specimen: Specimen, folder: Path) -> str | None:
    """For what is named like a mask of `folder`, the name of the scan that it would belong to."""
    home = specimen.path.parent
    among_masks = home.parent == folder and _is_folder_of_masks(home)
    if is_study(specimen.path) or is_table(specimen.path) or not (home == folder or among_masks):
        return None
    if named := MASK_NAME.fullmatch(stem(specimen.path)):
        return named[1] or named[2] or ""
    return stem(specimen.path) if among_masks else None


def _is_folder_of_masks(folder: Path) -> bool:
    return bool(re.fullmatch(f"{MASK_WORD}(?:Tr|Ts)?", folder.name, re.IGNORECASE))


def _is_mask(specimen: Specimen) -> bool:
    return _masked_stem(specimen, specimen.path.parent) is not None or _is_folder_of_masks(
        specimen.path.parent
    )


def _animal(name: str) -> str:
    """A file's name without a word for the scan, as in rat1_T2, and in any letter case."""
    named = _SCAN_NAME.fullmatch(name)
    return (named[1] or named[2] if named else name).casefold()


def _without_organ(name: str) -> str:
    """The animal of a mask such as rat1_brain_mask."""
    return _animal(re.sub(r"[-_. ]+[^\W\d_]{3,}$", "", name))


def _with_masks(found: list[Specimen], folder: Path) -> list[Specimen]:
    """A mask that fits no scan is a label map, and a specimen of its own."""
    masks = {one: name for one in found if (name := _masked_stem(one, folder)) is not None}
    scans = [one for one in found if one not in masks and not one.mask and not is_table(one.path)]
    animals = {one: _animal(one.name) for one in scans}
    chosen: dict[Specimen, Specimen] = {}
    # The closest fits come first.
    for spelled, keys in (
        (str, {one: one.name for one in scans}),
        (_animal, animals),
        (_without_organ, animals),
    ):
        for mask, name in masks.items():
            wanted = spelled(name)
            fitting = [one for one, key in keys.items() if wanted in (key, "")]
            if len(fitting) == 1 and fitting[0] not in chosen and mask not in chosen.values():
                chosen[fitting[0]] = mask
    return [
        replace(one, mask=chosen[one].path) if one in chosen else one
        for one in found
        if one not in chosen.values()
    ]


class EntryKind(Enum):
    FOLDER = auto()
    WHOLE = auto()
    """A file that is a specimen by itself."""
    DICOM = auto()
    SLICE = auto()
    TABLE = auto()
    OTHER = auto()


def by_kind(entries: list[Path]) -> dict[EntryKind, list[Path]]:
    kinds: dict[EntryKind, list[Path]] = {kind: [] for kind in EntryKind}
    tiffs: list[Path] = []
    for entry in entries:
        if entry.suffix == RECIPE_SUFFIX or header_of(entry):
            continue
        kind = _kind(entry)
        (tiffs if kind is None else kinds[kind]).append(entry)
    # Opening every slice of every specimen would take as long as the run.
    samples = {*tiffs[:2], *tiffs[-2:], *(path for path in tiffs if MASK_NAME.fullmatch(stem(path)))}
    all_slices = all(map(_is_one_slice, samples))
    for path in tiffs:
        kinds[EntryKind.SLICE if all_slices or _is_one_slice(path) else EntryKind.WHOLE].append(path)
    return kinds


def _kind(path: Path) -> EntryKind | None:
    """None for a TIFF, which may be a slice or a stack. A damaged scan is known by its ending."""
    if path.is_dir():
        return EntryKind.FOLDER
    if is_study(path) or is_table(path):
        return EntryKind.WHOLE if is_study(path) else EntryKind.TABLE
    found = None
    with contextlib.suppress(OSError):
        found = recognise(path) if path.is_file() else None
    found = found or promised_by_ending(path)
    return {None: EntryKind.OTHER, TIFF: None, DICOM: EntryKind.DICOM, PICTURE: EntryKind.SLICE}.get(
        found, EntryKind.WHOLE
    )


def _is_one_slice(path: Path) -> bool:
    with contextlib.suppress(InputError):
        return all(entry.geometry.slices == 1 for entry in TIFF.read(path))
    return False


def loose_series(files: list[Path]) -> list[Specimen]:
    """One specimen for each series whose files lie in the cohort's folder itself."""
    found, left = [], dict.fromkeys(files)
    while left:
        path = next(iter(left))
        del left[path]
        with contextlib.suppress(InputError):
            own = {file for entry in list_stacks(path).entries for file in entry.files}
            left = dict.fromkeys(file for file in left if file not in own)
        found.append(Specimen(stem(path), path))
    return found
