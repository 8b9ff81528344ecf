"""Who is in a cohort."""

import hashlib
import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from cavgui.base.findings import Finding


@dataclass(frozen=True)
class Specimen:
    """`column` picks one of a table's several columns of areas. `second_mask` is another rater's outline.

    `key` names the specimen's files in a run folder. A `problem` with its line of the sheet marks its row.
    Scans of one animal share a `pair`. `names` is the table of label names that its folder's layout brings.
    One that `needs_mask` is not outlined automatically.

    `animal`, `time` and `columns` come from its line of a sheet. `columns` holds the other cells by their
    headings, with "" for a missing value and a decimal point in numbers.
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
    key: str = ""
    pair: str = ""
    names: Path | None = None
    needs_mask: bool = False
    animal: str = ""
    time: float | None = None
    time_unit: str = ""
    columns: Mapping[str, str] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Za-z0-9_-]*", self.key):
            raise ValueError("a specimen's key is no plain file name")

    @property
    def inputs(self) -> tuple[Path, ...]:
        return tuple(path for path in (self.path, self.mask, self.second_mask, self.names) if path)


@dataclass(frozen=True)
class Roster:
    """`findings` say what in `source` was passed over."""

    source: Path
    specimens: tuple[Specimen, ...]
    findings: tuple[Finding, ...] = ()

    @classmethod
    def of(cls, source: Path, specimens: Sequence[Specimen], findings: Sequence[Finding] = ()) -> "Roster":
        """Gives each specimen a name of its own and a key that lasts while others come and go."""
        base = source if source.is_dir() else source.parent
        keyed = tuple(replace(one, key=_key(one, base)) for one in _named_apart(specimens))
        return cls(source, keyed, tuple(findings))

    def uses(self, path: Path) -> bool:
        """Whether `path` is one of the cohort's inputs, or lies in a scan's folder."""
        place = path.resolve()
        inputs = (path for one in self.specimens for path in one.inputs)
        return place == self.source.resolve() or any(place.is_relative_to(one.resolve()) for one in inputs)


def stem(path: Path, *, with_view: bool = False) -> str:
    """A file's name without its format's endings, of which `.nii.gz` has two, and without AFNI's view."""
    if path.is_dir():
        return path.name
    name = (path.with_suffix("") if path.suffix.lower() in (".gz", ".bz2") else path).stem
    return name if with_view else re.sub(r"\+(?:orig|acpc|tlrc)$", "", name)


def _named_apart(specimens: Sequence[Specimen]) -> Iterator[Specimen]:
    counts, taken = Counter(one.name for one in specimens), set[str]()
    for one in specimens:
        first = one.name
        if counts[first] > 1:
            first = f"{one.name} ({one.group or (one.mask or one.path).name})"
        name, number = first, 1
        while name in taken:
            name = f"{first} {(number := number + 1)}"
        taken.add(name)
        yield replace(one, name=name)


def _key(specimen: Specimen, base: Path) -> str:
    try:
        place = Path(os.path.relpath(specimen.path, base)).as_posix()
    except ValueError:  # Another drive on Windows.
        place = specimen.path.as_posix()
    readable = re.sub(r"[^A-Za-z0-9]+", "-", specimen.name).strip("-")[:40] or "specimen"
    return f"{readable}-{hashlib.sha256(ascii([place, specimen.name]).encode()).hexdigest()[:8]}"
