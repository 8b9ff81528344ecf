"""The versioned JSON files of cohorts, and the fingerprints by content that they hold."""

import hashlib
import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, TypeVar, cast

from cavgui.base.atomic import write_json
from cavgui.base.errors import InputError
from cavgui.study.scan import hash_files
from cavgui.study.specimens.specimen import files_of
from cavgui.study.storage.encoding import decode, encode
from cavgui.version import __version__

FORMAT_VERSION = 3
Kind = Literal["recipe", "cohort", "specimen"]
Record = TypeVar("Record")
_ADVICE_WITH_FLAG = re.compile(r"(?<=\.) [^.]* --[a-z].*")


def write_record(path: Path, kind: Kind, record: object) -> None:
    head = {"format": f"cavgui {kind}", "version": FORMAT_VERSION, "written_by": __version__}
    write_json(path, {**head, **encode(record)}, indent=None if kind == "specimen" else 1)


def read_record(path: Path, kind: Kind, record_type: type[Record], *, strict: bool = False) -> Record:
    """`strict` refuses keys that mean nothing, which in a file edited by hand are slips of the pen."""
    try:
        stored = json.loads(path.read_bytes())
        if not isinstance(stored, dict) or stored.pop("format", None) != f"cavgui {kind}":
            raise ValueError("it is another kind of file")
        stored.pop("written_by", None)
        version = decode(int, stored.pop("version", None))
        if version <= FORMAT_VERSION:
            if version == 1 and kind == "specimen":
                stored = _row_of_version_1(stored)
            if version <= 2 and kind == "specimen":
                stored = _row_of_version_2(stored)
            record = cast(Record, decode(record_type, stored))
            if strict:
                _refuse_unknown(stored, encode(record))
            return record
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error}). Check the name.") from error
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError) as error:
        cause = str(error)[:120].rstrip(".")
        raise InputError(
            f"{path}: is no usable cavgui {kind} ({cause}). Mend it, or make it anew."
        ) from error
    raise InputError(
        f"{path}: was saved by a newer cavgui ({kind} format {version}; this one reads up to "
        f"{FORMAT_VERSION}). Update cavgui to open it."
    )


def _row_of_version_1(row: dict[str, Any]) -> dict[str, Any]:
    """It was of one structure, whose fields were the row's own, and its error was a sentence.

    Only for a table of areas did slice sampling make the whole interval. The next run measures it anew.
    """
    figures, basis = row["figures"], row["basis"]
    if figures and row["outline_range_mm3"] is None:
        figures = {**figures, "overall_interval_mm3": figures["interval95_mm3"]}
    label = basis["request"]["recipe"]["label"] if basis["request"] else None
    structure = {**row, "figures": figures, "label": label, "findings": []}
    error = {"code": "refused", "message": _ADVICE_WITH_FLAG.sub("", row["error"])} if row["error"] else None
    return {**row, "structures": [structure] if figures else [], "error": error}


def _row_of_version_2(row: dict[str, Any]) -> dict[str, Any]:
    """Its study's digest stands in for the fingerprint and never matches, so the next run measures it."""
    basis = row["basis"]
    recipe = basis["request"] and basis["request"]["recipe"]
    return {**row, "provenance": {**basis, "recipe": recipe, "fingerprint": basis["study"]}}


def _refuse_unknown(stored: object, understood: object) -> None:
    if isinstance(stored, dict) and isinstance(understood, dict):
        for key, value in stored.items():
            if key not in understood:
                raise ValueError(f"there is no setting “{key}”")
            _refuse_unknown(value, understood[key])


def digest_of_paths(paths: Iterable[Path]) -> str:
    # Within a folder the names count too: they put the slices in order.
    parts = [
        [[file.name if path.is_dir() else "", hash_files([file])] for file in files_of(path)]
        for path in paths
    ]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()
