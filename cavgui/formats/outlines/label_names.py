"""Tables that give a label map's numbers their names and colours."""

import csv
import json
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from cavgui.base.atomic import replacing
from cavgui.base.errors import InputError
from cavgui.formats.outlines.imported import hex_color

NAME_TABLE_PATTERNS = ("*.txt", "*.label", "*.ctbl", "*.lut", "*.tsv", "*.csv")

_LARGEST_BYTES = 16 * 2**20
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)"
_RGB = rf"(?P<r>{_NUMBER})\s+(?P<g>{_NUMBER})\s+(?P<b>{_NUMBER})"
_LABEL = r"(?P<label>-?\d{1,18})"
_LINES = tuple(
    re.compile(pattern)
    for pattern in (
        rf'{_LABEL}\s+{_RGB}(?:\s+{_NUMBER}){{3}}\s+"(?P<name>.*)"',  # ITK-SNAP
        rf"{_LABEL}\s+{_RGB}\s+(?P<name>[^\d\s].*)",  # FSLeyes
        rf"{_LABEL}\s+(?P<name>\S+|\D.*?)\s+{_RGB}(?:\s+{_NUMBER}){{0,2}}(?:\s+#.*)?",  # FreeSurfer, Slicer
    )
)
_PLAIN = re.compile(rf"{_LABEL}(?:\s*[,;:=]\s*|\s+)(?P<name>.*)")
_NAME_FIRST = re.compile(rf"(?P<name>.*?)(?:\s*[,;:=]\s*|\s+){_LABEL}")
_HEADINGS = {
    "label": ("index", "labelvalue", "labelid", "id", "idx", "value", "number", "no", "label"),
    "name": ("name", "labelname", "structure", "region", "label", "description", "abbreviation"),
    "color": ("color", "colour", "hex", "colorhextriplet"),
    "r": ("colorr", "r", "red"),
    "g": ("colorg", "g", "green"),
    "b": ("colorb", "b", "blue"),
}
_OWN_ENDING = ".label.txt"
_SHARED_TABLE = re.compile(r"lut|label|names|colou?r|\.ctbl$", re.IGNORECASE)


class LabelName(NamedTuple):
    name: str
    color: str | None = None


def read_label_names(path: Path) -> dict[int, LabelName]:
    """ITK-SNAP label files, FreeSurfer and Slicer colour tables, BIDS `dseg.tsv`, nnU-Net's JSON, lists."""
    text = _text(path)
    lines = [line for line in text.splitlines() if line.strip() and not line.lstrip().startswith("#")]
    if text.lstrip().startswith("{"):
        rows = _json_rows(text, path)
    else:
        rows = _under_headings(lines) or _without_headings([line.strip() for line in lines], path)
    names: dict[int, LabelName] = {}
    for row in rows:
        name = " ".join(row["name"].split())
        if text.startswith("# Color table file"):
            # Slicer writes an underscore for each space.
            name = name.replace("_", " ")
        label, entry = int(row["label"]), LabelName("" if name == "n/a" else name, _color(row))
        if names.setdefault(label, entry).name != entry.name:
            raise InputError(
                f"{path}: gives label {label} two names, “{names[label].name}” and “{name}”. Remove one."
            )
    if not any(character.isalpha() for one in names.values() for character in one.name):
        raise _no_table(path, "it holds no names")
    return names


