"""What a study gives. The window, the command line and the PDF all show these same records."""

import math
import statistics
from dataclasses import dataclass

from cavgui.base.findings import Finding
from cavgui.base.units import Unit, percent, volume_unit
from cavgui.stereology.cavalieri import Estimate
from cavgui.study.grouping import in_detail
from cavgui.study.results.check_state import CheckState
from cavgui.study.results.headline import Basis, Budget, Headline
from cavgui.study.results.observers import SecondVolume, observer_interval
from cavgui.study.results.slice_rows import SliceRows
from cavgui.study.settings import Sampling
from cavgui.study.structure import Structure
from cavgui.study.study import Study

SCOPE = "The CE, the bounded interval and the slice-sampling interval cover slice sampling alone."
EMPTY_IN_MASK = Finding("empty", "The mask has no voxel of this structure, so its volume is zero.", "note")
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
    """`headline` is what to quote, and `estimate` describes the slices of `sampling` alone.

    Without them, `obstacle` says what is needed first. `flagged` slices want a second look.
    `findings` are this structure's own; `StudyResult.findings_of` adds those of the scan.
    `edge_shift_mm3` is the volume gained if every edge of the outline moved out by one pixel.
    """

    structure: Structure
    rows: SliceRows
    sampling: Sampling
    check: CheckState | None = None
    headline: Headline | None = None
    estimate: Estimate | None = None
    obstacle: Finding | None = None
    outline_range_mm3: tuple[float, float] | None = None
    edge_shift_mm3: float | None = None
    second_reading: SecondVolume | None = None
    budget: Budget | None = None
    slab_fraction: float = 0.0
    flagged: tuple[int, ...] = ()
    findings: tuple[Finding, ...] = ()

    @property
    def known_volume(self) -> KnownVolume | None:
        repeats = self.structure.known_volumes_mm3
        return KnownVolume.of(repeats) if repeats else None

    @property
    def volume_mm3(self) -> float | None:
        if self.obstacle == EMPTY_IN_MASK:
            return 0.0
        return self.headline.volume_mm3 if self.headline else None

    @property
    def interval_mm3(self) -> tuple[float, float] | None:
        return self.headline.interval_mm3 if self.headline else None

    @property
    def observer_interval_mm3(self) -> tuple[float, float] | None:
        """Where another trained person's volume would lie. None without an outline."""
        if self.volume_mm3 is None or self.error_mm3 is None or self.edge_shift_mm3 is None:
            return None
        return observer_interval(self.volume_mm3, self.error_mm3, self.edge_shift_mm3, self.second_reading)

    @property
    def unit(self) -> Unit:
        return volume_unit(self.volume_mm3 or 0.0)

    @property
    def error_mm3(self) -> float | None:
        """The headline's half-width, which sets the digits shown."""
        if self.headline is None:
            return None
        half = self.headline.half_width_mm3
        return _UNJUDGED_ERROR * self.headline.volume_mm3 if half is None else half

    @property
    def volume_text(self) -> str:
        if self.obstacle == EMPTY_IN_MASK:
            return "0"
        return self.unit.text(self.headline.volume_mm3, self.error_mm3) if self.headline else "–"

    @property
    def interval_text(self) -> str:
        return self.unit.span(*self.interval_mm3, self.error_mm3) if self.interval_mm3 else ""

    @property
    def error_text(self) -> str:
        if not (self.volume_mm3 and self.interval_mm3):
            return ""
        return f"± {percent(self.interval_mm3[1] / self.volume_mm3 - 1)}"

    @property
    def check_word(self) -> str:
        """The state of its check, for a column of a table."""
        if self.check:
            return self.check.word
        return "unchecked" if self.headline and self.headline.basis is Basis.UNCHECKED else ""

    @property
    def rests_on(self) -> str:
        """What the headline's interval covers, in a sentence."""
        if self.headline is None:
            return ""
        if self.headline.parts is None:
            return "Too few slices cut the structure to give an interval."
        if self.check and self.estimate and self.headline.basis is Basis.CHECKED:
            seen = "every slice"
            if self.sampling.every > 1:
                seen = f"{self.estimate.n_slices} of the structure's {self.check.spanned} slices"
            return f"Checked on {seen}. The interval takes the checked outlines as right."
        if self.headline.basis is Basis.UNCHECKED:
            return (
                "Not checked. The interval covers the outlining method's measured error, the slice "
                "spacing and the pixel size."
            )
        counted = "point counting" if self.budget and self.budget.by_points else "pixels"
        if self.budget and self.budget.pixels is None:
            return "The interval covers slice sampling, with the areas taken as right."
        return f"The interval covers slice sampling and {counted}, with the outline taken as right."


@dataclass(frozen=True, eq=False)
class StudyResult:
    """`findings` concern the scan or table, and so every structure."""

    study: Study
    structures: tuple[StructureResult, ...]
    findings: tuple[Finding, ...]

    @property
    def sampling(self) -> Sampling:
        """The sample that all measured structures share, or else every slice."""
        shared = {one.sampling for one in self.structures if one.estimate} or {self.study.sampling}
        return shared.pop() if len(shared) == 1 else Sampling()

    @property
    def detailed(self) -> "StudyResult":
        """With just the structures that get pages of their own in a report. Its indices are its own."""
        chosen = tuple(self.structures[index] for index in in_detail(self.study.structures))
        return StudyResult(self.study, chosen, self.findings)

    def findings_of(self, index: int) -> tuple[Finding, ...]:
        """Everything to say about one structure, open warnings first."""
        every = (*self.findings, *self.structures[index].findings)
        return tuple(sorted(every, key=lambda finding: not finding.is_open_warning))
