"""The open document."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.progress import Progress, silent
from cavgui.imaging.stack import Stack
from cavgui.stereology.series import AreaSeries
from cavgui.study.colors import fresh_colors
from cavgui.study.outlines.outline import Outline
from cavgui.study.scan import Scan
from cavgui.study.settings import EstimateSettings, ReportDetails, Sampling
from cavgui.study.structure import Structure

LimitingBox = tuple[tuple[int, int], tuple[int, int], tuple[int, int]]
"""(first, past the last) slice, row and column."""


@dataclass(frozen=True, eq=False)
class Study:
    """Immutable: every change makes a new study that shares the rest. It has at least one structure.

    A study of typed or tabled areas has no `scan`. `box` limits the automatic tools. `findings` came
    with opening it, beyond the scan's own, and `acknowledged` has the keys of those already seen to.
    `sampling` holds for each structure that has none of its own.
    """

    name: str
    structures: tuple[Structure, ...]
    scan: Scan | None = None
    settings: EstimateSettings = field(default_factory=EstimateSettings)
    sampling: Sampling = field(default_factory=Sampling)
    lost_slices: frozenset[int] = frozenset()
    box: LimitingBox | None = None
    details: ReportDetails = field(default_factory=ReportDetails)
    findings: tuple[Finding, ...] = ()
    table_sha256: str = ""
    acknowledged: frozenset[str] = frozenset()

    @classmethod
    def of_stack(cls, stack: Stack, progress: Progress = silent) -> "Study":
        return cls(stack.name, (), Scan.of(stack, progress)).with_new_structure()

    @classmethod
    def of_series(cls, name: str, series: Sequence[AreaSeries], findings: Iterable[Finding] = ()) -> "Study":
        colored = zip(series, fresh_colors(), strict=False)
        structures = (Structure(one.name, color, series=one) for one, color in colored)
        return cls(name, tuple(structures), findings=tuple(findings))

    @property
    def images(self) -> Scan:
        """The scan, for work that cannot do without one."""
        if self.scan is None:
            raise InputError(f"{self.name}: holds areas but no images. Open a scan for this.")
        return self.scan

    @property
    def slices(self) -> int:
        if self.scan:
            return self.scan.geometry.slices
        return max(len(one.series.areas_mm2) for one in self.structures if one.series)

    @property
    def box_slices(self) -> tuple[slice, slice, slice] | None:
        return None if self.box is None else (slice(*self.box[0]), slice(*self.box[1]), slice(*self.box[2]))

    def slice_numbers(self, structure: Structure) -> Sequence[int]:
        """What the user calls each slice. A table's numbers count on beyond a short column."""
        own = structure.series and structure.series.slice_numbers
        if not own:
            return tuple(range(1, self.slices + 1))
        step = own[-1] - own[-2] if len(own) > 1 else 1
        return (*own, *(own[-1] + step * more for more in range(1, self.slices - len(own) + 1)))

    def sampling_of(self, structure: Structure) -> Sampling:
        return structure.sampling or self.sampling

    def with_structure(self, index: int, structure: Structure) -> "Study":
        return replace(self, structures=(*self.structures[:index], structure, *self.structures[index + 1 :]))

    def with_new_structure(self) -> "Study":
        names = {structure.name for structure in self.structures}
        name = next(name for n in count(len(names) + 1) if (name := f"Structure {n}") not in names)
        color = next(fresh_colors(structure.color for structure in self.structures))
        structure = Structure(name, color, Outline.blank(self.images.geometry.shape))
        return replace(self, structures=(*self.structures, structure))

    def without_structure(self, index: int) -> "Study":
        study = replace(self, structures=(*self.structures[:index], *self.structures[index + 1 :]))
        return study if study.structures else study.with_new_structure()

    def with_scale_of(self, scan: Scan) -> "Study":
        return replace(self, scan=scan, structures=tuple(one.outdated() for one in self.structures))

    def with_period(self, period_mm: float) -> "Study":
        """Set the slice distance of every column of areas. A table's own positions still come first."""
        if not 0 < period_mm < 1e6:
            raise InputError(f"A slice distance of {period_mm:g} mm cannot be right. Give one above zero.")
        structures = tuple(
            replace(one, series=replace(one.series, period_mm=period_mm)) if one.series else one
            for one in self.structures
        )
        return replace(self, structures=structures)
