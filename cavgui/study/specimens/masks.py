"""Which mask belongs to which scan, and what it holds, as far as their names tell."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from cavgui.formats.outlines.structure_files import SCAN_WORD
from cavgui.study.opening import is_study, is_table
from cavgui.study.specimens.specimen import Specimen, stem

MASK_WORD = r"(?:mask|d?seg|probseg|segmentation|label|outline|roi|gt)s?"
# One or two letters, as in rat1_b, are part of an animal's name.
_STRUCTURE_WORD = r"[^\W\d_]{3,}"
_MASK_NAME = re.compile(rf"(?:(.*?)[-_. ]+)?{MASK_WORD}|{MASK_WORD}(?:[-_. ]+|(?=\d))(.+)", re.IGNORECASE)
_SCAN_NAME = re.compile(rf"(?:(.+?)[-_. ]+)?{SCAN_WORD}|{SCAN_WORD}[-_. ]*(.+)", re.IGNORECASE)
# Words that say how a mask was made, and not what it holds.
_NO_STRUCTURE = re.compile(
    rf"{MASK_WORD}|{SCAN_WORD}|manual|auto(matic)?|final|new|old|copy|corrected|edited|bin(ary)?|pred\w*"
    r"|first|second|third|drawn|draft|hand|expert|observer|rater|reader|truth|ground|ref(erence)?|results?"
    r"|out(put)?|map|atlas|contours?|region|voi|thresh\w*|clean(ed)?|filled|resampled|cropped|the|and|for"
    r"|nii|sub|ses|run|desc|space|orig|native"
)

Words = tuple[str, ...]


def masked_name(name: str) -> str | None:
    """What is left of a mask's name without its word for a mask. None if it has no such word."""
    named = _MASK_NAME.fullmatch(name)
    return named and (named[1] or named[2] or "")


def is_folder_of_masks(folder: Path) -> bool:
    return bool(re.fullmatch(f"{MASK_WORD}(?:Tr|Ts)?", folder.name, re.IGNORECASE))


def is_named_like_a_scan(name: str) -> bool:
    return bool(_SCAN_NAME.fullmatch(name))


def may_name_structure(name: str) -> bool:
    """True for kidney_left, and false for rat1 and for a word for the scan."""
    return all(re.fullmatch(_STRUCTURE_WORD, word) for word in words_of(name)) and not is_named_like_a_scan(
        name
    )


def words_of(name: str) -> Words:
    """Runs of letters or of digits, in lower case."""
    return tuple(re.findall(r"[^\W\d_]+|\d+", name.casefold()))


def _animal_words(name: str) -> Words:
    """Without a word for the scan at either end, as in rat1_T2."""
    named = _SCAN_NAME.fullmatch(name)
    return words_of((named[1] or named[2] or "") if named else name)


def possible_masks(found: Specimen, folder: Path) -> dict[Path, str]:
    """How something `found` below `folder` could be a mask: by itself, or with the rest of its own folder.

    Each way has the name of the scan that it would belong to, which is "" for the only scan there is.
    """
    path, home = found.path, found.path.parent
    if found.mask or is_study(path) or is_table(path):
        return {}
    own, of_home = masked_name(stem(path)), masked_name(home.name)
    if home == folder:
        return {} if own is None else {path: own}
    if home.parent == folder and is_folder_of_masks(home):
        return {path: stem(path) if own is None else own, home: ""}
    if home.parent == folder and of_home:
        return {home: of_home}
    if home.parent.parent == folder and is_folder_of_masks(home.parent):
        return {home: of_home or home.name}
    return {}


def is_mask(specimen: Specimen) -> bool:
    """Whether its own file is named like a mask, or lies among masks."""
    home = specimen.path.parent
    return any(specimen.path in possible_masks(specimen, folder) for folder in (home, home.parent))


def needing_masks(specimens: Sequence[Specimen]) -> list[Specimen]:
    """For where masks hold an organ: the automatic outline of a scan without one would be the whole body."""
    masked = any(one.mask for one in specimens)
    return [
        replace(one, needs_mask=True)
        if masked and not (one.mask or is_mask(one) or is_study(one.path))
        else one
        for one in specimens
    ]


