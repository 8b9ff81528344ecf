"""The files last opened. Any part of a path that names a patient is kept as a digest."""

from pathlib import Path

from cavgui.base.preferences import load_preference, save_preference
from cavgui.study.privacy import unveiled, veiled
from cavgui.study.study import Study

_SALT = "recent"
_MOST_RECENT = 8


def recent_paths() -> list[Path]:
    """Fit to be shown. `located` gives the path to open."""
    return [Path(entry) for entry in load_preference("recent", []) if isinstance(entry, str)]


def located(path: Path) -> Path:
    return path if path.exists() else unveiled(path, _SALT)


def remember(path: Path, study: Study) -> None:
    paths = [path.absolute(), *recent_paths()]
    if study.scan:
        # Earlier entries, such as a table, may lie in the same patient's folder.
        paths = [Path(veiled(one, study.scan.stack, _SALT)) for one in paths]
    save_preference("recent", [str(one) for one in dict.fromkeys(paths)][:_MOST_RECENT])
