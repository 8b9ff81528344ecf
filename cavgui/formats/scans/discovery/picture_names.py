"""What the names of pictures say: which belong to one series, in which order, and where one is missing."""

import itertools
import re
import statistics
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from cavgui.base.findings import Finding, some
from cavgui.base.remedies import Remedy
from cavgui.formats.scans.edition import Edition

Run = list[tuple[Path, float | None]]
"""Files in slice order, each with the number that counts it."""

_DIGITS = re.compile(r"\d+")
_NUMBER = re.compile(r"([-+−–]?)(\d+(?:[.,]\d+)?)")
_PLAIN_NUMBER = re.compile(r"()(\d+(?:\.\d+)?)")
_SLIDE_WORD = r"(?:slide|sld|(?<![a-z])sl|glass|lame|objekttr(?:ä|ae)ger)[\W_]*"
_SLIDE, _SLIDE_NUMBER = re.compile(rf"{_SLIDE_WORD}$"), re.compile(rf"{_SLIDE_WORD}(\d+)")
_LETTER_AFTER_SLIDE = re.compile(r"(slide[\W_]*\d+)[\W_]?([a-z])$")


def in_natural_order(paths: Sequence[Path]) -> list[Path]:
    """2 before 10, and the same on every system."""
    from natsort import natsort_keygen, ns

    key = cache(natsort_keygen(alg=ns.IGNORECASE))
    return sorted(paths, key=lambda path: (key(path.parent.as_posix()), key(path.stem), path.as_posix()))


def runs_of(
    paths: Sequence[Path], edition: Edition = Edition.CURRENT, *, by_alphabet: bool = True
) -> tuple[list[Run], list[Path]]:
    """The series among one folder's pictures, and the pictures that belong to none."""
    plain = edition is Edition.RELEASE_1_0  # It knew no signs, decimal commas or slides in names.
    by_pattern: dict[object, list[Path]] = defaultdict(list)
    for path in in_natural_order(paths):
        by_pattern[name_pattern(path, plain=plain)].append(path)
    lone = [members[0] for members in by_pattern.values() if len(members) == 1]
    if by_alphabet and 2 * len(lone) > len(paths) > 1:
        # Names such as "frontal" and "middle" follow no pattern, so only their order is left.
        return [[(path, None) for path in in_natural_order(paths)]], []
    return [run for alike in by_pattern.values() if len(alike) > 1 for run in _runs(alike, plain)], lone


def name_pattern(path: Path, *, plain: bool = False) -> tuple[str, str]:
    """What the names of one series have in common."""
    ending = path.suffix.lower().replace("tiff", "tif").replace("jpeg", "jpg")
    return (_PLAIN_NUMBER if plain else _NUMBER).sub("#", _stem(path, plain)), _DIGITS.sub("", ending)


def _stem(path: Path, plain: bool = False) -> str:
    """The sections a, b and c of a slide become its sections 1, 2 and 3."""
    stem = (path.name if path.suffix[1:].isdigit() else path.stem).casefold()
    if plain:
        return stem
    return _LETTER_AFTER_SLIDE.sub(lambda found: f"{found[1]}_{ord(found[2]) - ord('a') + 1}", stem)


