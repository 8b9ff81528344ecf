"""Every kind of name table as cells: spreadsheets, the lists that programs write, JSON and XML."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from xml.etree import ElementTree

from cavgui.base.errors import InputError
from cavgui.formats.tables.cells import Cells, rectangle
from cavgui.formats.tables.delimited import cells_from_text
from cavgui.formats.tables.files import contents, decoded, read_cells
from cavgui.formats.tables.names.columns import are_abbreviations, name_columns
from cavgui.formats.tables.workbooks import WORKBOOK_STARTS

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)"
_RGB = rf"(?P<Red>{_NUMBER})\s+(?P<Green>{_NUMBER})\s+(?P<Blue>{_NUMBER})"
_LABEL = r"(?P<Label>-?\d{1,18}(?:\.0+)?)"
_GAP = r"(?:\s*[,;:=]\s*|\s+)"
_REMARK = r"(?:\s+#.*)?"
_MRTRIX = re.compile(rf"{_LABEL}\s+(?P<Abbreviation>\S+)\s+(?P<Name>\S*[^\d\s]\S*)\s+{_RGB}\s+\d+{_REMARK}")
_COLOUR_LISTS = (
    re.compile(rf'{_LABEL}\s+{_RGB}(?:\s+{_NUMBER}){{3}}\s+"(?P<Name>.*)"'),  # ITK-SNAP
    re.compile(rf"{_LABEL}\s+{_RGB}\s+(?P<Name>[^\d\s].*)"),  # FSLeyes
    # FreeSurfer and Slicer
    re.compile(rf"{_LABEL}\s+(?P<Name>\S+|\D.*?)\s+{_RGB}(?:\s+{_NUMBER}){{0,2}}{_REMARK}"),
)
_PLAIN_LISTS = (
    re.compile(rf"{_LABEL}\s+(?P<Name>\S+)\s+\d{{4,}}"),  # The AAL atlas adds a code of its own.
    re.compile(r"(?P<_first>\d+)\s+(?P<_second>\d+)\s+(?P<Name>\D.*)"),
    re.compile(rf"{_LABEL}{_GAP}[\"']?(?P<Name>.*?)[\"']?(?:[\s,;]*(?P<Colour>#[0-9a-fA-F]{{6}}))?[,;]*"),
    re.compile(rf"(?P<Name>.*?){_GAP}{_LABEL}"),
)
# '#' also begins a colour, and heads a column of row numbers.
_COMMENT = re.compile(r'^[ \t]*"?#(?![0-9a-fA-F]{6,8}"?[,;\t]|"?[,;\t]).*', re.MULTILINE)


@dataclass(frozen=True)
class NameSource:
    """`program` is set where its format fixes the columns, and `cells` then has headings of our own.

    `ignored` and `regions` are nnU-Net's: the label of voxels that nobody annotated, and unions of labels.
    """

    cells: Cells
    program: str = ""
    ignored: int | None = None
    regions: Mapping[str, tuple[int, ...]] = field(default_factory=dict)


def read_name_source(path: Path) -> NameSource:
    data, name = contents(path), str(path)
    if data.startswith(WORKBOOK_STARTS):
        return NameSource(read_cells(path).unmerged())
    text, findings = decoded(data, name)
    if re.match(r"\s*<(?:\?xml|atlas)", text):
        source = _fsl_atlas(text, name)
    elif name.lower().endswith(".json") or text.lstrip().startswith("{"):
        source = _json_labels(text, name)
    else:
        source = _text_table(text, name)
    return replace(source, cells=replace(source.cells, findings=findings))


def no_name_table(name: str, cause: str) -> InputError:
    return InputError(
        f"{name}: is no table of label names: {cause}. Give a number and a name on each line.",
        code="no-name-table",
    )


def _text_table(text: str, name: str) -> NameSource:
    """Headings decide. Without them come the programs' own lists, then columns, then plain lines."""
    uncommented = _COMMENT.sub("", re.sub(r"\r\n?", "\n", text))
    lines = [line.strip() for line in uncommented.split("\n") if line.strip(" \t,;")]
    if not lines:
        raise no_name_table(name, "it is empty")
    cells = cells_from_text(uncommented, name)
    columns = name_columns(cells)
    labels = [one for one in columns if one.holds_labels]
    has_columns = bool(labels) and any(one.holds_names for one in columns)
    # Between spaces, the words of a name only look like columns.
    if cells.separator == " ":
        is_even = all(all(one.cells) for one in columns)
        has_columns = has_columns and is_even and (len(labels) > 1 or lines[0].startswith('"'))
    if has_columns and any(one.is_known for one in columns):
        return NameSource(cells)
    if (rows := _matches(_MRTRIX, lines)) and _has_short_names(rows):
        return NameSource(_cells_of(rows, name), "MRtrix")
    for pattern in _COLOUR_LISTS:
        if rows := _matches(pattern, lines):
            if text.startswith("# Color table file"):
                # Slicer writes an underscore for each space.
                rows = [row | {"Name": row["Name"].replace("_", " ")} for row in rows]
            return NameSource(_cells_of(rows, name), "a colour table")
    is_aal = _matches(_PLAIN_LISTS[0], lines)
    if has_columns and cells.separator != " " and not is_aal and _are_all_rows(lines, labels[0].cells):
        return NameSource(cells)
    for pattern in _PLAIN_LISTS:
        if rows := _matches(pattern, lines):
            return NameSource(_cells_of(rows, name), "a list" if "Label" in rows[0] else "")
    odd = next((line for line in lines[1:] if not _PLAIN_LISTS[2].fullmatch(line)), lines[0])
    raise no_name_table(name, f"“{odd[:40]}” is no number with a name")