def with_masks(found: Sequence[Specimen], folder: Path, structure: str) -> tuple[list[Specimen], list[Path]]:
    """The specimens, and the masks left over where a scan has several.

    A mask that fits no scan is a label map, and stays a specimen of its own.
    """
    by_structure = _named_after_structures(found, structure)
    ways = {one: possible_masks(one, folder) or by_structure.get(one, {}) for one in found}
    scans = _ScansByName([one for one in found if not (ways[one] or one.mask or is_table(one.path))])
    masks, files_in = defaultdict[Specimen, list[Path]](list), defaultdict[tuple[Path, str], list[Path]](list)
    for one in found:
        for place, name in ways[one].items():
            if place != one.path:
                files_in[place, name].append(one.path)
            elif scan := scans.fitting(name) or (place.parent == folder and scans.unnamed_for(name)):
                masks[scan].append(place)
    used = {path for own in masks.values() for path in own}
    for (place, name), files in files_in.items():
        if (scan := scans.fitting(name)) and used.isdisjoint(files) and not _are_animals(files, scan):
            masks[scan].append(place)
            used.update(files)
    for scan, own in masks.items():
        own.sort(key=partial(_rank, scan=scan, structure=structure))
    paired = [
        replace(one, mask=masks[one][0]) if one in masks else one for one in found if one.path not in used
    ]
    return paired, [path for own in masks.values() for path in own[1:]]


def named_after_others(found: Sequence[Specimen]) -> dict[Specimen, Specimen]:
    """Each file such as rat1_liver.nii, with the rat1.nii or rat1_T2.nii beside it."""
    beside = defaultdict[Path, list[Specimen]](list)
    for one in found:
        if not (is_study(one.path) or is_table(one.path)):
            beside[one.path.parent].append(one)
    others = {}
    for own in beside.values():
        scans = _ScansByName(own)
        for one in own:
            shorter = re.fullmatch(rf"(.+)[-_. ]+{_STRUCTURE_WORD}", one.name)
            if shorter and not one.mask and (scan := scans.fitting(shorter[1])) and scan != one:
                others[one] = scan
    return others


def _named_after_structures(found: Sequence[Specimen], structure: str) -> dict[Specimen, dict[Path, str]]:
    """Where rat1_liver.nii beside rat1.nii is the structure asked for, rat1_spleen.nii is a mask too."""
    others = named_after_others(found)
    if any(names_structure(structure_words(one.path, scan), structure) for one, scan in others.items()):
        return {one: {one.path: one.name} for one in others}
    return {}


def _are_animals(files: Sequence[Path], scan: Specimen) -> bool:
    """Beside rat1.nii, masks/rat2.nii is the mask of another animal, and no structure of this one."""
    letters = [tuple(filter(str.isalpha, _animal_words(name))) for name in (scan.name, *map(stem, files))]
    return any(map(str.isdigit, _animal_words(scan.name))) and any(
        own[: len(letters[0])] == letters[0] if letters[0] else not own for own in letters[1:]
    )


def _rank(mask: Path, scan: Specimen, structure: str) -> tuple[bool, bool, bool]:
    words = structure_words(mask, scan)
    return not names_structure(words, structure), bool(words), masked_name(stem(mask)) != scan.name


class _ScansByName:
    def __init__(self, scans: Sequence[Specimen]) -> None:
        self._scans = scans
        self._by_words, self._by_animal = (
            defaultdict[Words, list[Specimen]](list),
            defaultdict[Words, list[Specimen]](list),
        )
        for scan in scans:
            self._by_words[words_of(scan.name)].append(scan)
            self._by_animal[_animal_words(scan.name)].append(scan)

    def fitting(self, name: str) -> Specimen | None:
        """The one scan that `name` begins with. Words after the scan's name may say what the mask holds."""
        found = (
            (self._by_words[words_of(name)] or self._by_animal[_animal_words(name)]) if name else self._scans
        )
        if not found and (shorter := re.sub(rf"(?<=.)[-_. ]+{_STRUCTURE_WORD}$", "", name)) != name:
            return self.fitting(shorter)
        found = [one for one in found if one.name == name] or found
        return found[0] if len(found) == 1 else None

    def unnamed_for(self, name: str) -> Specimen | None:
        """A lone scan that is not named after its animal, as ct.nii, also takes liver_mask.nii."""
        is_structure = all(re.fullmatch(_STRUCTURE_WORD, word) for word in words_of(name))
        return self._scans[0] if is_structure and len(self._scans) == len(self._by_animal[()]) == 1 else None


def structure_words(mask: Path, scan: Specimen) -> Words:
    """The words in a mask's name that can only say what it holds, such as liver in rat1_liver_mask."""
    of_file = words_of(stem(scan.path)) if mask != scan.path else ()
    own = {*words_of(scan.name), *of_file, *words_of(scan.path.parent.name)}
    words = (word for word in words_of(stem(mask)) if word.isalpha() and len(word) > 2)
    return tuple(word for word in words if word not in own and not _NO_STRUCTURE.fullmatch(word))


def names_structure(words: Words, structure: str) -> bool:
    """Whether all the words of one are among those of the other. “Tumour” is found as “tumor” too."""
    given, wanted = (
        {word.replace("our", "or").rstrip("s") for word in some} for some in (words, words_of(structure))
    )
    return bool(given and wanted) and (wanted <= given or given <= wanted)
