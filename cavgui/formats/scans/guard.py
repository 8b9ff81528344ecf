"""The size limit, and one clear line for whatever a damaged file makes a library raise."""

import contextlib
import math
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

from cavgui.base.errors import Cancelled, CavguiError, InputError

MAX_BYTES = 16 * 2**30
"""The voxels of one frame as stored, or the contents of an archive."""

MAX_COUNT = 200_000
"""Slices, frames, or files in a folder or archive."""


class NoScan(InputError):
    """A sound file that is something else: an outline, a report or an index."""

    def __init__(self, path: Path, what: str, remedy: str) -> None:
        super().__init__(f"{path}: is {what}, not a scan. {remedy}")
        self.what = what


IMPORT_AS_OUTLINE = "Open the scan, then import this file as its outline."


def check_size(path: Path, shape: Sequence[int], voxel_bytes: int, frames: int = 1) -> None:
    """Refuse a header that claims no voxels or too many, before anything is allocated for them."""
    size = " × ".join(map(str, reversed(shape))) + " voxels" + (f" in {frames} frames" if frames != 1 else "")
    if min(*shape, frames) < 1:
        raise InputError(f"{path}: holds no image (its header says {size}). Export the scan again.")
    if math.prod(map(int, shape)) * voxel_bytes > MAX_BYTES or max(shape[0], frames) > MAX_COUNT:
        raise too_large(path, size)


def too_large(path: Path, claim: str) -> InputError:
    return InputError(
        f"{path}: is too large: it claims {claim}, and the limit is {MAX_BYTES >> 30} GiB and {MAX_COUNT:,} "
        "slices, frames or files. If that is its true size, crop or split it first."
    )


def cut_short(path: Path) -> InputError:
    return InputError(f"{path}: is truncated: part of the image is missing. Copy or export it again.")


def damaged(path: Path, cause: str) -> InputError:
    return InputError(f"{path}: is damaged or cannot be understood ({cause}). Copy or export it again.")


@contextlib.contextmanager
def file_errors(path: Path) -> Iterator[None]:
    """Blame `path` for any failure inside. Libraries' warnings are dropped; readers give findings."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (CavguiError, Cancelled):
        raise
    except MemoryError as error:
        raise InputError(
            f"{path}: needs more memory than is free. Close other programs, or crop the scan."
        ) from error
    except EOFError as error:
        raise cut_short(path) from error
    except Exception as error:
        # Parsers answer broken bytes with every kind of exception, so no shorter list would do.
        if isinstance(error, OSError) and error.strerror:
            raise InputError(
                f"{error.filename or path}: cannot be read ({error.strerror}). "
                "Check that it is there and that you may read it."
            ) from error
        cause = " ".join("".join(c if c.isprintable() else " " for c in str(error)).split())
        raise damaged(path, cause[:120] or type(error).__name__) from error
