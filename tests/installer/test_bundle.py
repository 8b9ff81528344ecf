"""The self-contained build's choices and packages, on toy bundles. The real build tests itself."""

import ast
import os
import shutil
import subprocess
import tarfile
from pathlib import Path

import numpy
import pytest

from cavgui.base.typefaces import font_file
from installer.bundle import contents, libraries, licences, linux, steps
from installer.messages import SetupError

ROOT = Path(__file__).resolve().parents[2]
posix = pytest.mark.skipif(os.name == "nt", reason="uses a shell script")


@pytest.fixture
def folder(tmp_path):
    """A bundle as a strict umask leaves it. Its self-test passes only where there is no Python."""
    bundle = tmp_path / "cavgui"
    bundle.mkdir(mode=0o700)
    (bundle / "LICENCES.txt").write_text("licences")
    (bundle / "cavgui").write_text('#!/bin/sh\n! command -v python3 && test -z "$PYTHONPATH"\n')
    (bundle / "cavgui").chmod(0o700)
    return bundle


def test_cavgui_imports_nothing_that_is_left_out():
    imported = set()
    for file in (ROOT / "cavgui").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                parent = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                imported |= {f"{parent}{alias.name}." for alias in node.names}
    assert not {name for name in imported if name.startswith(tuple(f"{one}." for one in contents.LEFT_OUT))}
    qt_modules = {name.split(".")[1] for name in imported if name.startswith("PySide6.Qt")}
    assert qt_modules <= {f"Qt{name}" for name in contents.QT_MODULES}


def test_modules_that_are_imported_by_name_go_in():
    names = {"cavgui.cli.commands.self_test", "cavgui.formats.scans.readers.dicom", "imagecodecs._jpegls"}
    assert names <= set(contents.imported_by_name(ROOT))


@pytest.mark.parametrize(
    ("name", "is_kept"),
    [
        ("PySide6/Qt/lib/libQt6Widgets.so.6", True),
        ("PySide6/Qt6Widgets.dll", True),
        ("PySide6/Qt/lib/QtCore.framework/Versions/A/QtCore", True),
        ("PySide6/plugins/platforms/qwindows.dll", True),
        ("PySide6/Qt/plugins/platforms/libqcocoa.dylib", True),
        ("PySide6/Qt/lib/libQt6VirtualKeyboard.so.6", False),
        ("libQt6VirtualKeyboard.so.6", False),
        ("PySide6/Qt6Charts.dll", False),
        ("PySide6/Qt/lib/QtQuick3D.framework/Resources/Info.plist", False),
        ("PySide6/Qt/plugins/platforminputcontexts/libqtvirtualkeyboardplugin.so", False),
        ("reportlab/fonts/DarkGardenMK.pfb", False),
        ("pydicom/data/palettes/hotiron.dcm", True),
    ],
)
def test_gpl_only_parts_stay_out_on_every_system(name, is_kept):
    assert bool(contents.wanted([(name, name, "BINARY")])) == is_kept


def test_only_libraries_in_use_are_carried():
    links = {
        "qt/QtGui.so": ["libQt6Gui.so.6"],
        "qt/libQt6Gui.so.6": ["libglib-2.0.so.0", "libxkbcommon.so.0", "libc.so.6"],
        "libxkbcommon.so.0": [],
        "libglib-2.0.so.0": ["libpcre2-8.so.0"],
        "libpcre2-8.so.0": [],
        "libgtk-3.so.0": ["libxkbcommon.so.0"],
    }
    entries = [(name, name, "EXTENSION" if name == "qt/QtGui.so" else "BINARY") for name in links]
    entries += [("libQt6Gui.so.6", "qt/libQt6Gui.so.6", "SYMLINK"), ("a.svg", "a.svg", "DATA")]
    kept = {name for name, _, _ in libraries.needed(entries, links.get)}
    assert kept == {"qt/QtGui.so", "qt/libQt6Gui.so.6", "libQt6Gui.so.6", "libxkbcommon.so.0", "a.svg"}


@pytest.mark.parametrize(
    ("licence", "is_refused"),
    [
        ("GPL-3.0-or-later", True),
        ("GPLv2", True),
        ("AGPL-3.0-only", True),
        ("GNU General Public License v3 (GPLv3)", True),
        ("MIT AND GPL-2.0-only", True),
        ("(MIT OR Apache-2.0) AND GPL-3.0-only", True),
        ("GPL-2.0-only OR GPL-3.0-only", True),
        ("LGPL-3.0-only OR GPL-2.0-only", False),
        ("BSD-3-Clause AND (FTL OR GPL-2.0-only)", False),
        ("GNU Lesser General Public License v3 (LGPLv3)", False),
        ("GPL-3.0-or-later WITH GCC-exception-3.1", False),
    ],
)
def test_which_licences_are_refused(licence, is_refused):
    assert licences.is_gpl_only(licence) == is_refused


def test_the_list_names_what_is_bundled_and_stops_at_the_unknown(tmp_path):
    entries = [("numpy", numpy.__file__, "PYMODULE"), ("font", str(font_file("cjk")), "DATA")]
    notice = licences.notice(entries, ROOT)
    assert f"numpy {numpy.__version__}: BSD-3-Clause" in notice
    assert "NumPy Developers" in notice
    assert "font NotoSansCJK-Regular.ttc: OFL-1.1" in notice
    assert "pytest " not in notice
    with pytest.raises(SetupError, match="libreadline"):
        licences.notice([("libreadline.so.8", str(tmp_path / "libreadline.so.8"), "BINARY")], ROOT)


@posix
def test_the_frozen_self_test_sees_no_python_and_can_stop_the_build(folder, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    steps.self_test(folder)
    (folder / "cavgui").write_text("#!/bin/sh\nexit 1\n")
    with pytest.raises(SetupError, match="failed its self-test"):
        steps.self_test(folder)


@pytest.mark.skipif(not shutil.which("dpkg-deb"), reason="needs dpkg-deb")
def test_the_packages_have_a_menu_entry_icon_and_file_type(folder, tmp_path):
    archive, deb = linux.pack(folder, ROOT, "1.2.3")
    with tarfile.open(archive) as members:
        assert members.getmember("cavgui/cavgui").mode == 0o755
    subprocess.run(["dpkg-deb", "--raw-extract", deb, tmp_path / "root"], check=True)
    share = tmp_path / "root/usr/share"
    assert "Version: 1.2.3\n" in (tmp_path / "root/DEBIAN/control").read_text()
    assert (tmp_path / "root/usr/bin/cavgui").readlink() == Path("/opt/cavgui/cavgui")
    assert (tmp_path / "root/opt/cavgui").stat().st_mode & 0o777 == 0o755
    assert "MimeType=application/x-cavgui-study;" in (share / "applications/cavgui.desktop").read_text()
    assert 'pattern="*.cavgui"' in (share / "mime/packages/cavgui.xml").read_text()
    assert (share / "icons/hicolor/scalable/apps/cavgui.svg").is_file()
    assert (share / "doc/cavgui/copyright").read_text() == "licences"
