"""One thing being measured: an organ, a lesion, or a column of areas."""

from dataclasses import dataclass, field, replace

from cavgui.base.findings import Finding
from cavgui.imaging.measurement import Measurement
from cavgui.imaging.specimen.settings import SpecimenSettings
from cavgui.imaging.threshold.settings import ThresholdSettings
from cavgui.stereology.series import AreaSeries
from cavgui.study.outlines.check_sample import Check
from cavgui.study.outlines.marks import PointCount, Strokes
from cavgui.study.outlines.outline import Outline
from cavgui.study.outlines.second_reading import SecondReading
from cavgui.study.outlines.variants import Variant
from cavgui.study.settings import Sampling


@dataclass(frozen=True)
class Side:
    """A structure's place in the left-right `pair` of this name."""

    pair: str
    is_left: bool


@dataclass(frozen=True)
class OutlineOrigin:
    """The method that made these slices, and its error."""

    method: str
    method_error: float | None
    slices: frozenset[int]


@dataclass(frozen=True, eq=False)
class EarlierCut:
    """A structure as it was before the scan was cut along another `axis`, and what its check gave."""

    axis: int
    structure: "Structure"
    checked_mm3: float | None


@dataclass(frozen=True, eq=False)
class Structure:
    """Its areas come from `series` in a study without a scan, else from `points` if set, else `outline`.

    `method` finishes the sentence "The structure was outlined ...", and `findings` came with that step.
    `method_error` is that method's own 95 % half-width, as a share of the volume on the slices it made.
    `specimen` is the variant that was asked for, and `variants`, which are not saved, those on offer.
    `label` is its number in a label map. A `hidden` one is not drawn; a `locked` one is not edited.
    `groups` names the totals that it is part of. `detailed` is the user's choice of report pages for it.
    Slices in `left_out` count as empty. `known_volumes_mm3` are repeats of an independent measurement.
    `origins` tell the methods apart where locks have kept slices of an earlier one; `method` then names all.
    `at_check_start` is the way back after an edit that puts the `check` out of date.
    An `unfinished_reading` is a second reading that waits to be taken up again. It enters no result.
    While checks rest in `earlier_cuts`, `set_aside_mm3` has what every sample drawn so far gave.
    """

    name: str
    color: str
    outline: Outline = field(default_factory=lambda: Outline.blank((0, 0, 0)))
    method: str = ""
    findings: tuple[Finding, ...] = ()
    threshold: ThresholdSettings | None = None
    strokes: Strokes = field(default_factory=Strokes)
    left_out: frozenset[int] = frozenset()
    points: PointCount | None = None
    series: AreaSeries | None = None
    known_volumes_mm3: tuple[float, ...] = ()
    measurements: tuple[Measurement, ...] = ()
    label: int | None = None
    method_error: float | None = None
    sampling: Sampling | None = None
    check: Check | None = None
    second_reading: SecondReading | None = None
    unfinished_reading: SecondReading | None = None
    acknowledged: frozenset[str] = frozenset()
    hidden: bool = False
    locked: bool = False
    groups: tuple[str, ...] = ()
    side: Side | None = None
    detailed: bool | None = None
    specimen: SpecimenSettings | None = None
    variants: tuple[Variant, ...] = ()
    origins: tuple[OutlineOrigin, ...] = ()
    at_check_start: "Structure | None" = None
    earlier_cuts: tuple[EarlierCut, ...] = ()
    set_aside_mm3: tuple[float | None, ...] = ()

    @property
    def counted_outline(self) -> Outline:
        """The outline without the slices that are left out: what is shown, exported and probed."""
        return self.outline.with_slices(dict.fromkeys(self.left_out)) if self.left_out else self.outline

    def with_outline(self, outline: Outline) -> "Structure":
        return replace(self, outline=outline).outdated()

    def with_origin_of(self, other: "Structure") -> "Structure":
        """All that says how the outline was made, which must always travel with its voxels."""
        names = "method", "method_error", "origins", "findings", "threshold", "specimen", "variants"
        return replace(self, **{name: getattr(other, name) for name in names})

    def outdated(self) -> "Structure":
        """Mark the surface and length results as belonging to an earlier outline or scale."""
        measurements = tuple(replace(one, outdated=True) for one in self.measurements)
        return replace(self, measurements=measurements)

    def with_measurement(self, measurement: Measurement) -> "Structure":
        others = (one for one in self.measurements if one.kind != measurement.kind)
        return replace(self, measurements=(*others, measurement))
