"""Reading a scan as release 1.0 did, so that the outlines of its studies lie on the voxels they were made on.

Wherever a reader has since been corrected in a way that moves or changes voxels, it asks `as_first_read`.
"""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass
class FirstReading:
    may_differ: bool = False


_current: ContextVar[FirstReading | None] = ContextVar("first_reading", default=None)


@contextlib.contextmanager
def first_reading() -> Iterator[FirstReading]:
    """Holds for what this thread lists and loads meanwhile."""
    token = _current.set(reading := FirstReading())
    try:
        yield reading
    finally:
        _current.reset(token)


def as_first_read(*, differs: bool = True) -> bool:
    """Whether to leave out a correction. Ask only on meeting a file that needs it, or say if it `differs`."""
    if reading := _current.get():
        reading.may_differ |= differs
    return reading is not None
