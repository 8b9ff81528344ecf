"""What goes into the bundle beyond the imports that PyInstaller sees, and what stays out of it."""

import re
from collections.abc import Iterable
from importlib.metadata import distribution
from pathlib import Path, PurePath
from typing import get_args

from cavgui.base.typefaces import Typeface, font_file, font_package

Entry = tuple[str, str, str]
"""PyInstaller's name in the bundle, source and kind. The source of a SYMLINK is its target."""

# imagecodecs loads its parts by name. These serve DICOM, PNG and every compression that tifffile reads.
CODECS = (
    "shared", "shared_cython", "imcd", "ccitt", "deflate", "jpeg2k", "jpeg8", "jpegls", "jpegxl", "jpegxr",
    "lerc", "ljpeg", "lzma", "png", "webp", "zlib", "zstd",
)  # fmt: skip

# Libraries offer these as options, which cavgui never takes. readline and gdbm are also GPL.
LEFT_OUT = (
    "readline", "_gdbm", "_dbm", "curses", "tkinter", "setuptools", "pkg_resources", "pip",
    "gdcm", "_gdcm", "imageio", "networkx", "matplotlib", "skimage.io", "skimage.data", "PIL.AvifImagePlugin",
    "PIL.ImageTk", "PIL.ImageQt", "PySide6.QtNetwork", "pyqtgraph.examples", "pyqtgraph.opengl",
)  # fmt: skip

# All of these are offered under the LGPL. Others, such as the virtual keyboard, are GPL only.
QT_MODULES = (
    "Core", "DBus", "Gui", "OpenGL", "OpenGLWidgets", "Svg", "Test", "WaylandClient", "Widgets", "XcbQpa",
)  # fmt: skip
_QT_PLUGINS = re.compile(
    r"platforms/(lib)?q(xcb|wayland|windows|cocoa|offscreen)|imageformats/(lib)?q(svg|jpeg)|iconengines/"
    r"|platforminputcontexts/lib(compose|ibus)|platformthemes/libqxdg|wayland-decoration-client/"
    r"|wayland-shell-integration/libxdg"
)
_QT_MODULE = re.compile(r"(?:^|/)(?:lib)?Qt6?([A-Z]\w+)(?:\.|$)")
# Translations, other people's sample scans, and reportlab's own fonts, of which one is GPL.
_UNUSED_DATA = re.compile(
    r"PySide6/(Qt/)?translations/|pydicom/data/(test|charset)_files/|reportlab/fonts/|.*/tests/"
)


def imported_by_name(root: Path) -> list[str]:
    """Commands, readers and the public names are imported by name, so all of cavgui goes in."""
    files = (path.relative_to(root).with_suffix("") for path in (root / "cavgui").rglob("*.py"))
    ours = {".".join(path.parts).removesuffix(".__init__") for path in files} - {"cavgui.__main__"}
    fonts = {folders[0] for _, folders in _fonts()}
    return sorted(ours | fonts | {f"imagecodecs._{codec}" for codec in CODECS})


def data_files(root: Path) -> list[tuple[str, str]]:
    """Each source with its folder in the bundle, which is where a wheel would put it."""
    fonts = [(str(file), "/".join(folders)) for file, folders in _fonts()]
    ours = [(str(root / name), f"cavgui/{name}") for name in ("resources", "docs")]
    return [*ours, *fonts, _dicom_tables()]


def wanted(entries: Iterable[Entry]) -> list[Entry]:
    return [entry for entry in entries if _is_wanted(PurePath(entry[0]).as_posix())]


def _is_wanted(name: str) -> bool:
    if name.startswith("PySide6/") and "/plugins/" in name:
        return bool(_QT_PLUGINS.match(name.partition("/plugins/")[2]))
    if (name.startswith("PySide6/") or "/" not in name) and (module := _QT_MODULE.search(name)):
        return module[1] in QT_MODULES
    return not _UNUSED_DATA.match(name)


def _dicom_tables() -> tuple[str, str]:
    """highdicom reads the DICOM standard's tables from files. It also needs sqlite3."""
    return str(distribution("highdicom").locate_file("highdicom/_standard")), "highdicom/_standard"


def _fonts() -> list[tuple[Path, tuple[str, ...]]]:
    """Each font's file, and its folders from its package down."""
    fonts = [(font_file(typeface), font_package(typeface)) for typeface in get_args(Typeface)]
    return [(file, file.parts[file.parts.index(package) : -1]) for file, package in fonts]
