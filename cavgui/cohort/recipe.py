"""The settings that every specimen of a cohort is measured with."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from cavgui.base.errors import InputError
from cavgui.cohort.stored import read_record, write_record
from cavgui.formats.scans import list_stacks
from cavgui.formats.tables import Choices
from cavgui.imaging.geometry import RULER, TYPED
from cavgui.imaging.specimen.settings import Holes, Part, SpecimenSettings
from cavgui.imaging.stack import Origin
from cavgui.imaging.threshold.settings import ThresholdSettings
from cavgui.stereology.seeds import settled_seed
from cavgui.study.opening import is_study, is_table
from cavgui.study.outlines.outline import Made
from cavgui.study.settings import EstimateSettings, Sampling
from cavgui.study.specimens.specimen import Specimen
from cavgui.study.storage.archive import STUDY_SUFFIX
from cavgui.study.structure import Structure
from cavgui.study.study import Study


@dataclass(frozen=True)
class Recipe:
    """Fields are those of `Options`. Without a mask, `examples` or `threshold`, the outline is automatic.

    Each specimen draws its own start for `every` from `seed` and its name. `structure` names the one to
    measure where a study or mask has several.
    """

    stack: int | None = None
    frame: int | None = None
    spacing_mm: tuple[float | None, float | None, float | None] | None = None
    axis: int = 0
    label: int | None = None
    threshold: ThresholdSettings | None = None
    period_mm: float | None = None
    point_area_mm2: float | None = None
    structure: str = ""
    every: int = 1
    seed: int = 0
    settings: EstimateSettings = field(default_factory=EstimateSettings)
    each_label: bool = False
    names: Path | None = None
    examples: tuple[Path, ...] = ()
    table: Choices = field(default_factory=Choices)
    holes: Holes | None = None
    part: Part | None = None
    name_columns: str = ""

    def __post_init__(self) -> None:
        Sampling(self.every)
        if self.axis not in (0, 1, 2) or min(self.stack or 0, self.frame or 0) < 0:
            raise InputError("The axis must be 0, 1 or 2, and a stack or frame 0 or more.")
        sizes = (*(self.spacing_mm or ()), self.period_mm, self.point_area_mm2)
        if any(size is not None and size <= 0 for size in (*sizes, self.settings.slab_thickness_mm)):
            raise InputError("Sizes must be above zero.")
        if self.spacing_mm and (self.spacing_mm[1] is None) != (self.spacing_mm[2] is None):
            raise InputError("A pixel size needs both its height and its width.")
        if self.each_label and (self.label is not None or self.structure):
            raise InputError("A recipe measures each label or one structure, not both.")
        if self.examples and (self.threshold or self.holes or self.part):
            raise InputError(
                "Examples cannot be combined with a threshold, or with a choice of holes or part. Leave "
                "out one or the other."
            )
        if self.threshold and self.threshold.keep == "clicked":
            raise InputError("A recipe cannot click on an object. Keep the largest, or all.")

    @classmethod
    def of(cls, study: Study, structure: Structure) -> "Recipe":
        """What can be repeated of how `structure` was measured; `left_behind_text` names the rest."""
        sampling = study.sampling_of(structure)
        every, seed = sampling.every, settled_seed() if sampling.seed is None else sampling.seed
        recipe = cls(every=every, seed=seed if every > 1 else 0, settings=study.settings)
        if len(study.structures) > 1 and study.scan:
            recipe = replace(recipe, structure=structure.name)
        if series := structure.series:
            return replace(recipe, period_mm=series.period_mm, point_area_mm2=series.point_area_mm2)
        threshold, (stack, frame) = structure.threshold, _choices(study.images.stack.origin)
        if threshold:
            threshold = replace(threshold, keep="all" if threshold.keep == "all" else "largest", seed=None)
        return replace(
            recipe,
            stack=stack,
            frame=frame,
            spacing_mm=_corrected_spacing(study),
            axis=study.images.axis,
            label=structure.label,
            threshold=threshold,
            holes=structure.specimen.holes if structure.specimen else None,
            part=structure.specimen.part if structure.specimen else None,
        )

    @classmethod
    def load(cls, path: Path) -> "Recipe":
        return read_record(path, "recipe", cls, strict=True)

    def save(self, path: Path) -> None:
        write_record(path, "recipe", self)

    def like(self, examples: Sequence[Path]) -> "Recipe":
        """With these examples in place of any other way to outline."""
        return replace(
            self, examples=tuple(path.absolute() for path in examples), threshold=None, holes=None, part=None
        )

    def with_paths(self, changed: Callable[[Path], Path]) -> "Recipe":
        return replace(
            self, names=self.names and changed(self.names), examples=tuple(map(changed, self.examples))
        )

    def applied_to(self, specimen: Specimen) -> "Recipe":
        """A specimen's own label comes first, and one that has an outline needs no examples."""
        own = self if specimen.label is None else replace(self, label=specimen.label, each_label=False)
        is_outlined = specimen.mask or is_table(specimen.path) or is_study(specimen.path)
        return replace(own, examples=()) if is_outlined else own

    def sampling_for(self, specimen: str) -> Sampling:
        """One start for all would bias a cohort whose specimens lie alike in the scanner."""
        return Sampling.drawn(
            self.every, zlib.crc32(f"{self.seed} {specimen}".encode(errors="replace")) % 10**6
        )

    def describe(self) -> tuple[tuple[str, str], ...]:
        """(label, text) rows for the window and the report."""
        variant = SpecimenSettings(self.holes, self.part).describe()
        outline = "automatic, for an isolated specimen" + (variant and f": {variant}")
        if found := self.threshold and self.threshold.with_holes(self.holes):
            kept = "the largest object" if found.keep == "largest" else "all objects"
            outline = f"{found.channel} values {found.low:g} to {found.high:g}, {kept}"
            outline += f", {'closed ' * found.closed_holes_only}holes filled" if found.fill_holes else ""
            outline += f", specks under {found.speck_pixels} pixels removed" if found.speck_pixels else ""
        if self.examples:
            studies = sum(path.suffix == STUDY_SUFFIX for path in self.examples)
            sources = [f"those in {path.name}" for path in self.examples if path.suffix != STUDY_SUFFIX]
            saved = [f"{studies} saved {'study' if studies == 1 else 'studies'}"] if studies else []
            outline = f"like the examples: {' and '.join([*sources, *saved])}"
        sampled = f"one in {self.every}, each specimen from its own random start (seed {self.seed})"
        slab_mm = self.settings.slab_thickness_mm
        rows = {
            "Outline": f"the specimen's mask or study; else {outline}",
            "Label": self.label is not None and str(self.label),
            "Structure": "each label" if self.each_label else self.structure,
            "Names": self.names is not None and f"from {self.names.name}",
            "Columns of the names": self.name_columns,
            "Scale": self._scale_text(),
            "Series": self.stack is not None and f"number {self.stack + 1} of each scan",
            "Frame": self.frame is not None and f"number {self.frame + 1} of each series",
            "Axis": ("", "across the stored rows", "across the stored columns")[self.axis],
            "Slices": sampled if self.every > 1 else "all",
            "Estimate": f"{self.settings.describe_q()}, N = {self.settings.n_singularities}",
            "Slabs": self.settings.slab
            and (f"{slab_mm:g} mm thick" if slab_mm else "as thick as the slices"),
        }
        return tuple((label, text) for label, text in rows.items() if isinstance(text, str) and text)

    def _scale_text(self) -> str:
        distance, row, column = self.spacing_mm or (None, None, None)
        typed = [
            distance and f"slices {distance:g} mm apart",
            row and f"pixels of {row:g} × {column:g} mm",
            self.period_mm and f"table rows {self.period_mm:g} mm apart",
            self.point_area_mm2 and f"{self.point_area_mm2:g} mm² per counted point",
        ]
        texts = [text for text in typed if isinstance(text, str)]
        return f"{', '.join(texts)}, for every specimen" if texts else "from each file"


