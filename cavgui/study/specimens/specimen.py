"""One line of a list of specimens, and the files that it stands for."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from cavgui.base.errors import InputError
from cavgui.study.specimens.spelling import plain_spelling

_DATA_ENDINGS = (
    ".hdr", ".hdr.gz", ".img", ".img.gz", ".raw", ".raw.gz", ".zraw", ".rec", ".REC", ".BRIK", ".BRIK.gz",
)  # fmt: skip
"""The other half of a file whose header and voxels are stored apart."""
_LITTER = ("thumbs.db", "desktop.ini", "__macosx")


@dataclass(frozen=True)
class Specimen:
    """`column` picks one of a table's several columns of areas. `second_mask` is another rater's outline.

    A `problem` with its line of the sheet marks its row. Scans that are compared in pairs share a `pair`.
    `names` is the table of label names that its folder's layout brings. One that `needs_mask` is not
    outlined automatically. `columns` holds the other cells of its line in a sheet, by their headings, with
    "" for a missing value and a decimal point in numbers.

    A cohort adds the last three: the `key` that names its files among the results, the `number` that it
    goes by while names are hidden, and whether the user chose its mask in place of the one that was found.
    """

    name: str
    path: Path
    group: str = ""
    column: int = 0
    mask: Path | None = None
    second_mask: Path | None = None
    label: int | None = None
    known_volumes_mm3: tuple[float, ...] = ()
    problem: str = ""
    pair: str = ""
    names: Path | None = None
    needs_mask: bool = False
    animal: str = ""
    time: float | None = None
    time_unit: str = ""
    columns: Mapping[str, str] = field(default_factory=dict, hash=False)
    key: str = ""
    number: int = 0
    mask_is_chosen: bool = False

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Za-z0-9_-]*", self.key):
            raise ValueError("a specimen's key is no plain file name")

    @property
    def inputs(self) -> tuple[Path, ...]:
        return tuple(path for path in (self.path, self.mask, self.second_mask, self.names) if path)


def stem(path: Path, *, with_view: bool = False) -> str:
    """A file's name without its format's endings, of which `.nii.gz` has two, and without AFNI's view."""
    if path.is_dir():
        return path.name
    name = (path.with_suffix("") if path.suffix.lower() in (".gz", ".bz2") else path).stem
    return name if with_view else re.sub(r"\+(?:orig|acpc|tlrc)$", "", name)


def is_litter(path: Path) -> bool:
    """What systems and office programs leave in folders."""
    return path.name.startswith((".", "~$")) or path.name.lower() in _LITTER


def files_of(path: Path) -> list[Path]:
    if path.is_dir():
        return sorted(file for file in path.rglob("*") if file.is_file() and not is_litter(file))
    if not path.is_file():
        raise InputError(f"{path}: there is no such file or folder. Check the name.")
    companions = (path.with_name(stem(path, with_view=True) + ending) for ending in _DATA_ENDINGS)
    return [path, *(file for file in companions if file != path and file.is_file())]


def with_repeated_names_as_animals(specimens: Sequence[Specimen]) -> list[Specimen]:
    """A name that stands twice may be one animal, which a cohort then points out."""
    counts = Counter(plain_spelling(one.name) for one in specimens)
    return [
        replace(one, animal=one.name)
        if counts[plain_spelling(one.name)] > 1 and not (one.animal or one.pair)
        else one
        for one in specimens
    ]
