"""Checks on the files that are to be written, made before the long work."""

import contextlib
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from cavgui.base.atomic import check_writable
from cavgui.base.errors import InputError
from cavgui.base.file_kinds import Kind, kind_by_name
from cavgui.formats.scans import list_stacks
from cavgui.study.opening import is_study
from cavgui.study.storage.archive import scan_places

_NEVER_A_SCAN = (Kind.PDF, Kind.JSON, Kind.STUDY, Kind.TABLE, Kind.MESH)


def check_destinations(
    inputs: Iterable[Path | None], outputs: Iterable[tuple[Path | None, Kind | None]]
) -> None:
    """Raises for an output that cannot be written, or would replace an input or a file of another kind.

    Each output comes with its kind, or with None if its ending decides that.
    """
    written = [(path, kind) for path, kind in outputs if path]
    check_not_read(filter(None, inputs), [path for path, _ in written])
    for path, kind in written:
        check_writable(path, kind)


def check_not_read(inputs: Iterable[Path], outputs: Sequence[Path]) -> None:
    """No output may be another output, an input, or a file behind one: a series' slice, or a study's scan."""
    read = list(inputs)
    if any(path.is_file() and kind_by_name(path) not in _NEVER_A_SCAN for path in outputs):
        read += [file for path in read for file in _files_behind(path)]
    for path in outputs:
        if any(_is_same(path, other) for other in read):
            raise InputError(
                f"{path}: is already in use here, and would be lost. Choose another name.", code="in-use"
            )
        read.append(path)


def _files_behind(path: Path) -> Iterator[Path]:
    # An input that cannot be read is explained when it is opened.
    with contextlib.suppress(InputError):
        for place in scan_places(path) if is_study(path) else [path]:
            yield place
            for entry in list_stacks(place).entries:
                yield from entry.files


def _is_same(path: Path, other: Path) -> bool:
    try:
        return path.samefile(other)
    except OSError:
        return os.path.realpath(path) == os.path.realpath(other)
