"""Stacks from a folder with one picture for each slice, in the order that their names give."""

import itertools
import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

from cavgui.errors import InputError
from cavgui.findings import Finding
from cavgui.formats.scans.entry import Picture, Slices, StackEntry, some
from cavgui.formats.scans.guard import check_size
from cavgui.formats.scans.scale.dicom_text import with_dicom_text
from cavgui.imaging.geometry import Geometry

_MIXED_SCALE = Finding("mixed-scale", "The pictures do not agree on their pixel size, so it is not used.")
_MIXED_DEPTH = Finding(
    "mixed-depth",
    "The pictures differ in bit depth, so one grey value does not mean the same on every slice.",
)
_DIGITS = re.compile(r"\d+")
_DECIMAL = re.compile(r"\d+(?:\.\d+)?")
Run = list[tuple[Path, float | None]]
"""Files in slice order, each with the number that counts it."""


def join_pictures(run: Run, pictures: Mapping[Path, Picture | InputError], name: str) -> StackEntry:
    """One stack from the files of `run`. A file that could not be read spoils the stack."""
    entries = []
    for path, _ in run:
        picture = pictures[path]
        if isinstance(picture, InputError):
            raise picture
        entries.append(picture)
    first = entries[0]
    _check_sizes(entries)
    shape = (len(entries), *first.geometry.shape[1:])
    check_size(first.files[0].parent, shape, 1)
    places, numbering_findings = places_of(run)
    geometry, findings = _geometry(entries, Geometry(shape, numbering=places))

    def slices(frame: int, wanted: range) -> Slices:
        for index in wanted:
            yield from entries[index].read_slices(frame, range(1))

    files = tuple(path for path, _ in run)
    kind = f"folder of {first.format_name} slices"
    findings += [_MIXED_DEPTH] if len({entry.bits for entry in entries}) > 1 else []
    stack = StackEntry(
        name, geometry, kind, files, slices, first.frame_names, (*findings, *numbering_findings)
    )
    return with_dicom_text(stack, [entry.dicom_text for entry in entries])


def _check_sizes(entries: list[Picture]) -> None:
    def size(entry: Picture) -> str:
        frames = f" in {entry.volumes} channels" if entry.volumes > 1 else ""
        return f"{entry.geometry.shape[2]} × {entry.geometry.shape[1]} pixels{frames}"

    ((usual, _),) = Counter(map(size, entries)).most_common(1)
    if odd := next((entry for entry in entries if size(entry) != usual), None):
        raise InputError(
            f"{odd.files[0]}: differs in size from the other slices: it has {size(odd)}, and they have "
            f"{usual}. Save all slices at one size, or move this file out of the folder."
        )


def _geometry(entries: list[Picture], geometry: Geometry) -> tuple[Geometry, list[Finding]]:
    first = entries[0]
    pixel_mm = first.geometry.pixel_mm
    for entry in entries:
        pairs = zip(entry.geometry.pixel_mm or (0, 0), pixel_mm or (0, 0), strict=True)
        if not all(math.isclose(*pair, rel_tol=1e-3) for pair in pairs):
            return geometry, [_MIXED_SCALE]
    source = first.geometry.pixel_source
    distances = {entry.stated_distance_mm for entry in entries}
    distance_mm = distances.pop() if len(distances) == 1 else None
    return geometry.corrected(pixel_mm, distance_mm, source=source), list(first.findings)


def in_natural_order(paths: Sequence[Path]) -> list[Path]:
    """2 before 10, and the same on every system."""
    from natsort import natsort_keygen, ns

    key = cache(natsort_keygen(alg=ns.IGNORECASE))
    return sorted(paths, key=lambda path: (key(path.parent.as_posix()), key(path.stem), path.as_posix()))


