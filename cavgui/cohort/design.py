"""What the experiment set out to compare."""

from dataclasses import dataclass
from typing import Literal

Correction = Literal["holm", "fdr"]


@dataclass(frozen=True)
class Total:
    """A further structure, made of the `members` together. Each is a structure's name or label."""

    name: str
    members: tuple[str, ...]


@dataclass(frozen=True)
class Design:
    """`compared` holds names, labels and totals; with none, all are compared.

    Each of the `covariates` is a structure, a total or a column of the sheet.
    """

    totals: tuple[Total, ...] = ()
    compared: tuple[str, ...] = ()
    correction: Correction = "holm"
    covariates: tuple[str, ...] = ()