def _are_all_rows(lines: Sequence[str], labels: Sequence[str]) -> bool:
    """False for a list in which only some lines have the separator."""
    return sum(map(_is_entry, lines)) <= sum(one.replace(".", "").isdigit() for one in labels)


def _is_entry(line: str) -> bool:
    return bool(_PLAIN_LISTS[2].fullmatch(line))


def _matches(pattern: re.Pattern[str], lines: Sequence[str]) -> list[dict[str, str]]:
    """One layout must fit every line under the titles, so that a name which ends in numbers is no colour."""
    matches = [pattern.fullmatch(line) for line in lines]
    first = next((index for index, match in enumerate(matches) if match), len(lines))
    if not all(matches[first:]) or any(map(_is_entry, lines[:first])):
        return []
    return [match.groupdict("") for match in matches if match]


def _has_short_names(rows: Sequence[Mapping[str, str]]) -> bool:
    """'LV Liver' is a short name and a long one; 'Left Kidney' and 'R Kidney' are one name each."""
    one_label_each = len({(row["Name"], row["Label"]) for row in rows}) == len({row["Name"] for row in rows})
    return one_label_each and are_abbreviations([row["Abbreviation"] for row in rows])


def _cells_of(rows: Iterable[Mapping[str, str]], name: str) -> Cells:
    """The keys are the headings. One that begins with _ stands for a column without a heading."""
    rows = list(rows)
    if not rows:
        raise no_name_table(name, "it holds no names")
    headings = ["" if key.startswith("_") else key for key in rows[0]]
    return Cells(name, rectangle(name, [headings, *(list(row.values()) for row in rows)]))


def _json_labels(text: str, name: str) -> NameSource:
    """Names by number or numbers by name, at the top or under `labels` as in nnU-Net's dataset.json."""
    try:
        record = json.loads(text)
        entries = (
            record["labels"] if name.endswith("dataset.json") else record.get("labels", record)
        ).items()
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}: is no valid JSON in line {error.lineno} ({error.msg}). Correct it."
        ) from None
    except (ValueError, KeyError, AttributeError, RecursionError):
        raise no_name_table(name, "its JSON holds no labels") from None
    rows, regions, ignored = [], {}, None
    for key, value in entries:
        title, numbers = (str(value), key) if re.fullmatch(_LABEL, key) else (key, value)
        parts = [str(one) for one in (numbers if isinstance(numbers, list) else [numbers])]
        if not parts or not all(re.fullmatch(_LABEL, part) for part in parts):
            continue
        labels = tuple(dict.fromkeys(int(part.partition(".")[0]) for part in parts))
        if len(labels) > 1:
            regions[title] = labels
            continue
        rows.append({"Label": str(labels[0]), "Name": title})
        if title == "ignore" and "labels" in record:
            ignored = labels[0]
    return NameSource(_cells_of(rows, name), "JSON", ignored, regions)


def _fsl_atlas(text: str, name: str) -> NameSource:
    """In a probabilistic atlas the index counts volumes from 0, and the label in its summary is one more."""
    try:
        root = ElementTree.fromstring(text.strip())
        counts_volumes = root.findtext("header/type", "").strip().lower().startswith(("prob", "stat"))
        rows = [
            {"Label": str(int(one.attrib["index"]) + counts_volumes), "Name": one.text or ""}
            for one in root.iterfind("data/label")
        ]
    except (ElementTree.ParseError, LookupError, ValueError):
        raise no_name_table(name, "its XML is not that of an FSL atlas") from None
    return NameSource(_cells_of(rows, name), "FSL")
