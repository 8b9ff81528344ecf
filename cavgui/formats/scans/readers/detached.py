"""Text headers, and the files beside them that hold their voxels."""

import math
import os
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from cavgui.base.errors import InputError
from cavgui.formats.scans.entry import SliceReader, Slices
from cavgui.formats.scans.guard import MAX_COUNT, too_large
from cavgui.formats.scans.readers.axes import Axes
from cavgui.formats.scans.readers.raw import RawVoxels
from cavgui.imaging.arrays import Voxels

_NUMBERED = re.compile(r"(.*%\d{0,2}[diu].*?)\s+(-?\d+)\s+(-?\d+)(?:\s+(-?\d+))?(?:\s+\d+)?")


def decoded(content: bytes) -> str:
    """Header text. The formats ask for ASCII; writers use UTF-8, or else Latin-1."""
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("latin-1")


def data_file(header: Path, names: Sequence[str]) -> Path:
    """The first of `names` that lies beside `header`, in any letter case and spelling of its accents."""
    for name in names:
        if (header.parent / name).is_file():
            return header.parent / name
    # A header that was written elsewhere may still give the folder that it had there.
    folded = {_folded(re.split(r"[/\\]", name)[-1]) for name in names}
    for path in sorted(header.parent.iterdir()):
        if _folded(decoded(os.fsencode(path.name))) in folded and path.is_file() and path != header:
            return path
    raise InputError(
        f"{header}: is only a header, and its data file {names[0]} is missing. Put it beside it."
    )


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def data_files(header: Path, value: str, end: int) -> list[Path]:
    """NRRD's and MetaImage's three forms: a name, a numbered pattern, or LIST and a name on each line.

    `end` is where the line with `value` ends in `header`.
    """
    if is_list(value):
        with header.open("rb") as file:
            file.seek(end)
            names = [
                name for line in decoded(file.read(256 * MAX_COUNT)).splitlines() if (name := line.strip())
            ]
    elif (numbered := _NUMBERED.fullmatch(value)) and not (header.parent / value).is_file():
        first, last, step = (int(number or 1) for number in numbered.groups()[1:])
        numbers = range(first, last + (1 if step > 0 else -1), step)
        if len(numbers) > MAX_COUNT:
            raise too_large(header, f"{len(numbers):,} files")
        names = [numbered[1] % number for number in numbers]
    else:
        names = [value]
    if not names:
        raise EOFError
    return [data_file(header, [name]) for name in names]


def is_list(value: str) -> bool:
    return bool(re.fullmatch(r"(?i)LIST(\s+\dD?)?", value))


def in_files(raw: RawVoxels, files: Sequence[Path], place: Callable[[RawVoxels], RawVoxels]) -> SliceReader:
    """The voxels of `raw`, spread evenly over `files`. `place` finds a file's share within it."""
    if len(files) == 1:
        return place(replace(raw, path=files[0])).check().slices
    share = Axes("YX", (1, share_of(raw.axes, files)))
    parts = [place(replace(raw, path=path, axes=share)).check() for path in files]

    def read(index: int) -> Voxels:
        (values,) = parts[index].slices(0, range(1))
        return values

    return joined(raw.axes, files, read)


def share_of(axes: Axes, files: Sequence[Path]) -> int:
    """How many values each file holds. Files divide one axis, and hold all of the faster ones."""
    slower = [math.prod(axes.sizes[:rank]) for rank in range(len(axes.sizes))]
    count = len(files)
    if count not in slower and axes.sizes[0] % count:
        raise ValueError(f"its {count} data files do not fit its {axes.shape[0]} slices")
    return math.prod(axes.sizes) // count


def joined(axes: Axes, files: Sequence[Path], read: Callable[[int], Voxels]) -> SliceReader:
    """`read` gives all the values of one of `files`."""
    share, rank = share_of(axes, files), axes.slice_rank
    size = math.prod(axes.sizes[rank:])

    def slices(frame: int, wanted: range) -> Slices:
        loaded, values = -1, np.empty(0)
        for index in wanted:
            number, within = axes.locate(frame, index, rank)
            start, pieces = number * size, []
            for part in range(start // share, (start + size - 1) // share + 1):
                if part != loaded:
                    loaded, values = part, read(part).ravel()
                pieces.append(values[max(start - part * share, 0) : start + size - part * share])
            yield axes.picture(np.concatenate(pieces).reshape(axes.sizes[rank:])[within])

    return slices
