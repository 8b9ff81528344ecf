"""How a table is read: what each column holds, in which unit, and which way the slices run."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import Literal

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.formats.tables.cells import quoted
from cavgui.formats.tables.columns import Column, with_role
from cavgui.formats.tables.headings import MEASURED, ROLES, Role
from cavgui.formats.tables.layout import Layout
from cavgui.formats.tables.spelling import folded

Direction = Literal["down", "across"]


@dataclass(frozen=True)
class ColumnChoice:
    """`column` is a number from 1, a range of them such as 3-10, or a heading."""

    column: str
    role: Role
    unit: str = ""

    @classmethod
    def of(cls, column: Column) -> "ColumnChoice":
        """The choice that keeps `column` as it is read."""
        return cls(column.heading if column.part else str(column.index + 1), column.role, column.unit_text)

    def apply(self, columns: Sequence[Column], name: str) -> None:
        span = re.fullmatch(r"([0-9]{1,7})(?:-([0-9]{1,7}))?", self.column)
        numbers = range(int(span[1]), int(span[2] or span[1]) + 1) if span else ()
        found = [one for one in columns if one.index + 1 in numbers and not one.part] or [
            one for one in columns if folded(one.heading) == folded(self.column)
        ]
        if not found:
            known = ", ".join(one.called for one in columns[:8])
            raise InputError(f"{name}: has no column {quoted(self.column)}. It has {known}.")
        for column in found:
            column.role, column.chosen, column.unit_text = self.role, True, self.unit


@dataclass(frozen=True)
class Choices:
    """What the user says of a table; the rest is guessed.

    `heading_row` counts from 1, and 0 says that there is none. `unit` is that of all areas.
    """

    direction: Direction | None = None
    heading_row: int | None = None
    columns: tuple[ColumnChoice, ...] = ()
    unit: str = ""
    adds_rows: bool | None = None


@dataclass
class Doubts:
    """What is unsure in a table. A warning goes with the result, while a question must be answered first."""

    findings: list[Finding] = field(default_factory=list)
    question: Finding | None = None

    def ask(self, doubt: Finding) -> None:
        self.question = self.question or doubt

    def warn(self, doubt: Finding, how_it_was_read: str) -> None:
        self.findings.append(replace(doubt, message=f"{doubt.message} {how_it_was_read}"))


def role_doubt(code: str, message: str, column: Column, role: Role) -> Finding:
    """`role` is the answer that the remedy offers."""
    return Finding(
        code, message, remedy=Remedy.CHOOSE_ROLE, values={"column": column.index + 1, "role": role}
    )


@dataclass(frozen=True)
class Interpretation:
    """Slices run down the rows, or across the columns of areas with a specimen on each row.

    `adds_rows` says that the rows of one slice are its pieces. `program` wrote the table, if it is an export.
    While there is a `question`, the interpretation can be shown but gives no areas.
    """

    layout: Layout
    columns: tuple[Column, ...]
    direction: Direction
    adds_rows: bool
    program: str
    question: Finding | None
    findings: tuple[Finding, ...]

    def with_role(self, *roles: Role) -> list[Column]:
        return with_role(self.columns, *roles)

    def __str__(self) -> str:
        parts = [f"slices {self.direction}"]
        for role in ROLES:
            for unit, run in groupby(self.with_role(role), self.unit_of):
                names = [column.called for column in run]
                listed = f"{names[0]} … {names[-1]} ({len(names)})" if len(names) > 4 else ", ".join(names)
                parts.append(f"{role} {listed}{unit and f' in {unit}'}")
        return "; ".join(parts + ["rows of one slice added"] * self.adds_rows)

    @staticmethod
    def unit_of(column: Column) -> str:
        usual = {Role.AREA: "mm²", Role.POINT_AREA: "mm²", Role.POSITION: "mm", Role.PERIOD: "mm"}
        return column.unit.symbol if column.unit else usual.get(column.role, "")

    @property
    def is_in_doubt(self) -> bool:
        """Whether the question is a choice between this interpretation and another."""
        return bool(self.question and self.question.remedy and self.measured)

    @cached_property
    def measured(self) -> list[Column]:
        return self.with_role(*MEASURED)
