"""Making the process safe to run in: on any console, under a memory limit, and when it is told to end."""

import codecs
import contextlib
import io
import os
import signal
import sys
import unicodedata

from cavgui.base.errors import CavguiError

_LEAST_MEMORY_MB = {"RLIMIT_AS": 350, "RLIMIT_DATA": 250}
_PLAIN = {
    "λ": "lambda", "α": "alpha", "μ": "u", "−": "-", "–": "-", "—": "-", "≤": "<=", "≥": ">=", "≈": "~",
    "±": "+/-", "×": "x", "√": "sqrt", "→": "->", "’": "'", "‘": "'", "“": '"', "”": '"',
}  # fmt: skip


def prepare_process() -> None:
    codecs.register_error("cavgui-plain", _plain)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="cavgui-plain")
    if limits := _memory_limits_mb():
        _fit_into(limits)


def end_cleanly_on_request() -> None:
    """Unwind when terminated, as on Ctrl+C, so that no half-written file stays."""
    with contextlib.suppress(ValueError):  # Only the main thread may ask.
        signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))


def is_out_of_memory(error: Exception) -> bool:
    """Under a limit, a library that cannot be mapped and a thread that cannot start mean the same."""
    limited = isinstance(error, ImportError | OSError | RuntimeError | SystemError) and _memory_limits_mb()
    return isinstance(error, MemoryError) or bool(limited)


def _plain(error: UnicodeError) -> tuple[str, int]:
    """A console in a legacy code page has no λ."""
    assert isinstance(error, UnicodeEncodeError)
    letters = unicodedata.normalize("NFKD", error.object[error.start : error.end])
    plain = "".join(_PLAIN.get(letter, letter) for letter in letters if not unicodedata.combining(letter))
    return plain.encode("ascii", "replace").decode(), error.end


def _memory_limits_mb() -> dict[str, float]:
    if sys.platform == "win32":
        return {}
    import resource

    limits = {name: resource.getrlimit(getattr(resource, name))[0] for name in _LEAST_MEMORY_MB}
    return {name: size / 2**20 for name, size in limits.items() if size != resource.RLIM_INFINITY}


def _fit_into(limits_mb: dict[str, float]) -> None:
    """OpenBLAS, in numpy and again in scipy, retries for ever where it cannot get a thread's buffer.

    So it has one thread, and takes its buffers now, while there is room.
    """
    for name, limit in limits_mb.items():
        if limit < _LEAST_MEMORY_MB[name]:
            raise CavguiError(
                f"this process may use only {limit:.0f} MB of memory, and needs at least "
                f"{_LEAST_MEMORY_MB[name]} MB. Raise the limit.",
                code="memory-limit",
            )
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    import numpy as np
    from scipy.linalg.blas import dgemm

    square = np.ones((200, 200))
    dgemm(1, square @ square, square)
