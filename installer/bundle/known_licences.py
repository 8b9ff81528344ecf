"""Licences that no package metadata gives. A font or library that is not here stops the build."""

PREFACE = """\
What this build of cavgui contains

The table lists each bundled part with its licence, and the licences follow in full. A package's own
texts cover the libraries that come inside it, such as its codecs or the GCC runtime of NumPy and SciPy.

Qt and PySide6 are used unchanged under the GNU LGPL version 3. They are the shared libraries in
_internal/PySide6 and _internal/shiboken6, which you may replace with other builds. Their source, with
the notices of the code that Qt itself includes, is at https://download.qt.io/official_releases/."""

PACKAGES = {
    # Only its bootloader and start-up hooks go in.
    "pyinstaller": "GPL-2.0-or-later WITH Bootloader-exception AND Apache-2.0",
    # Only its start-up hooks go in.
    "pyinstaller-hooks-contrib": "Apache-2.0",
    # The one of its three offers that cavgui takes.
    "pyside6_essentials": "LGPL-3.0-only",
    "shiboken6": "LGPL-3.0-only",
}

# As each font's own name table gives them.
FONTS = {
    r"SourceSansPro-": (
        "OFL-1.1",
        "Copyright 2010, 2012, 2014 Adobe Systems Incorporated, with Reserved Font Name 'Source'.",
    ),
    r"NotoSansCJK-": ("OFL-1.1", "Copyright 2014-2021 Adobe."),
}

# What Python and Qt take from the system that builds them.
LIBRARIES = {
    r"lib(xcb|xkbcommon|Xau|Xdmcp|ffi|expat)\b": "MIT",
    r"lib(crypto|ssl)(\.so)?[.-]3\b": "Apache-2.0",
    r"lib(crypto|ssl)(\.so)?[.-]1[._]1\b": "OpenSSL",
    r"libbz2\b": "bzip2-1.0.6",
    r"liblzma\b": "0BSD",
    r"libmpdec\b": "BSD-2-Clause",
    r"(lib)?sqlite3\b": "blessing",
    r"lib(uuid|zstd|bsd|md)\b": "BSD-3-Clause",
    r"(libz|zlib1?)\.": "Zlib",
    r"vcruntime|msvcp|ucrtbase|api-ms-win-": "Microsoft Visual C++ runtime, redistributable",
}

# Their names in /usr/share/common-licenses. The LGPL is written as an addition to the GPL.
STANDARD_TEXTS = {"Apache-2.0": ("Apache-2.0",), "LGPL-3.0-only": ("LGPL-3", "GPL-3")}
