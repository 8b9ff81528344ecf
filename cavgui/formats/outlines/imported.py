"""The outlines of one file, on the scan's grid. Masks are built when they are asked for."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding, listed
from cavgui.base.remedies import Remedy
from cavgui.imaging.arrays import Mask, Shape, Voxels

NAMED_BY_FILE = Finding(
    "named-by-file", "The mask is a folder in which each file is a structure and gives it its name.", "note"
)


class Layer(Protocol):
    """Label values on the scan's grid; 0 is outside."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __iter__(self) -> Iterator[Voxels]: ...


class PackedLayer:
    """A mask kept at one bit a pixel, and only on the slices that it touches. A slice may come in parts."""

    def __init__(self, shape: Shape, slices: Iterable[tuple[int, Voxels]]) -> None:
        self.shape = shape
        self._bits: dict[int, Voxels] = {}
        for index, pixels in slices:
            if pixels.any():
                self._bits[index] = np.packbits(pixels != 0) | self._bits.get(index, 0)

    @property
    def filled_slices(self) -> list[int]:
        return sorted(self._bits)

    def __iter__(self) -> Iterator[Voxels]:
        empty = np.zeros(self.shape[1:], dtype=np.uint8)
        for index in range(self.shape[0]):
            bits = self._bits.get(index)
            yield empty if bits is None else np.unpackbits(bits, count=empty.size).reshape(empty.shape)


@dataclass(frozen=True, eq=False)
class ImportedOutline:
    """One structure: the voxels of `layer` that hold `value`. `label` is its number in the file.

    `findings` concern this structure and none of the others.
    """

    name: str
    label: int
    color: str | None
    layer: Layer
    value: int = 1
    findings: tuple[Finding, ...] = ()

    @classmethod
    def empty(cls, name: str, label: int, color: str | None, shape: Shape) -> "ImportedOutline":
        """A structure that the file names, but marks nowhere. Its volume is zero."""
        return cls(name, label, color, PackedLayer(shape, ()))

    @property
    def is_empty(self) -> bool:
        return isinstance(self.layer, PackedLayer) and not self.layer.filled_slices

    @property
    def is_named(self) -> bool:
        return self.name != label_name(self.label)

    def mask(self) -> Mask:
        mask = np.empty(self.layer.shape, dtype=bool)
        for index, values in enumerate(self.layer):
            mask[index] = values == self.value
        return mask


@dataclass(frozen=True, eq=False)
class ImportedOutlines:
    """`source` names the file in messages. Every label that a layer holds has an outline.

    `background` is the label that stands for the outside, by its name or because the map has no zero.
    Outlines that `may_be_time_points` have no union. Where only the open frame's volume of a mask was
    read, `every_volume` reads them all, numbered through. `regions` are named unions of labels.
    """

    source: str
    shape: Shape
    outlines: tuple[ImportedOutline, ...]
    findings: tuple[Finding, ...] = ()
    background: int | None = None
    may_be_time_points: bool = False
    every_volume: Callable[[], "ImportedOutlines"] | None = None
    regions: Mapping[str, tuple[int, ...]] = field(default_factory=dict)

    def union(self) -> Mask:
        if self.may_be_time_points:
            raise InputError(
                f"{self.source}: holds volumes that overlap, as time points do, so they are not taken "
                "together.",
                code="mask-volumes",
                remedy=Remedy.PICK_LABEL,
                choices=self.choices,
            )
        mask = np.zeros(self.shape, dtype=bool)
        outside = next((one for one in self.outlines if one.label == self.background), None)
        for layer in {id(one.layer): one.layer for one in self.outlines}.values():
            for index, values in enumerate(layer):
                inside = values != 0
                mask[index] |= (
                    inside & (values != outside.value) if outside and layer is outside.layer else inside
                )
        return mask

    def select(self, label: int) -> Mask:
        for outline in self.outlines:
            if outline.label == label:
                return outline.mask()
        raise InputError(
            f"{self.source}: has no label {label} on this scan. Choose from {self.choices}.",
            code="no-such-label",
        )

    @property
    def filled_labels(self) -> set[int]:
        return {one.label for one in self.outlines if not one.is_empty}

    @property
    def is_named_by_files(self) -> bool:
        return NAMED_BY_FILE in self.findings

    def label_of(self, name: str, label: int | None) -> int | None:
        """Which of these outlines is the structure that has this name and label elsewhere, if any.

        Names go before numbers. The numbers of a folder's files only count them, so they match nothing.
        """
        labels = [one.label for one in self.outlines if one.name.casefold() == name.casefold()]
        if not labels and self.is_named_by_files:
            return None
        if label in (labels or [one.label for one in self.outlines]):
            return label
        return labels[0] if len(labels) == 1 else None

    @property
    def choices(self) -> str:
        labels = [f"{one.label} ({one.name})" if one.is_named else f"{one.label}" for one in self.outlines]
        return listed(labels, 40)


def label_name(label: int) -> str:
    return f"Label {label}"


def hex_color(fractions: Sequence[float]) -> str | None:
    """'#rrggbb' from red, green and blue between 0 and 1."""
    if len(fractions) != 3 or not np.isfinite(fractions).all():
        return None
    return "#" + "".join(f"{round(255 * min(max(part, 0), 1)):02x}" for part in fractions)
