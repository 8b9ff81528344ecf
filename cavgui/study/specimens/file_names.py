"""What the name of a file or folder says: whether it is a scan or a mask, whose, and of which structure."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from cavgui.formats.outlines.structure_files import SCAN_WORD
from cavgui.study.specimens.specimen import Specimen, stem

MASK_WORD = r"(?:mask|d?seg|probseg|segmentation|label|outline|roi|gt)s?"
# One or two letters, as in rat1_b, are part of an animal's name.
_STRUCTURE_WORD = r"[^\W\d_]{3,}"
_TIME_WORD = r"(?:d|day|w|wk|week|tp)[-_ ]?\d+|\d+(?:h|d|w|wk|dpi)"
_ANIMAL_AND_MORE = re.compile(
    rf"(.+?)(?:[-_. ]+(?:{_STRUCTURE_WORD}|{SCAN_WORD}|{_TIME_WORD}))+", re.IGNORECASE
)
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


def named_by_folders(found: Sequence[tuple[Specimen, tuple[str, ...]]]) -> Iterator[Specimen]:
    """A folder with one specimen gives it its name, and one with several makes them a group.

    Each specimen comes with the names of the folders that it lies in, the outermost first.
    """
    counts = Counter(folders[: depth + 1] for _, folders in found for depth in range(len(folders)))
    for specimen, folders in found:
        shared = [folder for depth, folder in enumerate(folders) if counts[folders[: depth + 1]] > 1]
        own = (folder for folder in folders[len(shared) :] if not is_folder_of_masks(folder))
        group = "/".join(filter(None, [*shared, specimen.group]))
        yield replace(specimen, name=next(own, specimen.name), group=group)


def words_of(name: str) -> Words:
    """Runs of letters or of digits, in lower case."""
    return tuple(re.findall(r"[^\W\d_]+|\d+", name.casefold()))


def without_mask_word(name: str) -> str | None:
    """rat1 for rat1_mask, and None for a name that has no word for a mask at either end."""
    named = _MASK_NAME.fullmatch(name)
    return named and (named[1] or named[2] or "")


def animal_words(name: str) -> Words:
    """Without a word for the scan at either end, as in rat1_T2."""
    named = _SCAN_NAME.fullmatch(name)
    return words_of((named[1] or named[2] or "") if named else name)


def beginnings(name: str) -> list[str]:
    """rat1_left and rat1 for rat1_left_kidney: the name without the words that may say what it holds."""
    shorter = re.fullmatch(rf"(.+?)[-_. ]+{_STRUCTURE_WORD}", name)
    return [shorter[1], *beginnings(shorter[1])] if shorter else []


def named_after_others(paths: Sequence[Path]) -> dict[Path, Path]:
    """Each file such as rat1_liver, with the rat1 or rat1_T2 beside it."""
    by_animal = {(path.parent, animal_words(stem(path))): path for path in paths}
    return {
        path: by_animal[path.parent, animal]
        for path in paths
        for animal in map(animal_words, reversed(beginnings(stem(path))))
        if (path.parent, animal) in by_animal and animal != animal_words(stem(path))
    }


def named_alike(paths: Sequence[Path]) -> list[Path]:
    """Such as rat1_liver with rat1_spleen, or rat1_d0 with rat1_d7.

    A mere word, as in sheep_anna with sheep_berta, is no animal.
    """
    animals = {
        path: (path.parent, named[1])
        for path in paths
        if (named := _ANIMAL_AND_MORE.fullmatch(stem(path))) and not may_name_structure(named[1])
    }
    counts = Counter(animals.values())
    return [path for path, animal in animals.items() if counts[animal] > 1]


def has_mask_word(name: str) -> bool:
    """Anywhere in it, as in masks_AB or rat1_mask_final."""
    return any(re.fullmatch(MASK_WORD, word) for word in words_of(name))


def is_folder_of_masks(name: str) -> bool:
    return bool(re.fullmatch(f"{MASK_WORD}(?:Tr|Ts)?", name, re.IGNORECASE))


def is_named_like_a_scan(path: Path) -> bool:
    return bool(_SCAN_NAME.fullmatch(stem(path))) or stem(path) == path.parent.name


def may_name_structure(name: str) -> bool:
    """True for kidney_left, and false for rat1."""
    return all(re.fullmatch(_STRUCTURE_WORD, word) for word in words_of(name))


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
