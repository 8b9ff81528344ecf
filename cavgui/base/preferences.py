"""What the program remembers for its user, as JSON values in one file."""

import contextlib
import json
import threading
from typing import Any

from cavgui.base.atomic import replacing
from cavgui.base.errors import OutputError
from cavgui.base.paths import user_folder

_FILE_NAME = "preferences.json"
_SAVING = threading.Lock()


def load_preference(key: str, default: Any) -> Any:
    """The stored value, or `default` where there is none of its type."""
    value = _stored().get(key, default)
    return value if default is None or isinstance(value, type(default)) else default


def save_preference(key: str, value: object) -> None:
    """A home folder that cannot be written only costs the memory, so it is no error."""
    with _SAVING, contextlib.suppress(OSError, OutputError):
        user_folder().mkdir(parents=True, exist_ok=True)
        with replacing(user_folder() / _FILE_NAME, durable=False) as scratch:
            scratch.write_text(json.dumps({**_stored(), key: value}, indent=1), encoding="utf-8")


def _stored() -> dict[str, Any]:
    try:
        stored = json.loads((user_folder() / _FILE_NAME).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return stored if isinstance(stored, dict) else {}
