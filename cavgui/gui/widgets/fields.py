"""Text fields whose content is checked when the user leaves them."""

import math
import re
from collections.abc import Callable

from PySide6.QtWidgets import QLineEdit

from cavgui.base.errors import InputError
from cavgui.gui.widgets.controls import named
from cavgui.gui.widgets.dialogs import refusing


class CheckedEdit(QLineEdit):
    """`on_entered` gets the text that the user typed. If it raises `InputError`, the old text comes back."""

    def __init__(
        self, name: str, on_entered: Callable[[str], object], tip: str = "", placeholder: str = ""
    ) -> None:
        super().__init__(placeholderText=placeholder)
        named(self, name, tip)
        self._on_entered, self._shown = on_entered, ""
        self.editingFinished.connect(self._enter)

    def show_text(self, text: str) -> None:
        """Set the text, unless that would only undo what the user is typing."""
        if text != self._shown or not self.isModified():
            self._shown = text
            self.setText(text)
            self.setCursorPosition(0)

    def show_number(self, value: float | None) -> None:
        self.show_text("" if value is None else f"{value:.6g}")

    def _enter(self) -> None:
        typed = self.text().strip()
        if typed != self._shown:
            self.setText(self._shown)
            with refusing(self.window()):
                self._on_entered(typed)


def typed_number(text: str) -> float:
    """A number with a decimal point or comma. A comma that could mark thousands is refused."""
    if not text.strip():
        raise InputError("A number is needed here.")
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text.strip()):
        raise InputError(
            f"“{text}” can be read in two ways. Use a decimal point, and no comma for thousands."
        )
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"“{text}” is not a number. Type digits only, as in 8.8.")
    return value


def typed_size(text: str) -> float:
    if (value := typed_number(text)) <= 0:
        raise InputError(f"{text} cannot be right. Type a number above zero.")
    return value


def typed_sizes(text: str) -> tuple[float, ...]:
    return tuple(typed_size(part) for part in re.split(r",?\s+|;\s*", text.strip(" ,;")) if part)
