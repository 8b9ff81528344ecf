"""The user's choices among the variants of a specimen's outline."""

from dataclasses import dataclass
from typing import Literal, get_args

from cavgui.base.errors import InputError

Holes = Literal["none", "closed", "all"]
Part = Literal["whole", "inner"]


@dataclass(frozen=True)
class SpecimenSettings:
    """Which `holes` count as inside, and which `part` is meant where one object lies within another.

    Closed holes are shut in on all sides; all holes are those of each slice. None leaves the choice open:
    closed holes, and the likelier part.
    """

    holes: Holes | None = None
    part: Part | None = None

    def __post_init__(self) -> None:
        if self.holes not in (None, *get_args(Holes)):
            raise InputError(f"There is no kind of hole called {self.holes!r}. Choose none, closed or all.")
        if self.part not in (None, *get_args(Part)):
            raise InputError(f"There is no part called {self.part!r}. Choose whole or inner.")

    def describe(self) -> str:
        holes = self.holes and f"{'no' if self.holes == 'none' else self.holes} holes filled"
        return ", ".join(filter(None, (self.part and f"{self.part} object", holes)))
