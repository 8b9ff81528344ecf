"""Which mask belongs to which scan.

There is one rule. A mask's name, and the folder that it lies in, make a claim: it belongs to the scan of
that name at or below that folder. The claim holds if exactly one scan fits.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import filterfalse
from pathlib import Path
from typing import NamedTuple

from cavgui.base.errors import InputError
from cavgui.formats.outlines.label_values import looks_like_label_map
from cavgui.formats.scans import open_stack
from cavgui.formats.scans.discovery.registry import promised_by_ending
from cavgui.study.opening import is_study, is_table
from cavgui.study.specimens import file_names as names
from cavgui.study.specimens.specimen import Specimen, stem


class Claim(NamedTuple):
    """`mask` belongs to the scan called `name` in `place`, or to the only scan there if the name is "".

    One that `suits_unnamed` also goes to a lone scan that has no name of its own, such as ct.nii.
    """

    mask: Path
    place: Path
    name: str
    suits_unnamed: bool = False


def is_image(path: Path) -> bool:
    return not (is_study(path) or is_table(path))


def claims_of(path: Path) -> Iterator[Claim]:
    """The ways in which names make a file a mask: by itself, or with the rest of its folder."""
    for mask in (path, path.parent) if is_image(path) else ():
        name = names.without_mask_word(stem(mask))
        if name is not None:
            yield Claim(mask, mask.parent, name, mask == path and names.may_name_structure(name))
        if names.is_folder_of_masks(mask.parent.name):
            yield Claim(mask, mask.parent.parent, stem(mask) if name is None else name)


def is_named_like_a_mask(path: Path) -> bool:
    return any(claim.mask == path for claim in claims_of(path))


class Pairing:
    """The `masks` of each scan among `paths`, with the one that is named after `structure` first.

    The files that are `used` in them are no specimens. Folders of masks that have no scan are `scanless`.
    """

    def __init__(self, paths: Sequence[Path], root: Path, structure: str) -> None:
        self._paths, self._root, self._structure = paths, root, structure
        self.masks: dict[Path, list[Path]] = {}
        self.used: set[Path] = set()
        self.scanless: list[Path] = []
        claims = [(claim, path) for path in paths for claim in claims_of(path)]
        # Where rat1_liver.nii beside rat1.nii is the structure asked for, rat1_spleen.nii is a mask too.
        longer = names.named_after_others(list(filter(is_image, paths))) if structure else {}
        if any(self._is_asked_for(path, Specimen(stem(scan), scan)) for path, scan in longer.items()):
            claims += [(Claim(path, path.parent, stem(path)), path) for path in longer]
        self._settle(claims)
        self._settle_structure_files()

    def _settle(self, claims: Sequence[tuple[Claim, Path]]) -> None:
        """Each claim comes with a file that makes it. The nearest place is tried first, and files first."""
        files_of, depth = defaultdict(list), dict[Path, int]()
        for claim, path in claims:
            files_of[claim].append(path)
            depth[path] = max(len(claim.place.parts), depth.get(path, 0))
        below = defaultdict(list)
        for path in self._paths:
            for place in () if path in self.used or is_table(path) else (path, *path.parents):
                # In labels/a.nii with labels/a_mask.nii, the first is a scan as seen from within.
                if len(place.parts) > max(depth.get(path, 0), len(self._root.parts) - 1):
                    below[place].append(path)
        scans = {place: _Scans(below[place], place) for place in {claim.place for claim in files_of}}
        for claim in sorted(files_of, key=lambda one: (-len(one.place.parts), one.mask not in depth)):
            files = files_of[claim]
            if all(map(self._is_free, files)) and (scan := scans[claim.place].claimed_by(claim, files)):
                self._give(scan, claim.mask, files)

    def _settle_structure_files(self) -> None:
        """Where s1/liver.nii is a structure, s1/spleen.nii is no further animal."""
        free = _by_folder(path for path in self._paths if promised_by_ending(path) and self._is_free(path))
        free.pop(self._root, None)
        counts = Counter(stem(path) for files in free.values() for path in files)
        own = {folder: list(filterfalse(names.is_named_like_a_scan, files)) for folder, files in free.items()}
        masks = _masks_of_structure_files(own, counts, self._structure)
        siblings = Counter(folder.parent for folder in masks)
        claims = {one: Claim(masks[one], one.parent, one.name, siblings[one.parent] == 1) for one in masks}
        self._settle([(claim, path) for folder, claim in claims.items() for path in own[folder]])
        for folder, mask in masks.items():
            files = free[folder]
            # Where most names are the folder's own, they are those of the animals in a group.
            is_one_animal = mask != folder or 2 * sum(counts[stem(one)] > 1 for one in files) > len(files)
            if is_one_animal and all(map(self._is_free, files)):
                # Without a scan, one of the label maps gives the grid.
                grid = files[0] if mask == folder else mask
                self._give(Specimen(folder.name, grid), mask, {*files} - {grid})
                self.scanless += [folder] if len(files) > 1 else []

    def _is_free(self, path: Path) -> bool:
        return path not in self.used and path not in self.masks

    def _give(self, scan: Specimen, mask: Path, files: Iterable[Path]) -> None:
        def rank(mask: Path) -> tuple[bool, bool, bool]:
            is_plain = names.without_mask_word(stem(mask)) == scan.name
            return not self._is_asked_for(mask, scan), bool(names.structure_words(mask, scan)), not is_plain

        self.masks[scan.path] = sorted([*self.masks.get(scan.path, []), mask], key=rank)
        self.used.update(files)

    def _is_asked_for(self, mask: Path, scan: Specimen) -> bool:
        return names.names_structure(names.structure_words(mask, scan), self._structure)


class _Scans:
    """The scans at or below `place`, under the names that they have as seen from there."""

    def __init__(self, paths: Sequence[Path], place: Path) -> None:
        found = [(Specimen(stem(path), path), path.parent.parts[len(place.parts) :]) for path in paths]
        self._scans = list(names.named_by_folders(found))
        self._by_words = defaultdict[names.Words, list[Specimen]](list)
        self._by_animal = defaultdict[names.Words, list[Specimen]](list)
        for scan in self._scans:
            # A folder such as images does not hide the name of the one scan in it.
            for name in {scan.name, scan.name if names.animal_words(scan.name) else stem(scan.path)}:
                self._by_words[names.words_of(name)].append(scan)
            self._by_animal[names.animal_words(scan.name)].append(scan)

    def claimed_by(self, claim: Claim, files: Sequence[Path]) -> Specimen | None:
        if len(self._scans) == 1 and (claim.suits_unnamed or not claim.name):
            scan = self._scans[0]
            is_unnamed = names.animal_words(scan.name) in ((), names.words_of(claim.place.name))
            # Beside rat1.nii, masks/rat2.nii is the mask of another animal, and no structure of this one.
            are_animals = not any(map(names.may_name_structure, [scan.name, *map(stem, files)]))
            if is_unnamed or not (claim.name or (are_animals and claim.mask not in files)):
                return scan
        for name in filter(None, [claim.name, *names.beginnings(claim.name)]):
            if found := self._by_words[names.words_of(name)] or self._by_animal[names.animal_words(name)]:
                found = [one for one in found if one.name == name] or found
                return found[0] if len(found) == 1 else None
        return None


def _by_folder(paths: Iterable[Path]) -> dict[Path, list[Path]]:
    folders = defaultdict(list)
    for path in paths:
        folders[path.parent].append(path)
    return folders


def _masks_of_structure_files(
    folders: dict[Path, list[Path]], counts: Counter[str], structure: str
) -> dict[Path, Path]:
    """The folders with a file for each structure. The mask is the file of `structure`, or else the folder.

    They are known by that file, or by label maps whose names are mere words that other folders have too.
    """
    paths, wanted = [path for files in folders.values() for path in files], names.words_of(structure)
    asked = {path.parent: path for path in paths if wanted and names.words_of(stem(path)) == wanted}
    named = _by_folder(
        path for path in paths if names.may_name_structure(stem(path)) and (asked or counts[stem(path)] > 1)
    )
    several = [files for files in named.values() if len(files) > 1]
    if not (asked or (several and _are_label_maps(several[0]))):
        return {}
    # An animal may have only one of the structures.
    return {one: one for one, files in named.items() if len(files) > 1 or files == folders[one]} | asked


def _are_label_maps(files: list[Path]) -> bool:
    """Only the largest is opened, since a structure outside the field of view has an empty file."""
    try:
        return looks_like_label_map(open_stack(max(files, key=lambda path: path.stat().st_size)))
    except InputError:
        return False