def _runs(paths: list[Path], plain: bool) -> list[Run]:
    """Names of one pattern. Where several numbers vary, one counts slices and the others part the runs."""
    pattern, stems = _PLAIN_NUMBER if plain else _NUMBER, [_stem(path, plain) for path in paths]
    words = [pattern.findall(stem) for stem in stems]
    columns = [_signed(column) for column in zip(*words, strict=True)]
    if not columns:
        return [[(path, None) for path in paths]]
    # "1.10" may be a decimal, or picture 10 of series 1.
    whole = zip(*([float(word) for word in _DIGITS.findall(stem)] for stem in stems), strict=False)
    candidates = columns if min(map(min, columns)) < 0 else [*columns, *whole]
    if counters := [column for column in candidates if len(set(column)) == len(paths)]:
        numbers = min(counters, key=_span_in_steps)
        return [[(path, number) for number, path in sorted(zip(numbers, paths, strict=True))]]
    before = pattern.split(stems[0])[::3]
    distinct = [len(set(column)) for column in columns]
    varying = [n for n, count in enumerate(distinct) if count > 1]
    slide = next((n for n in varying[:-1] if _SLIDE.search(before[n]) and not plain), None)
    if slide is None:
        is_z = [
            n in varying and before[n].rstrip("_- ").endswith(("z", "slice")) for n in range(len(columns))
        ]
        counting = [max(range(len(columns)), key=lambda n: (is_z[n], distinct[n], n))]
    else:
        counting = [slide, varying[varying.index(slide) + 1]]
    runs: dict[tuple[float, ...], list[tuple[list[float], Path]]] = defaultdict(list)
    for path, *own in zip(paths, *columns, strict=True):
        others = tuple(number for n, number in enumerate(own) if n not in counting)
        runs[others].append(([own[n] for n in counting], path))
    if slide is not None:
        return [_through_slides(sorted(run)) for run in runs.values()]
    return [[(path, number) for (number,), path in sorted(run)] for run in runs.values()]


def _signed(words: Sequence[tuple[str, str]]) -> Sequence[float]:
    """A dash is a minus, as before bregma, only if some of the names do without it."""
    are_signs = any(sign in ("", "+") for sign, _ in words)
    numbers = (
        (float(digits.replace(",", ".")), are_signs and sign not in ("", "+")) for sign, digits in words
    )
    return [-number if is_negative else number for number, is_negative in numbers]


def _through_slides(sections: list[tuple[list[float], Path]]) -> Run:
    """One count through sections that start again on each slide. A missing slide leaves a gap."""
    first = min(section for (_, section), _ in sections)
    counts = {slide: section - first + 1 for (slide, section), _ in sections}
    usual, starts, start = statistics.median_high(counts.values()), {}, 0.0
    step = min((after - before for before, after in itertools.pairwise(counts)), default=1)
    for slide, following in itertools.pairwise([*counts, 0]):
        starts[slide] = start
        start += counts[slide] + ((following - slide) / step - 1) * usual
    return [(path, starts[slide] + section) for (slide, section), path in sections]


def _span_in_steps(numbers: Sequence[float]) -> float:
    """Least for a running number, and large for a time of day."""
    steps = [after - before for before, after in itertools.pairwise(sorted(numbers))]
    return round(sum(steps) / min(steps), 3)


def usual_step(run: Run) -> float:
    numbers = [number for _, number in run if number is not None]
    steps = [round(after - before, 6) for before, after in itertools.pairwise(numbers)]
    return statistics.median_low(steps) if steps else 1


def places_of(run: Run) -> tuple[tuple[int, ...] | None, list[Finding]]:
    """Each file's place in slice distances where the numbers have holes, else None."""
    numbers = [number for _, number in run if number is not None]
    if len(numbers) < len(run):
        message = "The file names have no running number, so the slices are in the order of the alphabet."
        return None, [Finding("no-numbering", message, remedy=Remedy.CHECK_SLICES)]
    usual = usual_step(run)
    counts = [
        round((after - before) / usual, 3) if usual else 0.0 for before, after in itertools.pairwise(numbers)
    ]
    if not all(count >= 1 and count.is_integer() for count in counts):
        message = (
            "The numbers in the file names are irregular or repeat. The slices are taken as evenly spaced, "
            "in the order of their numbers."
        )
        return None, [Finding("irregular-numbering", message, remedy=Remedy.CHECK_SLICES)]
    findings = []
    slides = {found[1] for path, _ in run if (found := _SLIDE_NUMBER.search(_stem(path)))}
    if 1 < len(slides) < len(run):
        message = f"The sections of {len(slides)} slides are taken as one series, slide after slide."
        findings.append(Finding("slides-joined", message, "note"))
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
        f"{where}. The slices there are taken to lie further apart. If no slice is missing, number the "
        "files again."
    )
    places = tuple(itertools.accumulate(map(int, counts), initial=0))
    return places, [
        *findings,
        Finding("numbering-hole", message, slice_index=holes[0], remedy=Remedy.CHECK_SLICES),
    ]
