"""The errors that cavgui raises on purpose."""

from dataclasses import replace
from typing import Self

from cavgui.base.findings import Finding, Value
from cavgui.base.remedies import Reader, Remedy


class CavguiError(Exception):
    """A failure the user can act on. Its text is one line: the file, the cause and the remedy.

    `str` words the remedy for a command or script; other readers ask its `finding`.
    """

    def __init__(
        self, message: str = "", /, *, code: str = "refused", remedy: Remedy | None = None, **values: Value
    ) -> None:
        super().__init__(message)
        self.finding = Finding(code, message, remedy=remedy, values=values)

    @classmethod
    def of(cls, finding: Finding) -> Self:
        error = cls(finding.message)
        error.finding = finding
        return error

    def __str__(self) -> str:
        return self.finding.text("command")

    def reworded(self, message: str) -> Self:
        """The same error, with its code and remedy, stated otherwise: with its file in front, say."""
        error = type(self).__new__(type(self))
        vars(error).update(vars(self))
        error.args, error.finding = (message,), replace(self.finding, message=message)
        return error


class InputError(CavguiError, ValueError):
    """A file, number or setting that cannot be used."""


class OutputError(CavguiError):
    """A file that could not be written. Whatever was there before is still whole."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that called it."""


def told(error: BaseException, reader: Reader) -> str:
    return error.finding.text(reader) if isinstance(error, CavguiError) else str(error)
