"""A finished surface, length or lattice estimate, as a study keeps it and a report prints it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Measurement:
    """`kind` names the tool, and a structure keeps one measurement of each kind.

    `details` and `settings` are (label, text) rows; the settings include the seed. `method` is a sentence
    for the methods paragraph, and `reference` the paper that it cites.
    """

    kind: str
    title: str
    value: float
    unit: str
    ce: float | None
    details: tuple[tuple[str, str], ...] = ()
    settings: tuple[tuple[str, str], ...] = ()
    method: str = ""
    reference: str = ""
    warnings: tuple[str, ...] = ()
    outdated: bool = False

    @property
    def remarks(self) -> tuple[str, ...]:
        changed = "The outline or the scale has changed since this was measured. Measure it again."
        return (*self.warnings, changed) if self.outdated else self.warnings
