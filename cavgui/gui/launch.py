"""What makes the start quick. It affects the whole interpreter, so only the application calls it."""

import builtins
import gc


def hasten_imports() -> None:
    """Call this before the window's modules are imported. `run_window` turns the collector on again."""
    # Starting makes many objects and no garbage.
    gc.disable()
    import PySide6.QtCore  # noqa: F401

    # PySide wraps every later import and reads its source, for `from __feature__`, which nothing here uses.
    # That costs a sixth of the start.
    builtins.__import__ = getattr(builtins, "__orig_import__", builtins.__import__)
