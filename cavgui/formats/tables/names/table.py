"""The names and colours of a label map's numbers, from the columns of a name table."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding, listed
from cavgui.base.remedies import Remedy
from cavgui.formats.tables.cells import quoted
from cavgui.formats.tables.names.columns import (
    NameColumn,
    colour_channels,
    hex_digits,
    is_left_and_right,
    is_side,
    likeliest_names,
    name_columns,
    possible_labels,
    side_in,
    words_of,
)
from cavgui.formats.tables.names.sources import NameSource, no_name_table
from cavgui.formats.tables.spelling import folded, is_missing

Entry = tuple[str, str | None]
"""A name, and its colour as #rrggbb."""


@dataclass(frozen=True)
class NamesRead:
    """`spellings` has the further names of labels that the table lists more than once."""

    entries: Mapping[int, Entry]
    spellings: Mapping[int, Sequence[str]]
    findings: tuple[Finding, ...]

    def findings_for(self, labels: Collection[int]) -> tuple[Finding, ...]:
        others = [
            f"{label} ({', '.join(names)})" for label, names in self.spellings.items() if label in labels
        ]
        message = f"The table of names has further spellings, which are not used, for {listed(others)}."
        return (*self.findings, *[Finding("names-respelled", message, "note")] * bool(others))


def names_in(source: NameSource, choice: str = "") -> NamesRead:
    """`choice` lists the columns to use, by heading or number, with commas between them."""
    name, columns = source.cells.name, name_columns(source.cells)
    chosen = _chosen(name, columns, choice)
    labels = [one for one in chosen if one.holds_labels] or _only_labels(source, columns)
    texts = [one for one in chosen if one.holds_names] or columns
    # Of two columns of labels, the first is the left one unless the headings say otherwise.
    sides = [one.side for one in labels] if is_left_and_right(labels) else ["left", "right"]
    named_by = [likeliest_names(texts, side) for side in (sides if len(labels) == 2 else [""])]
    if not labels or not (names := [one for one in named_by if one]):
        raise no_name_table(name, "it has numbers in place of names" if labels else "it holds no names")
    if len(labels) == 2:
        rows = list(_left_and_right(labels, names, sides))
    else:
        rows = list(
            zip(range(len(labels[0].cells)), labels[0].labels, _names(source, columns, names[0]), strict=True)
        )
    entries, spellings = _entries(source, rows, _colours(columns))
    findings = (*source.cells.findings, *_columns_used(source, labels, names), *_left_out(labels, names[0]))
    return NamesRead(entries, spellings, findings)


def _chosen(name: str, columns: Sequence[NameColumn], choice: str) -> list[NameColumn]:
    chosen = []
    for word in filter(None, map(str.strip, choice.split(","))):
        found = [one for one in columns if word == str(one.index + 1) or folded(word) == folded(one.heading)]
        if len(found) != 1 or not (found[0].holds_labels or found[0].holds_names):
            known = listed([one.called for one in columns], 8)
            raise InputError(f"{name}: {quoted(word)} is not one column of labels or names. It has {known}.")
        chosen += found
    if sum(one.holds_labels for one in chosen) > 2:
        raise InputError(f"{name}: choose one column of labels, or a left and a right one.")
    return chosen


def _only_labels(source: NameSource, columns: Sequence[NameColumn]) -> list[NameColumn]:
    labels, names = possible_labels(columns), likeliest_names(columns)
    is_vague = len(columns) > 2 and not any(one.is_known for one in columns)
    if names and is_vague and 2 * len(set(names.cells)) < len(names.cells):
        # As in a table of measurements with a column of remarks.
        raise no_name_table(source.cells.name, f"{names.called} only repeats a few words")
    if source.cells.name.endswith("dseg.tsv"):
        # BIDS lays down which column it is.
        labels = [one for one in labels if one.heading == "index"] or labels
    if len(labels) > 1 and not is_left_and_right(labels) and names:
        raise InputError(
            f"{source.cells.name}: {' and '.join(one.called for one in labels[:4])} could each be the "
            "column of labels.",
            code="label-column-ambiguous",
            remedy=Remedy.CHOOSE_LABEL_COLUMN,
            column=labels[-1].index + 1,
        )
    return labels


