"""The list of bundled licences, made from the files that really go in. It refuses what is GPL only."""

import csv
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from importlib import metadata
from pathlib import Path
from typing import NamedTuple, TypeVar

from installer.bundle import known_licences as known
from installer.bundle.contents import Entry
from installer.messages import SetupError

T = TypeVar("T")

_LICENCE_FILE = re.compile(
    r"(^|/)(licen[cs]es/|(licen[cs]e|copying|(thirdparty)?notice)(?![^/]*\.pyc?$)[^/]*$)", re.I
)
_GPL = re.compile(r"\bA?GPL|(?<!Lesser )(?<!Library )General Public", re.I)
_STANDARD_TEXTS = Path("/usr/share/common-licenses")


class Part(NamedTuple):
    name: str
    licence: str
    texts: tuple[str, ...]


def notice(entries: Iterable[Entry], root: Path) -> str:
    """A table of every part that is not cavgui's own, and then each part's licence in full."""
    parts = sorted(_parts(entries, root), key=lambda part: part.name.lower())
    if refused := [f"{part.name} ({part.licence})" for part in parts if is_gpl_only(part.licence)]:
        raise SetupError(f"{', '.join(refused)}: GPL code may not be bundled. Leave it out in contents.py.")
    width = max(len(part.name) for part in parts)
    table = "\n".join(f"{part.name:<{width}}  {part.licence}" for part in parts)
    texts = [f"{'=' * 100}\n{part.name}: {part.licence}\n\n" + "\n\n".join(part.texts) for part in parts]
    return "\n\n".join([known.PREFACE, table, *texts]) + "\n"


def is_gpl_only(licence: str) -> bool:
    """Whether the GPL applies whichever of the offered licences is chosen."""
    while inner := re.search(r"\(([^()]*)\)", licence):
        licence = licence.replace(inner[0], " GPL " if is_gpl_only(inner[1]) else " other ")
    offers = (re.sub(r"\S+ WITH \S+", "", offer) for offer in licence.split(" OR "))
    return all(_GPL.search(offer) for offer in offers)


def _parts(entries: Iterable[Entry], root: Path) -> Iterator[Part]:
    owners = {
        os.path.normpath(f"{site}/{row[0]}"): package
        for package in metadata.distributions()
        for site in [Path(str(package.locate_file(""))).resolve()]
        # `package.files` would take seconds over the tens of thousands of them.
        for row in filter(None, csv.reader((package.read_text("RECORD") or "").splitlines()))
    }
    ours = [(root / folder).resolve() for folder in ("cavgui", "docs", "resources", "build")]
    packages: dict[int, metadata.Distribution] = {}
    for name, source, kind in entries:
        path = Path(source).resolve()
        # A namespace package has no file, and so a dash for its source.
        if kind == "SYMLINK" or source == "-" or any(map(path.is_relative_to, ours)):
            continue
        if path.suffix in (".ttf", ".ttc", ".otf", ".pfb"):
            yield _font(path)
        if owner := owners.get(str(path)):
            packages[id(owner)] = owner
        elif kind == "BINARY":
            yield from _library(Path(name).name, path)
        elif not path.is_relative_to(Path(sys.base_prefix).resolve()):
            raise SetupError(f"{path}: belongs to no installed package, so its licence is unknown.")
    yield from map(_package, packages.values())
    yield _python()


def _package(package: metadata.Distribution) -> Part:
    files = [file for file in package.files or () if _LICENCE_FILE.search(file.as_posix())]
    texts = tuple(f"---- {file} ----\n{_read(Path(str(file.locate())))}" for file in files)
    licence = known.PACKAGES.get(package.name.lower()) or _declared(package)
    return Part(f"{package.name} {package.version}", licence, texts or _standard_texts(licence))


def _declared(package: metadata.Distribution) -> str:
    """The `License` field comes last, since it often holds a whole text."""
    fields = package.metadata
    classifiers = [one for one in fields.get_all("Classifier", []) if one.startswith("License ::")]
    answers = [
        *fields.get_all("License-Expression", []),
        " AND ".join(one.rpartition(":: ")[2] for one in classifiers),
        *(text.strip().partition("\n")[0] for text in fields.get_all("License", [])),
    ]
    if not any(answers):
        raise SetupError(f"{package.name}: declares no licence. Look it up, and add it to known_licences.py.")
    return str(next(filter(None, answers)))


def _font(path: Path) -> Part:
    licence, credit = _look_up(path.name, known.FONTS)
    beside = tuple(map(_read, path.parent.glob("LICENSE*")))
    return Part(f"font {path.name}", licence, (credit, *(beside or _standard_texts(licence))))


def _library(name: str, path: Path) -> Iterator[Part]:
    if not re.match(r"(lib)?python", name, re.I):
        licence = _look_up(name, known.LIBRARIES)
        yield Part(f"library {name}", licence, _debian_copyright(path) or _standard_texts(licence))


def _look_up(name: str, table: Mapping[str, T]) -> T:
    for pattern, answer in table.items():
        if re.match(pattern, name, re.I):
            return answer
    raise SetupError(
        f"{name}: its licence is unknown. Add it to known_licences.py, or leave the file out in contents.py."
    )


def _python() -> Part:
    places = (Path(sysconfig.get_path("stdlib"), "LICENSE.txt"), Path(sys.base_prefix, "LICENSE.txt"))
    texts = tuple(_read(path) for path in places if path.is_file())[:1]
    return Part(f"Python {sys.version.split()[0]}", "PSF-2.0", texts or _standard_texts("PSF-2.0"))


def _debian_copyright(library: Path) -> tuple[str, ...]:
    if not shutil.which("dpkg-query"):
        return ()
    # dpkg may know the file under /lib or under /usr/lib.
    query = ["dpkg-query", "--search", f"*/{library.parent.name}/{library.name}"]
    package = subprocess.run(query, capture_output=True, text=True, check=False).stdout.partition(":")[0]
    file = Path("/usr/share/doc", package, "copyright")
    return (_read(file),) if file.is_file() else ()


def _standard_texts(licence: str) -> tuple[str, ...]:
    """For a part that brings no text: the system's copy where it has one, and else where to read it."""
    files = [_STANDARD_TEXTS / name for name in known.STANDARD_TEXTS.get(licence, ())]
    texts = tuple(_read(file) for file in files if file.is_file())
    return texts or (f"The terms of {licence} are published at https://spdx.org/licenses/.",)


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace").strip()
