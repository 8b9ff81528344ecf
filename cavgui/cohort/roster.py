"""The list of a cohort's specimens, with the user's corrections to it."""

import hashlib
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.study.opening import is_table
from cavgui.study.specimens.specimen import Specimen

_WITHOUT_PATIENT = re.compile(
    r".*\.(nii|hdr|nrrd|nhdr|mha|mhd|mgz|mgh|mrc|mnc|head|tiff?)(\.gz)?", re.IGNORECASE
)
_DIGEST_LENGTH = 8


@dataclass(frozen=True)
class Roster:
    """`findings` say how `source` was read. The user has `left_out` some of the specimens that it holds."""

    source: Path
    specimens: tuple[Specimen, ...]
    findings: tuple[Finding, ...] = ()
    left_out: tuple[Specimen, ...] = ()

    @classmethod
    def of(cls, source: Path, specimens: Sequence[Specimen], findings: Sequence[Finding] = ()) -> "Roster":
        """Gives each specimen a name of its own and a key that lasts while others come and go."""
        base = source if source.is_dir() else source.parent
        keyed = tuple(replace(one, key=_key(one, base)) for one in _named_apart(specimens))
        return cls(source, keyed, tuple(findings)).numbered()

    @property
    def everyone(self) -> tuple[Specimen, ...]:
        return *self.specimens, *self.left_out

    def following(self, earlier: "Roster") -> "Roster":
        """This new list, with the corrections, keys and numbers of an `earlier` one.

        A specimen whose name has changed, as when its animal gains a second scan, is known by its files.
        """
        before = {digest_in(one.key): one for one in earlier.everyone}
        listed = {digest_in(one.key) for one in self.everyone}
        unlisted = [one for digest, one in before.items() if digest not in listed]

        def carried(new: Specimen) -> Specimen:
            if (old := before.get(digest_in(new.key))) is None:
                if (old := next((one for one in unlisted if _has_same_files(new, one)), None)) is None:
                    return replace(new, number=0)
                unlisted.remove(old)
            new = replace(new, key=old.key, number=old.number)
            return _with_chosen_mask(new, old.mask) if old.mask_is_chosen else new

        return self._sorted_out(
            list(map(carried, self.everyone)), {one.key for one in earlier.left_out}
        ).numbered()

    def with_mask(self, key: str, mask: Path | None) -> "Roster":
        """A file that was listed as a specimen of its own is left out for as long as it is another's mask."""
        everyone = [_with_chosen_mask(one, mask) if one.key == key else one for one in self.everyone]
        left_out = {one.key for one in self.left_out} - _serving_as_masks(self.everyone, key)
        return self._sorted_out(everyone, left_out | _serving_as_masks(everyone, key))

    def with_left_out(self, key: str, is_left_out: bool) -> "Roster":
        others = {one.key for one in self.left_out} - {key}
        return self._sorted_out(self.everyone, others | {key} if is_left_out else others)

    def _sorted_out(self, everyone: Sequence[Specimen], left_out: set[str]) -> "Roster":
        if all(one.key in left_out for one in everyone):
            raise InputError(f"{self.source}: all of its specimens would be left out. Keep at least one.")
        return replace(
            self,
            specimens=tuple(one for one in everyone if one.key not in left_out),
            left_out=tuple(one for one in everyone if one.key in left_out),
        )

    def numbered(self) -> "Roster":
        """Numbers go to those without one in a random order, so that a number says nothing of a group.

        They begin above 100, where none is mistaken for a place in a list or for an animal's own number.
        """
        new = shuffled([one for one in self.everyone if not one.number], "numbers")
        last = max(one.number for one in self.everyone) or 10 ** max(2, len(str(len(new))))
        numbers = {one.key: number for number, one in enumerate(new, last + 1)}
        everyone = [replace(one, number=numbers.get(one.key, one.number)) for one in self.everyone]
        return self._sorted_out(everyone, {one.key for one in self.left_out})

    def uses(self, path: Path) -> bool:
        """Whether `path` is one of the cohort's inputs, or lies in a scan's folder."""
        place = path.resolve()
        inputs = (path for one in self.everyone for path in one.inputs)
        return place == self.source.resolve() or any(place.is_relative_to(one.resolve()) for one in inputs)


def shuffled(specimens: Sequence[Specimen], purpose: str) -> list[Specimen]:
    """In a random order that is the same every time, and another for each `purpose`."""
    return sorted(
        specimens, key=lambda one: hashlib.sha256(f"{purpose} {digest_in(one.key)}".encode()).digest()
    )


def may_name_patient(specimen: Specimen) -> bool:
    """Only scans whose headers hold a patient's details can turn out to be named after the patient."""
    return not (is_table(specimen.path) or _WITHOUT_PATIENT.fullmatch(specimen.path.name))


def digest_in(key: str) -> str:
    """The part of a key that tells specimens apart. Up to format 2, the name always stood before it."""
    return key[-_DIGEST_LENGTH:]


def _with_chosen_mask(specimen: Specimen, mask: Path | None) -> Specimen:
    return replace(specimen, mask=mask, mask_is_chosen=True, needs_mask=False)


def _serving_as_masks(everyone: Sequence[Specimen], key: str) -> set[str]:
    """Those that are the mask chosen for `key`, or lie in it. One with a mask of its own is a scan."""
    mask = next((one.mask for one in everyone if one.key == key and one.mask_is_chosen), None)
    return {one.key for one in everyone if not one.mask and mask in (one.path, one.path.parent)}


def _has_same_files(new: Specimen, old: Specimen) -> bool:
    is_same_scan = (new.path, new.column, new.label) == (old.path, old.column, old.label)
    return is_same_scan and (old.mask_is_chosen or new.mask == old.mask)


def _distinction(one: Specimen, namesakes: Sequence[Specimen]) -> str:
    """Its time, where the group does not tell it from the others of its name."""
    groups = {other.group for other in namesakes}
    if one.time is None or len(groups) == len(namesakes):
        return one.group or (one.mask or one.path).name
    time = f"{one.time:g} {one.time_unit}" if one.time_unit else f"time {one.time:g}"
    return f"{one.group}, {time}" if one.group and len(groups) > 1 else time


def _named_apart(specimens: Sequence[Specimen]) -> Iterator[Specimen]:
    by_name, taken = defaultdict(list), set[str]()
    for one in specimens:
        by_name[one.name].append(one)
    for one in specimens:
        first = one.name
        if len(namesakes := by_name[first]) > 1:
            first = f"{one.name} ({_distinction(one, namesakes)})"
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
    readable = "" if may_name_patient(specimen) else re.sub(r"[^A-Za-z0-9]+", "-", specimen.name).strip("-")
    digest = hashlib.sha256(ascii([place, specimen.name]).encode()).hexdigest()
    return f"{readable[:40] or 'specimen'}-{digest[:_DIGEST_LENGTH]}"
