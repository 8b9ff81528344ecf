"""Folders in a published layout, BIDS or nnU-Net, whose names say which mask belongs to which scan."""

import contextlib
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from natsort import natsorted

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding, some
from cavgui.formats.outlines.label_names import bids_tables
from cavgui.formats.scans import list_stacks
from cavgui.formats.scans.discovery.registry import header_of, promised_by_ending
from cavgui.study.opening import is_study
from cavgui.study.specimens.file_names import MASK_WORD
from cavgui.study.specimens.participants import with_participants
from cavgui.study.specimens.specimen import Specimen, is_litter, stem

_BIDS_NAME = re.compile(r"sub-[^\W_]+(?:[_.].+)?")
_OF_THE_ACQUISITION = ("sub", "ses", "acq", "ce", "rec", "run", "echo", "part", "chunk", "task")
_SCANS_OWN_SPACES = ("", "orig", "native", "individual", "anat", "scanner", "T1w", "T2w")


@dataclass(frozen=True)
class Dataset:
    """`entries` are those of the folder that the layout accounts for."""

    specimens: list[Specimen]
    entries: list[Path]
    findings: list[Finding] = field(default_factory=list)


def dataset_in(folder: Path, entries: list[Path], structure: str) -> Dataset | None:
    """Of several kinds of mask, one that is named after `structure` comes first."""
    return _nnunet(folder, entries) or _bids(folder, entries, structure)


def _images(paths: Sequence[Path]) -> list[Path]:
    return natsorted(
        (path for path in paths if not is_litter(path) and promised_by_ending(path) and not header_of(path)),
        key=str,
    )


def _nnunet(folder: Path, entries: list[Path]) -> Dataset | None:
    """Also the Medical Segmentation Decathlon's, which has no channel numbers."""
    folders = {entry.name.casefold(): entry for entry in entries if entry.is_dir()}

    def images_in(kind: str) -> list[Path]:
        parts = (folders[kind + part] for part in ("tr", "ts", "va", "val") if kind + part in folders)
        return _images([path for part in parts for path in part.iterdir()])

    scans, masks = images_in("images"), {stem(path): path for path in images_in("labels")}
    if not scans:
        return None
    findings, cases = [], {stem(path): path for path in scans}
    # A case's own number may have four digits too, but then its mask has it as well.
    if all(re.fullmatch(r".+_\d{4}", name) and name not in masks for name in cases):
        channels = defaultdict(list)
        for name, path in cases.items():
            channels[name[:-5]].append(path)
        if any(name.endswith("_0000") for name in cases):
            cases = {name: paths[0] for name, paths in channels.items()}
        if len(cases) < len(scans):
            findings.append(Finding("first-channel", "Of each case's channels, the first is used.", "note"))
    names = table if (table := folder / "dataset.json").is_file() else None
    specimens = [Specimen(name, path, mask=masks.get(name), names=names) for name, path in cases.items()]
    specimens += [Specimen(name, path, names=names) for name, path in masks.items() if name not in cases]
    return Dataset(specimens, entries, findings)


@dataclass(frozen=True)
class _BidsFile:
    """`words` are the parts of its name that are no key-value pair, such as T2w and dseg."""

    path: Path
    pipeline: str
    entities: dict[str, str] = field(compare=False)
    words: tuple[str, ...]

    @classmethod
    def of(cls, path: Path, root: Path) -> "_BidsFile":
        above = path.relative_to(root).parts[:-1]
        pipeline = "/".join(part for part in above if not re.match(r"sub-|ses-|anat$", part))
        entities, words = {}, []
        for part in (*(part for part in above if part.startswith("ses-")), *re.split(r"[_.]", stem(path))):
            key, dash, value = part.partition("-")
            # Some tools write the rater after the suffix, as in seg-manual at a name's end.
            if dash and not (re.fullmatch(MASK_WORD, key) and stem(path).endswith(part)):
                entities[key] = value
            else:
                words.append(part)
        return cls(path, pipeline, entities, tuple(words))

    @property
    def is_mask(self) -> bool:
        named = any(re.search(rf"{MASK_WORD}(?:-\w+)?$", word, re.IGNORECASE) for word in self.words)
        return named or bool(re.fullmatch(MASK_WORD, self.pipeline))

    @property
    def visit(self) -> tuple[str, str]:
        return self.entities["sub"], self.entities.get("ses", "")

    @property
    def kind(self) -> str:
        """What is the same in the names of all animals' files of this kind."""
        own = (f"{key}-{value}" for key, value in self.entities.items() if key not in _OF_THE_ACQUISITION)
        return "/".join(filter(None, [self.pipeline, "_".join([*own, *self.words])]))

    def fits(self, scan: "_BidsFile") -> bool:
        keys = self.entities.keys() & scan.entities.keys() & {*_OF_THE_ACQUISITION}
        spaces = {one.entities.get("space", "") for one in (self, scan)}
        same_space = len(spaces) == 1 or spaces <= {*_SCANS_OWN_SPACES}
        return same_space and all(self.entities[key] == scan.entities[key] for key in keys)