def find_label_names(mask: Path, labels: Collection[int]) -> tuple[Path, dict[int, LabelName]] | None:
    """The table beside `mask` that belongs to it: by its file name, or as the folder's only fitting one."""
    for path in _own_tables(mask):
        if (names := _read_if_any(path)).keys() & labels:
            return path, names
    fitting = [
        (path, names)
        for path in (_shared_tables(mask) if len(labels) > 1 else ())
        if 2 * len((names := _read_if_any(path)).keys() & labels) > len(labels)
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


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check that it is there.") from error
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        return data.decode("utf-16", errors="replace")
    if len(data) > _LARGEST_BYTES or b"\0" in data:
        raise _no_table(path, "it is not text")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def _no_table(path: Path, cause: str) -> InputError:
    return InputError(
        f"{path}: is no table of label names: {cause}. Give a number and a name on each line.",
        code="no-name-table",
    )


def _json_rows(text: str, path: Path) -> list[dict[str, str]]:
    """Names by number or numbers by name, at the top or under `labels`. Unions of labels drop out."""
    try:
        record = json.loads(text)
        pairs = [(str(key), str(value)) for key, value in record.get("labels", record).items()]
    except (ValueError, AttributeError, RecursionError):
        raise _no_table(path, "its JSON holds no labels") from None
    pairs += [(value.strip("[]"), key) for key, value in pairs if not re.fullmatch(_LABEL, key)]
    return [{"label": label, "name": name} for label, name in pairs if re.fullmatch(_LABEL, label)]


def _under_headings(lines: Sequence[str]) -> list[dict[str, str]]:
    """Empty unless the first line heads a column of numbers and a column of names."""
    separator = next((one for one in "\t;," if lines and one in lines[0]), None)
    if separator is None:
        return []
    try:
        headings, *body = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    except (csv.Error, ValueError):
        return []
    words = [re.sub("[^a-z]", "", heading.lower()) for heading in headings]
    columns: dict[str, int] = {}
    for role, spellings in _HEADINGS.items():
        found = (words.index(one) for one in spellings if one in words)
        if (column := next((at for at in found if at not in columns.values()), None)) is not None:
            columns[role] = column
    if not {"label", "name"} <= columns.keys():
        return []
    rows = [{role: "".join(row[at : at + 1]).strip() for role, at in columns.items()} for row in body]
    return [row for row in rows if re.fullmatch(_LABEL, row["label"])]


def _without_headings(lines: Sequence[str], path: Path) -> list[dict[str, str]]:
    """One layout must fit every line but a title, so that a name which ends in numbers is no colour."""
    for pattern in (*_LINES, _PLAIN, _NAME_FIRST):
        matches = [pattern.fullmatch(line) for line in lines]
        if any(matches) and all(matches[1:]) and (matches[0] or not _PLAIN.fullmatch(lines[0])):
            rows = [match.groupdict() for match in matches if match]
            return rows if pattern in _LINES else _plain_rows(rows, path)
    odd = next((line for line in lines[1:] if not _PLAIN.fullmatch(line)), lines[0] if lines else "")
    raise _no_table(path, f"“{odd[:40]}” is no number with a name" if odd else "it is empty")


def _plain_rows(rows: list[dict[str, str]], path: Path) -> list[dict[str, str]]:
    # Lists such as the AAL atlas's add a code of their own, which is no part of the name.
    coded = [re.fullmatch(r"(\S+)\s+\d{4,}", row["name"]) for row in rows]
    for row, match in zip(rows, coded, strict=True):
        name = match[1] if match and all(coded) else row["name"].split("\t")[0]
        if re.fullmatch(rf"{_NUMBER}(?:[\s,;]+{_NUMBER}(?:[\s,;].*)?)?", name):
            raise _no_table(path, f"label {row['label']} has numbers in place of a name")
        name, _, color = name.partition("#") if re.search(r"#[0-9a-fA-F]{6}$", name) else (name, "", "")
        row["name"], row["color"] = name.strip(" ,;\"'"), color
    return rows


def _color(row: Mapping[str, str]) -> str | None:
    if match := re.fullmatch("#?([0-9a-fA-F]{6})(?:[0-9a-fA-F]{2})?", row.get("color", "")):
        return f"#{match[1].lower()}"
    parts = [row.get(channel, "") for channel in "rgb"]
    if not all(re.fullmatch(_NUMBER, part) for part in parts):
        return None
    levels = [float(part) for part in parts]
    fractions = "." in "".join(parts) and max(levels) <= 1
    # Black cannot be seen on a scan, and tables use it for no colour.
    return hex_color([level / (1 if fractions else 255) for level in levels]) if any(levels) else None


def _read_if_any(path: Path) -> dict[int, LabelName]:
    try:
        return read_label_names(path) if path.is_file() else {}
    except (InputError, OSError):
        return {}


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
        yield from (mask.with_name(start + pattern[1:]) for pattern in NAME_TABLE_PATTERNS)
    if stem.endswith("dseg"):
        # BIDS: a table in this folder or one above applies if the mask has all the parts of its name.
        for folder in mask.absolute().parents[:4]:
            tables = (one for one in _files_in(folder) if one.name.endswith("dseg.tsv"))
            inherited = [one for one in tables if set(one.stem.split("_")) <= set(stem.split("_"))]
            yield from sorted(inherited, key=lambda one: -len(one.name))
            if (folder / "dataset_description.json").exists():
                return


def _shared_tables(mask: Path) -> list[Path]:
    """Tables with names such as `labels.txt`, unless named after another image of the folder."""
    files = _files_in(mask.parent)
    tables = {one for one in files if f"*{one.suffix.lower()}" in NAME_TABLE_PATTERNS}
    others = tuple({_stem(one) for one in files if one not in tables} - {_stem(mask), ""})
    return sorted(one for one in tables if _SHARED_TABLE.search(one.name) and not one.name.startswith(others))


def _files_in(folder: Path) -> list[Path]:
    try:
        return list(folder.iterdir())
    except OSError:
        return []
