"""Checks on the files that a command will write, made before its long work."""

import contextlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from cavgui.atomic import check_writable as check_writable
from cavgui.errors import InputError
from cavgui.formats import TABLE_SUFFIXES
from cavgui.formats.scans import list_stacks
from cavgui.study.opening import is_study
from cavgui.study.storage.archive import STUDY_SUFFIX, scan_places

_NEVER_A_SCAN = (".pdf", ".json", STUDY_SUFFIX, *TABLE_SUFFIXES)


def check_apart(inputs: Iterable[Path], outputs: Iterable[Path]) -> None:
    """No output may be an input or another output."""
    taken = list(inputs)
    for path in outputs:
        if any(_is_same(path, other) for other in taken):
            raise InputError(
                f"{path}: is already used by this command, and would be lost. Choose another name."
            )
        taken.append(path)


def check_no_scan_file(inputs: Iterable[Path], outputs: Iterable[Path]) -> None:
    """No output may be a file that an input stands for: a slice of its series, or a study's scan."""
    at_risk = [path for path in outputs if path.suffix.lower() not in _NEVER_A_SCAN and path.is_file()]
    if at_risk:
        check_apart((file for path in inputs for file in _files_behind(path)), at_risk)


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