def _bids(folder: Path, entries: list[Path], structure: str) -> Dataset | None:
    """One specimen for each animal and session, with the same kind of mask for all."""
    subjects = [entry for entry in entries if entry.name.startswith("sub-")]
    derived = [one for one in entries if one.is_dir() and re.fullmatch(f"derivatives|{MASK_WORD}", one.name)]
    own, further = (
        [path for entry in places for path in (entry.rglob("*") if entry.is_dir() else [entry])]
        for places in (subjects, derived)
    )
    declared = any(entry.name in ("dataset_description.json", "participants.tsv") for entry in entries)
    if not declared and (any(map(is_study, own)) or not all(map(_has_bids_name, _images(own)))):
        return None
    files = [_BidsFile.of(path, folder) for path in _images([*own, *further]) if _has_bids_name(path)]
    scans, masks = ([one for one in files if one.is_mask == wanted] for wanted in (False, True))
    if not (declared and files) and not (subjects and scans and masks):
        return None
    kind = _best_kind(
        [one for one in masks if structure.casefold() in map(str.casefold, one.entities.values())] or masks
    )
    specimens = list(_visits(folder, scans, [one for one in masks if one.kind == kind]))
    specimens, findings = with_participants(specimens, folder / "participants.tsv")
    used = {path for one in specimens for path in one.inputs}
    if others := natsorted({one.kind for one in masks if one.path not in used}):
        message = f"The masks measured are of the kind {kind}. Not used: {some(others)}."
        findings.append(Finding("other-masks", f"{message} To measure others, list them in a sheet."))
    if others := natsorted({one.kind for one in scans if one.path not in used}):
        message = f"One scan was taken for each animal and session. Not used: {some(others)}."
        findings.append(Finding("other-scans", message, "note" if masks else "warning"))
    read = {folder / one.path.relative_to(folder).parts[0] for one in files}
    accounted = [one for one in entries if (declared and one not in subjects) or one in read]
    return Dataset(specimens, [*accounted, *(one for one in subjects if one.suffix == ".json")], findings)


def _has_bids_name(path: Path) -> bool:
    return bool(_BIDS_NAME.fullmatch(stem(path)))


def _best_kind(masks: list[_BidsFile]) -> str:
    """In the scans' own space, a label map before a mask before probabilities, and then the commonest."""
    counts = Counter(one.kind for one in masks)

    def rank(mask: _BidsFile) -> tuple[bool, bool, bool, bool, int]:
        in_template = mask.entities.get("space", "") not in _SCANS_OWN_SPACES
        plain = "mask" in mask.words and mask.entities.get("desc") == "brain"
        return in_template, "probseg" in mask.words, plain, "dseg" not in mask.words, -counts[mask.kind]

    return min(masks, key=rank).kind if masks else ""


def _visits(folder: Path, scans: list[_BidsFile], masks: list[_BidsFile]) -> Iterator[Specimen]:
    counts = Counter(one.kind for one in scans)
    by_visit = defaultdict(list)
    for scan in scans:
        by_visit[scan.visit].append(scan)
    sessions = Counter(subject for subject, _ in by_visit)
    mask_of: dict[tuple[str, str], _BidsFile] = {}
    for mask in masks:
        subject, session = mask.visit
        alone = [visit for visit in by_visit if visit[0] == subject and sessions[subject] == 1]
        mask_of.setdefault(alone[0] if alone and not session else mask.visit, mask)
    visits = natsorted({*by_visit, *mask_of})
    repeated = len({subject for subject, _ in visits}) < len(visits)
    for subject, session in visits:
        own = mask_of.get((subject, session))
        fitting = [scan for scan in by_visit[subject, session] if own is None or own.fits(scan)]
        path, mask_path = own.path if own else None, None
        if fitting:
            path, mask_path = _best_scan(fitting, own, counts).path, path
        assert path is not None
        animal, visit = f"sub-{subject}", f"ses-{session}" if repeated and session else ""
        yield Specimen(
            stem(path) if path.parent == folder else "_".join(filter(None, [animal, visit])),
            path,
            mask=mask_path,
            group=visit,
            animal=animal,
            pair=animal if repeated else "",
            names=next(bids_tables(own.path, folder), None) if own else None,
        )


def _best_scan(scans: list[_BidsFile], mask: _BidsFile | None, counts: Counter[str]) -> _BidsFile:
    """The one that the mask names or shares its grid with; else raw anatomy of the commonest kind."""

    def rank(scan: _BidsFile) -> tuple[bool, bool, bool, int]:
        named = mask is not None and {*scan.words} <= {*mask.words, mask.entities.get("space", "")}
        other_grid = mask is not None and len(scans) > 1 and _shape(scan.path) != _shape(mask.path)
        return other_grid, not named, bool(scan.pipeline), -counts[scan.kind]

    return min(scans, key=rank)


def _shape(path: Path) -> tuple[int, int, int] | None:
    with contextlib.suppress(InputError):
        return list_stacks(path).entries[0].geometry.shape
    return None
