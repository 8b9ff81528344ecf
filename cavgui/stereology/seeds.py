"""The seeds of random choices, which are recorded so that a result can be repeated."""

import secrets
from numbers import Integral

from cavgui.base.errors import InputError


def settled_seed(seed: int | None = None) -> int:
    """The given seed, or a fresh one that is short enough to copy from a report."""
    if seed is None:
        return secrets.randbelow(1_000_000)
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"The seed {seed} cannot be used. Give a whole number, 0 or more.")
    return int(seed)
