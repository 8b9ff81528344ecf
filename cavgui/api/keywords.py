"""Reading the keywords of `measure`, or the flags of a command, into the options."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from itertools import combinations
from typing import Any, get_args

from cavgui.api import values
from cavgui.base.errors import InputError
from cavgui.imaging.specimen.settings import Holes, Part
from cavgui.study.options import Options

# Each keyword of `measure`, which is also a flag of `cavgui volume`: the field it fills, and its reader.
KEYWORDS: dict[str, tuple[str, Callable[[Any], object]]] = {
    "stack": ("stack", values.whole),
    "frame": ("frame", values.whole),
    "spacing": ("spacing_mm", values.spacing),
    "axis": ("axis", values.axis),
    "scan": ("scan_path", values.path),
    "mask": ("mask", values.path_or_array("mask array")),
    "strokes": ("strokes", values.path_or_array("strokes array")),
    "outside": ("outside", values.whole),
    "threshold": ("threshold", values.threshold),
    "examples": ("examples", values.paths),
    "holes": ("holes", values.one_of(get_args(Holes))),
    "part": ("part", values.one_of(get_args(Part))),
    "label": ("label", values.wholes),
    "each_label": ("each_label", bool),
    "names": ("names", values.path),
    "name_columns": ("name_columns", values.columns),
    "checked": ("checked", values.path_or_array("checked array")),
    "second": ("second", values.path_or_array("second array")),
    "every": ("every", values.whole),
    "start": ("start", values.whole),
    "seed": ("seed", values.whole),
    "lost": ("lost", values.slice_numbers),
    "k": ("k", values.whole_range),
    "q": ("q", values.number),
    "singularities": ("singularities", values.whole),
    "slab": ("slab_mm", values.positive),
    "known": ("known_mm3", values.positives),
    "pdf": ("pdf", values.path),
    "export": ("export", values.path),
    "save": ("save", values.path),
    "save_mask": ("save_mask", values.path),
    "save_mesh": ("save_mesh", values.path),
}

# At most one keyword of each group may be given.
_ALTERNATIVES = (
    ("mask", "threshold", "examples"),
    ("strokes", "threshold", "examples"),
    ("mask", "outside"),
    ("label", "each_label"),
    ("start", "seed"),
    ("k", "q"),
)


def read_options(keywords: Mapping[str, object]) -> Options:
    """None leaves a keyword out. Names that are no keyword, such as a command's own flags, are ignored."""
    defaults = {field.name: field.default for field in fields(Options)}
    given = {}
    for keyword, (field, reader) in KEYWORDS.items():
        if keywords.get(keyword) is not None:
            value = read_value(_flag(keyword), reader, keywords[keyword])
            if value != defaults[field]:
                given[keyword] = value
    for group in _ALTERNATIVES:
        for first, second in combinations(group, 2):
            if first in given and second in given:
                raise InputError(f"{_flag(second)} is not allowed with {_flag(first)}. Leave out one.")
    return Options(**{KEYWORDS[keyword][0]: value for keyword, value in given.items()})


def read_value(name: str, reader: Callable[[Any], Any], value: object) -> Any:
    try:
        return reader(value)
    except InputError as error:
        raise error.reworded(f"{name}: {error.finding.message.rstrip('.')}.") from None


def _flag(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")
