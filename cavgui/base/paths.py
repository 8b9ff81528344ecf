"""Where cavgui finds its own files."""

import os
from pathlib import Path
from typing import Literal


def shipped(folder: Literal["resources", "docs"]) -> Path:
    """A data folder: inside the package when installed, beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / folder if (package / folder).is_dir() else package.parent / folder


def user_folder() -> Path:
    """Where preferences, logs and recovery files are kept. `CAVGUI_HOME` overrides the system's place."""
    from platformdirs import user_data_path

    return Path(os.environ.get("CAVGUI_HOME") or user_data_path("cavgui", appauthor=False))