def runs_of(paths: Sequence[Path], *, by_alphabet: bool = True) -> tuple[list[Run], list[Path]]:
    """The series among one folder's pictures, and the pictures that belong to none."""
    by_pattern: dict[object, list[Path]] = defaultdict(list)
    for path in in_natural_order(paths):
        by_pattern[name_pattern(path)].append(path)
    lone = [members[0] for members in by_pattern.values() if len(members) == 1]
    if by_alphabet and 2 * len(lone) > len(paths) > 1:
        # Names such as "frontal" and "middle" follow no pattern, so only their order is left.
        return [[(path, None) for path in in_natural_order(paths)]], []
    return [run for members in by_pattern.values() if len(members) > 1 for run in _runs(members)], lone


def name_pattern(path: Path) -> tuple[str, str]:
    """What the names of one series have in common."""
    ending = path.suffix.lower().replace("tiff", "tif").replace("jpeg", "jpg")
    return _DECIMAL.sub("#", _stem(path).casefold()), _DIGITS.sub("", ending)


def _stem(path: Path) -> str:
    return path.name if path.suffix[1:].isdigit() else path.stem


def _runs(paths: list[Path]) -> list[Run]:
    """Names of one pattern. Where several numbers vary, one counts slices and the others part the runs."""
    fields = [[float(word) for word in _DECIMAL.findall(_stem(path))] for path in paths]
    columns = list(zip(*fields, strict=True))
    if not columns:
        return [[(path, None) for path in paths]]
    # "1.10" may be a decimal, or picture 10 of series 1.
    whole = zip(*([float(word) for word in _DIGITS.findall(_stem(path))] for path in paths), strict=False)
    if counters := [column for column in (*columns, *whole) if len(set(column)) == len(paths)]:
        numbers = min(counters, key=_span_in_steps)
        return [[(path, number) for number, path in sorted(zip(numbers, paths, strict=True))]]
    before = _DECIMAL.split(_stem(paths[0]).lower())
    distinct = [len(set(column)) for column in columns]
    counter = max(
        range(len(columns)),
        key=lambda n: (distinct[n] > 1 and before[n].rstrip("_- ").endswith(("z", "slice")), distinct[n], n),
    )
    runs: dict[tuple[float, ...], Run] = defaultdict(list)
    for path, own in zip(paths, fields, strict=True):
        runs[*own[:counter], *own[counter + 1 :]].append((path, own[counter]))
    return [sorted(run, key=lambda pair: pair[1] or 0) for run in runs.values()]


def _span_in_steps(numbers: Sequence[float]) -> float:
    """Least for a running number, and large for a time of day."""
    steps = [after - before for before, after in itertools.pairwise(sorted(numbers))]
    return round(sum(steps) / min(steps), 3)


def places_of(run: Run) -> tuple[tuple[int, ...] | None, list[Finding]]:
    """Each file's place in slice distances where the numbers have holes, else None."""
    numbers = [number for _, number in run if number is not None]
    if len(numbers) < len(run):
        message = "The file names have no running number, so the slices are in the order of the alphabet."
        return None, [Finding("no-numbering", message + " Check their order.")]
    steps = [round(after - before, 6) for before, after in itertools.pairwise(numbers)]
    usual = sorted(steps)[(len(steps) - 1) // 2] if steps else 1
    counts = [round(step / usual, 3) if usual else 0.0 for step in steps]
    if not all(count >= 1 and count.is_integer() for count in counts):
        message = (
            "The numbers in the file names are irregular or repeat. The slices are taken as evenly spaced, "
            "in the order of their numbers. Check that none is missing or doubled."
        )
        return None, [Finding("irregular-numbering", message)]
    findings = []
    if usual != 1:
        message = (
            f"The files are numbered in steps of {usual:g}. The slice distance is that from file to file."
        )
        findings.append(Finding("numbering-step", message, "note"))
    holes = [index for index, count in enumerate(counts) if count > 1]
    if not holes:
        return None, findings
    where = some([f"{run[index][0].name} and {run[index + 1][0].name}" for index in holes], 3)
    missing = int(sum(counts)) - len(counts)
    message = (
        f"{'A file is' if missing == 1 else f'{missing} files are'} missing from the numbering, between "
        f"{where}. The gap is kept as a longer step. If no slice is missing, number the files again."
    )
    places = tuple(itertools.accumulate(map(int, counts), initial=0))
    return places, [*findings, Finding("numbering-hole", message, slice_index=holes[0])]
