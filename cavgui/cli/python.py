"""`cavgui.measure`: the `volume` command as a function. Its keywords are read by the command's own parser."""

import os
from argparse import Action, _AppendAction
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.progress import silent
from cavgui.cli.commands import volume
from cavgui.cli.dispatch import Parser
from cavgui.cli.result import VolumeResult
from cavgui.formats.scans.readers.voxels import assemble
from cavgui.imaging.geometry import Geometry
from cavgui.imaging.stack import Stack

_MAY_BE_ARRAYS = ("mask", "strokes", "checked")


def measure(source: Any, **keywords: Any) -> VolumeResult:
    """The volume of a structure, as `cavgui volume` gives it.

    `source` is a path, or a (slice, row, column) array with `spacing=(slice, row, column)` in mm. Each flag
    is a keyword: `--each-label` is `each_label=True`, and `--threshold 300,900` is `threshold=(300, 900)`.
    `mask`, `strokes` and `checked` may be arrays of the scan's shape. None leaves a keyword out.
    """
    parser = Parser(prog="cavgui volume", allow_abbrev=False, add_help=False)
    volume.add_arguments(parser)
    flags = {action.dest: action for action in parser._actions if action.option_strings}
    if unknown := keywords.keys() - flags.keys():
        raise TypeError(f"measure() has no keyword {min(unknown)!r}. It has {', '.join(flags)}.")
    given = {"path": source, **{name: keywords.get(name) for name in _MAY_BE_ARRAYS}}
    arrays = {
        name: _stack(value, "array" if name == "path" else f"{name} array")
        for name, value in given.items()
        if name == "path" or value is not None
        if not isinstance(value, str | os.PathLike)
    }
    words = [
        word
        for name, value in keywords.items()
        for word in _words(flags[name], "array" if name in arrays else value)
    ]
    arguments = parser.parse_args([*words, "--", "array" if "path" in arrays else os.fspath(source)])
    vars(arguments).update(arrays)
    return volume.measured(arguments, silent)


def _words(flag: Action, value: Any) -> list[str]:
    name = flag.option_strings[0]
    if value is None or flag.nargs == 0:
        return [name] if value else []
    if flag.dest == "axis":
        value = dict(enumerate(flag.choices or ())).get(value, value)
    if isinstance(value, str | os.PathLike) or not isinstance(value, Iterable):
        return [f"{name}={_text(value)}"]
    if isinstance(flag, _AppendAction):
        return [f"{name}={_text(one)}" for one in value]
    return [f"{name}={('-' if flag.dest == 'k' else ',').join(map(_text, value))}"]


def _text(value: Any) -> str:
    if isinstance(value, os.PathLike):
        return str(Path(value))
    return "" if value is None else str(value.item() if isinstance(value, np.generic) else value)


def _stack(array: Any, name: str) -> Stack:
    try:
        values = np.asarray(array)
    except ValueError:
        values = np.empty(0)
    if values.ndim != 3 or not values.size or values.dtype.kind not in "buifc":
        raise InputError(f"{name}: is no path, and no array of numbers with the axes (slice, row, column).")
    shape = values.shape[0], values.shape[1], values.shape[2]
    # It is copied, so the result stays true if the caller changes the array.
    voxels, findings, _ = assemble(values, shape, silent)
    return Stack(voxels, Geometry(shape), name, tuple(findings))
