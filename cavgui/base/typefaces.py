"""The fonts of the window and the PDF. They come with the program, since system fonts may lack q̂ or λ."""

from importlib.util import find_spec
from pathlib import Path
from typing import Literal

Typeface = Literal["regular", "bold", "cjk"]

_FILES = {
    "regular": ("font_source_sans_pro", "files/SourceSansPro-Regular.ttf"),
    "bold": ("font_source_sans_pro", "files/SourceSansPro-Semibold.ttf"),
    "cjk": ("noto_cjk_sans_otc", "NotoSansCJK-Regular.ttc"),
}
CJK_FACE_INDEX = 2
"""Simplified Chinese. Every face of the collection has all the letters, and they differ in style."""


def font_package(typeface: Typeface) -> str:
    return _FILES[typeface][0]


def font_file(typeface: Typeface) -> Path:
    """Only the font is read: none of its package's code is run."""
    package, name = _FILES[typeface]
    spec = find_spec(package)
    if spec is None or not spec.submodule_search_locations:
        raise ModuleNotFoundError(package)
    return Path(spec.submodule_search_locations[0]) / name
