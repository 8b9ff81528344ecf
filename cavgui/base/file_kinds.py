"""What kind of file is at a path: by how it begins, or failing that by its ending."""

import json
from enum import Enum
from pathlib import Path


class Kind(Enum):
    """The values finish the sentence 'It is ...'."""

    STUDY = "a study"
    PDF = "a PDF"
    IMAGE = "a scan or a mask"
    PICTURE = "a picture"
    DRAWING = "a drawing"
    MESH = "a mesh"
    TABLE = "a table"
    JSON = "a JSON file"


_ENDINGS = {
    Kind.STUDY: (".cavgui",),
    Kind.PDF: (".pdf",),
    Kind.IMAGE: (".nii", ".nii.gz", ".nrrd", ".nhdr", ".tif", ".tiff", ".mha", ".mhd", ".mgz", ".dcm"),
    Kind.PICTURE: (".png",),
    Kind.DRAWING: (".svg",),
    Kind.MESH: (".stl", ".ply", ".obj"),
    Kind.TABLE: (".csv", ".tsv", ".txt", ".xlsx"),
    Kind.JSON: (".json",),
}
# Each mark with its offset. A study is a zip whose first member is its record.
_MARKS = {
    Kind.STUDY: ((30, b"study.json"),),
    Kind.PDF: ((0, b"%PDF-"),),
    Kind.IMAGE: (
        (0, b"\x1f\x8b"),
        (344, b"n+1\0"),
        (128, b"DICM"),
        (0, b"NRRD0"),
        (0, b"II*\0"),
        (0, b"MM\0*"),
    ),
    Kind.PICTURE: ((0, b"\x89PNG"),),
}
_LARGEST_JSON_BYTES = 2**26


def kind_of(path: Path) -> Kind | None:
    with path.open("rb") as file:
        start = file.read(348)
    marked = (kind for kind, marks in _MARKS.items() if any(start.startswith(mark, at) for at, mark in marks))
    return (
        next(marked, None) or kind_by_name(path) or (Kind.JSON if start.lstrip().startswith(b"{") else None)
    )


def kind_by_name(path: Path) -> Kind | None:
    return next((kind for kind, endings in _ENDINGS.items() if path.name.lower().endswith(endings)), None)


def share_their_keys(new: Path, old: Path) -> bool:
    """Whether two JSON files are of one sort, unlike a result and a sidecar. A broken one is of any."""
    try:
        if max(new.stat().st_size, old.stat().st_size) > _LARGEST_JSON_BYTES:
            return True
        first, second = json.loads(new.read_bytes()), json.loads(old.read_bytes())
    except (OSError, ValueError, RecursionError):
        return True
    if not (first and second and isinstance(first, dict) and isinstance(second, dict)):
        return not (first and second) or type(first) is type(second)
    if "format" in first:
        return bool(first["format"] == second.get("format"))
    return 2 * len(first.keys() & second.keys()) > min(len(first), len(second))
