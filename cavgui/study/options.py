"""The options of a measurement, filled in by `measure`, the commands, a cohort's recipe and the window."""

from dataclasses import dataclass
from pathlib import Path

from cavgui.imaging.specimen.settings import Holes, Part
from cavgui.imaging.stack import Source
from cavgui.imaging.threshold.settings import ThresholdSettings
from cavgui.study.settings import EstimateSettings


@dataclass(frozen=True)
class Options:
    """None leaves a thing as the file or study has it. `cavgui.measure` says what each option means.

    The outline comes from `mask`, `examples`, `strokes` or `threshold`; else from the label map or study;
    else from the automatic outline of a specimen.
    """

    # Opening.
    stack: int | None = None
    frame: int | None = None
    scan_path: Path | None = None

    # The scale: (slice, row, column) of the stored slices, or for a table its period.
    spacing_mm: tuple[float | None, float | None, float | None] | None = None
    period_mm: float | None = None
    axis: int | None = None

    # The outline.
    mask: Source | None = None
    label: int | tuple[int, ...] | None = None
    each_label: bool = False
    names: Path | None = None
    name_columns: str = ""
    strokes: Source | None = None
    outside: int | None = None
    examples: tuple[Path, ...] = ()
    threshold: ThresholdSettings | None = None
    holes: Holes | None = None
    part: Part | None = None

    # The estimate. `settings` replaces the study's, and those after it change one setting each.
    checked: Source | None = None
    second: Source | None = None
    every: int | None = None
    start: int | None = None
    seed: int | None = None
    lost: str = ""
    known_mm3: tuple[float, ...] = ()
    settings: EstimateSettings | None = None
    k: tuple[int, int] | None = None
    q: float | None = None
    singularities: int | None = None
    slab_mm: float | None = None

    # The files to write.
    pdf: Path | None = None
    export: Path | None = None
    save: Path | None = None
    save_mask: Path | None = None
    save_mesh: Path | None = None

    @property
    def several_labels(self) -> bool:
        return self.each_label or (isinstance(self.label, tuple) and len(set(self.label)) > 1)

    def labels_among(self, labels: list[int]) -> list[int] | None:
        """Those that are each a structure, where `labels` are on offer. None is all of them together."""
        if self.label is None:
            return labels if self.each_label else None
        return [self.label] if isinstance(self.label, int) else list(self.label)
