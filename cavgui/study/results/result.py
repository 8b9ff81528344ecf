"""What a study gives. The window, the command line and the PDF all show these same records."""

import math
import statistics
from dataclasses import dataclass

from cavgui.findings import Finding
from cavgui.stereology.cavalieri import Estimate
from cavgui.study.results.budget import Budget
from cavgui.study.results.slice_rows import SliceRows
from cavgui.study.structure import Structure
from cavgui.study.study import Study
from cavgui.units import Unit, percent, volume_unit

SCOPE = "Intervals cover slice sampling, not errors in the outline."
_UNJUDGED_ERROR = 0.5
"""One or two slices give no error, and are good to about this share of the volume."""


@dataclass(frozen=True)
class KnownVolume:
    """An independent measurement, such as water displacement. One repeat gives no interval."""

    mean_mm3: float
    repeats: int
    interval95_mm3: tuple[float, float] | None

    @classmethod
    def of(cls, repeats_mm3: tuple[float, ...]) -> "KnownVolume":
        mean, count = statistics.fmean(repeats_mm3), len(repeats_mm3)
        if count < 2:
            return cls(mean, count, None)
        from scipy.special import stdtrit

        half = float(stdtrit(count - 1, 0.975)) * statistics.stdev(repeats_mm3) / math.sqrt(count)
        return cls(mean, count, (mean - half, mean + half))


@dataclass(frozen=True, eq=False)
class StructureResult:
    """Without an `estimate`, `obstacle` says what is needed first. `flagged` slices want a second look.

    `findings` are this structure's own; `StudyResult.findings_of` adds those of the scan.
    """

    structure: Structure
    rows: SliceRows
    estimate: Estimate | None = None
    obstacle: Finding | None = None
    outline_range_mm3: tuple[float, float] | None = None
    budget: Budget | None = None
    slab_fraction: float = 0.0
    flagged: tuple[int, ...] = ()
    findings: tuple[Finding, ...] = ()

    @property
    def known_volume(self) -> KnownVolume | None:
        repeats = self.structure.known_volumes_mm3
        return KnownVolume.of(repeats) if repeats else None

    @property
    def unit(self) -> Unit:
        return volume_unit(self.estimate.volume if self.estimate else 0.0)

    @property
    def error_mm3(self) -> float | None:
        """The overall error, which sets the digits shown."""
        if self.estimate is None or self.budget is None:
            return None
        return (
            _UNJUDGED_ERROR if self.budget.overall is None else self.budget.overall
        ) * self.estimate.volume

    @property
    def volume_text(self) -> str:
        return self.unit.text(self.estimate.volume, self.error_mm3) if self.estimate else "–"

    @property
    def error_text(self) -> str:
        """The overall error, or the sampling error named as such where that is all that is known."""
        if self.budget is None or self.budget.overall is None:
            return ""
        return f"± {percent(self.budget.overall)} {'sampling' if self.budget.outline is None else 'overall'}"


@dataclass(frozen=True, eq=False)
class StudyResult:
    """`findings` concern the scan or table, and so every structure."""

    study: Study
    structures: tuple[StructureResult, ...]
    findings: tuple[Finding, ...]

    def findings_of(self, index: int) -> tuple[Finding, ...]:
        """Everything to say about one structure, warnings first."""
        every = (*self.findings, *self.structures[index].findings)
        return tuple(sorted(every, key=lambda finding: finding.level != "warning"))
