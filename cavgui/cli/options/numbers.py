"""The readers of `cavgui.api.values`, as types for argparse."""

from argparse import ArgumentTypeError
from collections.abc import Callable
from typing import TypeVar

from cavgui.api import values
from cavgui.base.errors import InputError

T = TypeVar("T")


def _argument_type(reader: Callable[[str], T]) -> Callable[[str], T]:
    """argparse shows the message of its own error only."""

    def read(text: str) -> T:
        try:
            return reader(text)
        except InputError as error:
            raise ArgumentTypeError(str(error)) from None

    return read


finite = _argument_type(values.number)
positive = _argument_type(values.positive)
spacing = _argument_type(values.spacing)
whole_range = _argument_type(values.whole_range)
