"""What is written replaces only its own kind, wholly or not at all, and leaves nothing behind."""

import errno
import os
import subprocess
import sys
import tracemalloc
import zipfile

import numpy as np
import pytest

from cavgui.base.atomic import replacing
from cavgui.base.errors import OutputError
from tests.balls import ball, noisy, write_nifti


def write(path, content=b"new"):
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def run(code, *words):
    return subprocess.run([sys.executable, "-c", code, *map(str, words)], capture_output=True, check=False)


@pytest.mark.parametrize(
    ("flag", "name"),
    [
        ("--save", "mask.nii"),
        ("--save", "notes.txt"),
        ("--save", "thesis.docx"),
        ("--pdf", "study.cavgui"),
        ("--pdf", "mask.nii"),
        ("--export", "other.json"),
        ("--save-mask", "other.nii"),
    ],
)
def test_no_output_replaces_a_file_of_another_kind(cli, tmp_path, flag, name):
    small = ball()[4:20:2, ::2, ::2]
    scan, mask = (write_nifti(tmp_path / f"{one}.nii", small.astype(np.uint8)) for one in ("scan", "mask"))
    write_nifti(tmp_path / "other.nii", noisy(small))
    for text in ("notes.txt", "thesis.docx", "other.json"):
        (tmp_path / text).write_text('{"EchoTime": 0.03}')
    own = "--save", tmp_path / "study.cavgui", "--export", tmp_path / "a.json", "--save-mask", mask
    assert [cli("volume", scan, *own).code for _ in range(1 + (name == "study.cavgui"))][-1] == 0
    before = {path: path.read_bytes() for path in tmp_path.iterdir() if path.is_file()}
    done = cli("volume", scan, flag, tmp_path / name)
    assert (done.code, "would be lost" in done.err) == (2, True)
    assert ("--save-mask" in done.err) == ((flag, name) == ("--save", "mask.nii"))
    assert before == {path: path.read_bytes() for path in tmp_path.iterdir() if path.is_file()}


@pytest.mark.parametrize(("blocked", "content"), [(3, b"new"), (99, b"old")])
def test_a_blocked_replace_is_tried_again(tmp_path, monkeypatch, blocked, content):
    (path := tmp_path / "a.csv").write_bytes(b"old")
    refusals, replace, errors = iter(range(blocked)), os.replace, []

    def scanned(*paths):
        if next(refusals, None) is not None:
            raise PermissionError(errno.EACCES, "in use by another process")
        replace(*paths)

    monkeypatch.setattr("os.replace", scanned)
    monkeypatch.setattr("time.sleep", lambda _: None)
    try:
        write(path)
    except OutputError as error:
        errors.append(error)
    assert (path.read_bytes(), list(tmp_path.iterdir()), len(errors)) == (content, [path], content == b"old")


@pytest.mark.skipif(sys.platform == "win32", reason="it has no fcntl")
@pytest.mark.parametrize("platform", ["linux", "darwin"])
def test_the_file_and_then_its_folder_reach_the_disk(tmp_path, monkeypatch, platform):
    flushed = []
    monkeypatch.setattr("sys.platform", platform)
    monkeypatch.setattr("fcntl.F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr("fcntl.fcntl", lambda file, _: flushed.append(("darwin", os.fstat(file).st_ino)))
    monkeypatch.setattr("os.fsync", lambda file: flushed.append(("linux", os.fstat(file).st_ino)))
    write(path := tmp_path / "a.csv")
    assert flushed == [(platform, path.stat().st_ino), (platform, tmp_path.stat().st_ino)]


@pytest.mark.skipif(sys.platform == "win32", reason="there only its age tells")
def test_what_a_killed_writer_left_goes_with_the_next_write(tmp_path):
    dying = "import os, sys, pathlib, cavgui.base.atomic as a\n"
    dying += "with a.replacing(pathlib.Path(sys.argv[1])): os._exit(9)"
    run(dying, tmp_path / "a.csv")
    (left,) = tmp_path.iterdir()
    with replacing(tmp_path / "b.csv") as busy:
        write(tmp_path / "c.csv")
        assert (left.exists(), busy.exists()) == (False, True)


def test_a_workbook_needs_no_temporary_folder(cli, tmp_path, monkeypatch):
    (tmp_path / "a.csv").write_text("Area\n3\n5\n4")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "absent"))
    assert cli("areas", tmp_path / "a.csv", "--period", 1, "--export", tmp_path / "a.xlsx").code == 0


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_a_low_memory_limit_is_refused():
    limited = "import resource as r, sys, cavgui.cli as c; r.setrlimit(r.RLIMIT_AS, (2**28, 2**28))"
    done = run(f"{limited}; sys.exit(c.main())", "volume", "any.nii")
    assert (done.returncode, done.stderr.count(b"\n"), b"256 MB of memory" in done.stderr) == (2, 1, True)


def test_a_legacy_console_gets_plain_spellings():
    code = (
        "import sys, cavgui.cli.process as p; sys.stdout.reconfigure(encoding='cp1252'); p.prepare_process()"
    )
    assert run(code + "; print('q\\u0302 \\u2265 \\u22121, \\u03bb, mm\\xb3, \\u809d')").stdout.strip() == (
        b"q >= -1, lambda, mm\xb3, ?"
    )


@pytest.mark.parametrize("member", ["study.json", "patches.bin"])
def test_a_padded_study_is_refused_unread(cli, tmp_path, member):
    (tmp_path / "a.csv").write_text("Area\n3\n5\n4")
    cli("areas", tmp_path / "a.csv", "--period", 1, "--save", tmp_path / "a.cavgui")
    with (
        zipfile.ZipFile(tmp_path / "a.cavgui") as good,
        zipfile.ZipFile(tmp_path / "b.cavgui", "w", zipfile.ZIP_DEFLATED) as padded,
    ):
        for name in good.namelist():
            padded.writestr(name, good.read(name) + b" " * (2**24 * (name == member)))
    tracemalloc.start()
    done = cli("areas", tmp_path / "b.cavgui")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (done.code, member in done.err, peak < 2**23) == (2, True, True)