def _choices(origin: Origin | None) -> tuple[int | None, int | None]:
    """The series and frame, only where there was a choice: else a scan with several must be marked."""
    if origin is None:
        return None, None
    try:
        entries = list_stacks(origin.path).entries
        frames = entries[origin.stack_index].volumes
    except (InputError, IndexError):
        return origin.stack_index or None, origin.frame_index or None
    return origin.stack_index if len(entries) > 1 else None, origin.frame_index if frames > 1 else None


def _corrected_spacing(study: Study) -> tuple[float | None, float | None, float | None] | None:
    """Only what the user corrected: the rest must come from each specimen's own file."""
    read, used = study.images.stack.geometry, study.images.stored_geometry
    by_hand = {TYPED, RULER} - {read.distance_source, read.pixel_source}
    distance = used.slice_distance_mm if used.distance_source in by_hand else None
    row, column = used.pixel_mm if used.pixel_mm and used.pixel_source in by_hand else (None, None)
    return (distance, row, column) if distance or row else None


def left_behind_text(study: Study, structure: Structure) -> str:
    """What shaped this structure's result but belongs to this one specimen, so that no recipe has it."""
    imported = any(layer and layer.made is Made.IMPORTED for layer in structure.outline.slices)
    own = {
        "the clicked object (the largest is kept)": structure.threshold
        and structure.threshold.keep == "clicked",
        "the imported outline (give each specimen its own mask)": imported,
        "the limiting box": study.box,
        "the strokes": structure.strokes.marks,
        "the hand edits": structure.outline.hand_edited_slices,
        "the counted points": structure.points,
        "the slices left out or lost": structure.left_out or study.lost_slices,
    }
    names = ", ".join(name for name, present in own.items() if present)
    return names and f"These belong to {study.name} alone and are not in the recipe: {names}."
