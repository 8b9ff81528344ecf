"""Which shared libraries a Linux bundle carries, and which it leaves to the system."""

import re
import subprocess
from collections.abc import Callable, Sequence
from pathlib import PurePath

from installer.bundle.contents import Entry
from installer.system import LIBRARIES

# Every desktop has these, and they must match its drivers, fonts and services: a copy of ours would clash.
_DESKTOP = (
    "libEGL.so.1", "libGL.so.1", "libX11-xcb.so.1", "libX11.so.6", "libdbus-1.so.3", "libfontconfig.so.1",
    "libfreetype.so.6", "libglib-2.0.so.0",
)  # fmt: skip
FROM_THE_SYSTEM = {
    **{library: LIBRARIES[library] for library in _DESKTOP},
    "libgthread-2.0.so.0": LIBRARIES["libglib-2.0.so.0"],
    "libgcc_s.so.1": "libgcc-s1",
    "libstdc++.so.6": "libstdc++6",
    "libwayland-client.so.0": "libwayland-client0",
    "libwayland-cursor.so.0": "libwayland-cursor0",
    "libxcb.so.1": "libxcb1",
    "libz.so.1": "zlib1g",
}
"""Each with its package in Debian and Ubuntu."""

# Libraries that nothing links to, because a program opens them by name.
_OPENED = re.compile(r"libpython|.*/plugins/|pypdfium2|.*onnxruntime_providers_shared")


def linked_by(path: str) -> list[str]:
    """Only the direct links, where ldd would add those of the system's libraries."""
    listing = subprocess.run(["objdump", "-p", path], capture_output=True, text=True, check=True).stdout
    return re.findall(r"^\s*NEEDED\s+(\S+)", listing, re.MULTILINE)


def needed(entries: Sequence[Entry], links: Callable[[str], list[str]] = linked_by) -> list[Entry]:
    """Without the system's libraries, and without those that only they or a dropped plug-in use."""
    sources: dict[str, list[str]] = {}
    for name, source, kind in entries:
        if kind in ("BINARY", "EXTENSION"):
            sources.setdefault(PurePath(name).name, []).append(source)
    waiting = [PurePath(name).name for name, _, kind in entries if kind == "EXTENSION" or _OPENED.match(name)]
    reached: set[str] = set()
    while waiting:
        library = waiting.pop()
        if library in sources and library not in reached and library not in FROM_THE_SYSTEM:
            reached.add(library)
            waiting += [one for source in sources[library] for one in links(source)]
    return [entry for entry in entries if entry[2] == "DATA" or PurePath(entry[0]).name in reached]
