"""Keeping the names of files, which may tell a specimen's name or group, out of a message."""

import re

_ENDING = r"\.[A-Za-z][A-Za-z0-9]{1,5}(?:\.gz)?\b"
_ROOT = r"(?<![^\s(“'\"])(?:/|\\\\|[A-Za-z]:[\\/])(?=\S)"
_FILES = (
    rf"{_ROOT}[^:;,]*?{_ENDING}(?![\\/])",  # The path of a file, which may hold spaces.
    rf"{_ROOT}\S*[^\s.,:;)”]",  # The path of a folder.
    rf"^[^:]*{_ENDING}(?=: )",  # The file that a message begins with.
    rf"[^\s(“'\"]+{_ENDING}",
)


def without_file_names(text: str, alias: str, study_name: str = "") -> str:
    # A name such as 7 would be found in any sentence.
    if study_name and not study_name.isdigit():
        text = re.sub(rf"(?<![^\s(“]){re.escape(study_name)}(?![\w-])", alias, text)
    return re.sub("|".join(_FILES), f"a file of {alias}", text)
