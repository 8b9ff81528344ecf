"""Running one check, so that its failure is a line and the others still run."""

from collections.abc import Callable
from dataclasses import dataclass

from cavgui.base.errors import CavguiError


class Failure(Exception):
    """A check ran to its end, and the answer was wrong."""


@dataclass(frozen=True)
class SelfTestOutcome:
    name: str
    passed: bool
    detail: str

    @property
    def line(self) -> str:
        return f"{'ok' if self.passed else 'FAILED':<7}{self.name:<28}{self.detail}".rstrip()


def attempt(name: str, check: Callable[[], str]) -> SelfTestOutcome:
    """`check` says what it saw, or raises."""
    try:
        return SelfTestOutcome(name, True, check())
    except Exception as error:
        return SelfTestOutcome(name, False, described(error))


def described(error: BaseException) -> str:
    kind = "" if isinstance(error, Failure | CavguiError) else f"{type(error).__name__}: "
    return kind + " ".join(str(error).split())


def agreeing(measured: float, exact: float, unit: str, tolerance: float) -> str:
    """The comparison in words. Raises unless the relative error is within `tolerance`."""
    error = measured / exact - 1
    words = f"{measured:.1f} {unit}, {100 * error:+.2f} % from the exact {exact:.1f}"
    if not abs(error) <= tolerance:
        raise Failure(f"{words}; {100 * tolerance:g} % is allowed")
    return words