def _names(source: NameSource, columns: Sequence[NameColumn], column: NameColumn) -> list[str]:
    names = list(column.cells)
    for after in columns[columns.index(column) + 1 :]:
        # A comma inside a name spills into a column that has no heading.
        if source.cells.separator != "," or after.heading or not after.holds_names:
            break
        names = [", ".join(filter(None, parts)) for parts in zip(names, after.cells, strict=True)]
    sides = next((one for one in columns if one is not column and any(map(is_side, one.cells))), None)
    if sides and len(set(names)) < len(names):
        names = [_on_side(name, side_in(side)) for name, side in zip(names, sides.cells, strict=True)]
    return names


def _left_and_right(
    labels: Sequence[NameColumn], names: Sequence[NameColumn], sides: Sequence[str]
) -> Iterator[tuple[int, int | None, str]]:
    """A structure in the midline has the same label on both sides."""
    for place, pair in enumerate(zip(labels[0].labels, labels[1].labels, strict=True)):
        for label, column, side in zip(pair, names, sides, strict=True):
            yield (
                place,
                label,
                names[0].cells[place] if pair[0] == pair[1] else _on_side(column.cells[place], side),
            )


def _on_side(name: str, side: str) -> str:
    return name if not (name and side) or side_in(name) == side else f"{side} {name}"


def _entries(
    source: NameSource, rows: Sequence[tuple[int, int | None, str]], colours: Sequence[str | None]
) -> tuple[dict[int, Entry], dict[int, list[str]]]:
    entries: dict[int, Entry] = {}
    spellings: dict[int, list[str]] = {}
    for place, label, text in rows:
        if label is None:
            continue
        name = "" if text == "n/a" else " ".join(unicodedata.normalize("NFC", text).split())
        first, colour = entries.setdefault(label, (name, colours[place]))
        # Tables with a column for each side write 0 where a structure has no such side.
        if first == name or label == 0:
            continue
        # MRtrix lists a structure once for each spelling that FreeSurfer has had for it.
        likeness = SequenceMatcher(
            a=words_of(first).replace(" ", ""), b=words_of(name).replace(" ", "")
        ).ratio()
        same_colour = colour is not None and colour == colours[place]
        if not (source.program == "MRtrix" or likeness == 1 or (same_colour and likeness > 0.5)):
            raise InputError(
                f"{source.cells.name}: gives label {label} two names, “{first}” and “{name}”. Remove one."
            )
        spellings.setdefault(label, []).append(name)
    return entries, spellings


def _colours(columns: Sequence[NameColumn]) -> list[str | None]:
    if coded := next((one for one in columns if one.holds_colours), None):
        return [f"#{digits}" if (digits := hex_digits(cell)) else None for cell in coded.cells]
    if channels := colour_channels(columns)[:3]:
        return [_colour(parts) for parts in zip(*(one.cells for one in channels), strict=True)]
    return [None] * len(columns[0].cells)


def _colour(parts: Sequence[str]) -> str | None:
    """Levels run to 255, or to 1 where they are fractions."""
    if not all(re.fullmatch(r"\d+(?:[.,]\d*)?|\.\d+", part) for part in parts):
        return None
    levels = [float(part.replace(",", ".")) for part in parts]
    scale = 255 if max(levels) <= 1 and not all(map(str.isdigit, parts)) else 1
    # Black cannot be seen on a scan, and tables use it for no colour.
    return "#" + "".join(f"{min(round(level * scale), 255):02x}" for level in levels) if any(levels) else None


def _columns_used(
    source: NameSource, labels: Sequence[NameColumn], names: Sequence[NameColumn]
) -> Iterator[Finding]:
    if not source.program:
        numbers, words = (" and ".join(dict.fromkeys(one.called for one in used)) for used in (labels, names))
        message = f"In the table of names, the labels were read from {numbers} and the names from {words}."
        yield Finding("names-columns", message, "note")


def _left_out(labels: Sequence[NameColumn], names: NameColumn) -> Iterator[Finding]:
    rows = [
        f"{quoted(cell)} in row {row + 1}"
        for column in labels
        for row, cell, label, name in zip(column.rows, column.cells, column.labels, names.cells, strict=True)
        if label is None and name and not is_missing(cell)
    ]
    if rows:
        yield Finding("names-left-out", f"In the table of names, these are no whole numbers: {listed(rows)}.")
