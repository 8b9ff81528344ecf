"""The smallest OpenDocument spreadsheet, which no library of the package writes."""

import zipfile
from collections.abc import Iterable, Sequence
from pathlib import Path

_KIND = "application/vnd.oasis.opendocument.spreadsheet"
_SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text", "manifest")
)


def write_ods(path: Path, rows: Iterable[Sequence[str | float]]) -> Path:
    body = "".join(f"<table:table-row>{''.join(map(_cell, row))}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path, "w") as file:
        file.writestr("mimetype", _KIND)
        file.writestr("META-INF/manifest.xml", f"<manifest:manifest {_SPACES}/>")
        file.writestr(
            "content.xml",
            f"<office:document-content {_SPACES}><office:body><office:spreadsheet>"
            f'<table:table table:name="Areas">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path


def _cell(value: str | float) -> str:
    kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
    return f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"
