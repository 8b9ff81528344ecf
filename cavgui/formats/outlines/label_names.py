"""Reading and writing a label map's table of names, and finding the one that lies beside it."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from cavgui.base.atomic import replacing
from cavgui.base.errors import InputError
from cavgui.base.findings import Finding

if TYPE_CHECKING:
    from cavgui.formats.tables.names.sources import NameSource

_TEXT_PATTERNS = ("*.txt", "*.label", "*.ctbl", "*.lut", "*.tsv", "*.csv")
NAME_TABLE_PATTERNS = (*_TEXT_PATTERNS, "*.xlsx", "*.xls", "*.ods", "*.json", "*.xml")

_OWN_ENDING = ".label.txt"
_SHARED_TABLE = re.compile(r"lut|label|names|colou?r|\.ctbl$", re.IGNORECASE)


class LabelName(NamedTuple):
    name: str
    color: str | None = None


class NameTable(dict[int, LabelName]):
    """Each label's name. `ignored` marks voxels that nobody annotated, and `regions` are unions of labels.

    `columns` lists the columns to use, by heading or number, with commas between them.
    """

    def __init__(self, source: "NameSource", columns: str = "") -> None:
        from cavgui.formats.tables.names.table import names_in

        read = names_in(source, columns)
        super().__init__({label: LabelName(*entry) for label, entry in read.entries.items()})
        self.ignored, self.regions, self.findings_for = source.ignored, source.regions, read.findings_for


def read_label_names(path: Path, columns: str = "") -> NameTable:
    from cavgui.formats.tables.names.sources import read_name_source  # Its patterns take time to compile.

    return NameTable(read_name_source(path), columns)


def find_label_names(
    mask: Path, labels: Collection[int], doubts: list[Finding] | None = None
) -> tuple[Path, NameTable] | None:
    """The table beside `mask` that belongs to it: by its file name, or as the folder's only fitting one.

    A table whose column of labels is in doubt is not used, and is added to `doubts`.
    """
    for path in _own_tables(mask):
        names = _read_if_any(path, doubts)
        if names and any(label in names or label in _in_regions(names) for label in labels):
            return path, names
    fitting = [
        (path, names)
        for path in (_shared_tables(mask) if len(labels) > 1 else ())
        if (names := _read_if_any(path, doubts)) and 2 * len(names.keys() & labels) > len(labels)
    ]
    return fitting[0] if len(fitting) == 1 else None


def name_table_path(mask: Path) -> Path:
    """Where the names of a saved label map go."""
    return mask.with_name(_stem(mask) + _OWN_ENDING)


def write_label_names(path: Path, names: Mapping[int, LabelName]) -> None:
    """As an ITK-SNAP label file."""
    lines = [
        "# ITK-SnAP Label Description File",
        "# IDX R G B A VIS MSH LABEL",
        '0 0 0 0 0 0 0 "Clear Label"',
    ]
    for label, (name, color) in sorted(names.items()):
        red, green, blue = bytes.fromhex((color or "#ffffff")[1:])
        lines.append(f'{label} {red} {green} {blue} 1 1 1 "{" ".join(name.split())}"')
    with replacing(path) as scratch:
        scratch.write_text("\n".join(lines) + "\n", encoding="utf-8", errors="replace")


def _in_regions(names: NameTable) -> set[int]:
    return {label for labels in names.regions.values() for label in labels}


def _read_if_any(path: Path, doubts: list[Finding] | None) -> NameTable | None:
    try:
        return read_label_names(path) if path.is_file() else None
    except OSError:
        return None
    except InputError as error:
        if doubts is not None and error.finding.code == "label-column-ambiguous":
            message = (
                "A table of names lies beside the mask, but it was not used, because two of its columns "
                "could each hold the labels."
            )
            doubts.append(replace(error.finding, message=message, level="note"))
        return None


def _stem(mask: Path) -> str:
    return re.sub(r"(\.seg)?\.[A-Za-z]\w*(\.gz)?$", "", mask.name, flags=re.IGNORECASE)


def _own_tables(mask: Path) -> Iterator[Path]:
    if not mask.name:
        return
    stem = _stem(mask)
    yield name_table_path(mask)
    for start in (
        stem,
        f"{stem}.nii",
        *(f"{stem}_{word}" for word in ("ColorTable", "labels", "LUT", "lut")),
    ):
        yield from (mask.with_name(start + pattern[1:]) for pattern in _TEXT_PATTERNS)
    # nnU-Net keeps its table above the folders of training labels, and copies it beside its predictions.
    folder = mask.absolute().parent
    yield (folder.parent if folder.name in ("labelsTr", "labelsTs") else folder) / "dataset.json"
    if stem.endswith("dseg"):
        yield from bids_tables(mask)


def bids_tables(mask: Path, root: Path | None = None) -> Iterator[Path]:
    """Nearest first. A table in the mask's folder or above applies if the mask has all parts of its name.

    The search ends at `root`, or else at the dataset's description.
    """
    parts = _stem(mask).split("_")
    for folder in mask.absolute().parents[: None if root else 4]:
        tables = (one for one in _files_in(folder) if one.name.endswith(f"{parts[-1]}.tsv"))
        inherited = [one for one in tables if {*one.stem.split("_")} <= {*parts}]
        yield from sorted(inherited, key=lambda one: -len(one.name))
        if (folder == root) if root else (folder / "dataset_description.json").exists():
            return


def _shared_tables(mask: Path) -> list[Path]:
    """Tables with names such as `labels.txt`, unless named after another image of the folder."""
    files = _files_in(mask.parent)
    tables = {one for one in files if f"*{one.suffix.lower()}" in _TEXT_PATTERNS}
    others = tuple({_stem(one) for one in files if one not in tables} - {_stem(mask), ""})
    return sorted(one for one in tables if _SHARED_TABLE.search(one.name) and not one.name.startswith(others))


def _files_in(folder: Path) -> list[Path]:
    try:
        return list(folder.iterdir())
    except OSError:
        return []
