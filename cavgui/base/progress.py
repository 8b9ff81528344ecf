"""How long work reports its progress and is cancelled."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called with the fraction done and what is being done. It may raise `Cancelled`."""


def silent(fraction: float, activity: str) -> None:
    """The progress callback of a caller that does not watch."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """A callback whose 0 to 1 is `start` to `end` of the whole job."""
    return lambda fraction, activity: progress(start + fraction * (end - start), activity)
