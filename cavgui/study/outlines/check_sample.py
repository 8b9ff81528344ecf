"""A check of an outline: the proposal as it was frozen, and the sample of slices that the user confirms."""

import hashlib
import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

import numpy as np

from cavgui.imaging.arrays import Floats, Mask
from cavgui.stereology.checked_volume import first_step, tighter_step
from cavgui.study.outlines.outline import Made, Outline, SliceOutline
from cavgui.study.outlines.patch import Patch
from cavgui.study.settings import Sampling

_MOST_LOOKS_AT_AN_END = 4


@dataclass(frozen=True)
class Check:
    """A slice is confirmed while the outline has it as `Made.CHECKED`, so later corrections to it count.

    `proposed_pixels` is None where a slice had no outline. `sampling` is the sample as drawn, and `every` the
    step now wanted, which divides it. `earlier_mm3` has the volume shown under each abandoned sample.
    The outline holds those samples' corrections on `earlier_slices`, and the proposal does not.
    """

    proposed_pixels: tuple[int | None, ...]
    sampling: Sampling
    every: int
    earlier_mm3: tuple[float | None, ...] = ()
    earlier_slices: frozenset[int] = frozenset()
    looks_at_ends: bool = False

    def __post_init__(self) -> None:
        if self.every < 1 or self.sampling.every % self.every:
            raise ValueError("a check's step does not fit its sample")

    @classmethod
    def of(cls, pixels: Floats, sampling: Sampling) -> "Check":
        frozen = tuple(None if np.isnan(count) else round(count) for count in pixels)
        return cls(frozen, sampling, sampling.every)

    @property
    def wanted(self) -> Sampling:
        return self.samplings[0]

    @property
    def samplings(self) -> list[Sampling]:
        """From the sample now wanted back to the one drawn."""
        steps = [self.sampling.every]
        while steps[-1] > self.every:
            steps.append(tighter_step(steps[-1]))
        start, seed = self.sampling.start, self.sampling.seed
        return [Sampling(step, start % step, seed) for step in reversed(steps)]

    @property
    def extent(self) -> range:
        """From the first slice that the proposal has an area on, to the last."""
        filled = [index for index, pixels in enumerate(self.proposed_pixels) if pixels]
        return range(filled[0], filled[-1] + 1)

    def tighter(self) -> "Check":
        return replace(self, every=tighter_step(self.every))

    def with_tips(self, current: Floats, lost: Collection[int]) -> tuple[Floats, list[int]]:
        """The proposal with the tips that it missed, and the slices that are looked at to find them.

        Those lie beyond each end, up to the first empty one or one step of the sample away. The sample's
        start has no say in which they are, so the proposal may learn from them without any bias.
        """
        proposed, looks = np.array(self.proposed_pixels, dtype=float), []
        first, last = self.extent[0], self.extent[-1]
        stride = math.ceil(self.sampling.every / _MOST_LOOKS_AT_AN_END)
        for end, beyond in ((first, range(first - 1, -1, -1)), (last, range(last + 1, len(proposed)))):
            seen = [index for index in beyond if index not in lost] if self.looks_at_ends else []
            inner = end
            for index in seen[stride - 1 :: stride][:_MOST_LOOKS_AT_AN_END]:
                looks.append(index)
                if not current[index] > 0:
                    break
                between = np.linspace(inner, index, abs(index - inner) + 1, dtype=int)
                proposed[between] = np.linspace(proposed[inner], current[index], len(between)).round()
                inner = index
        return proposed, sorted(looks)


def drawn_sample(pixels: Floats, scan_sha256: str, draw: int) -> Sampling:
    """The start comes from the scan's fingerprint: nobody can foresee it, and undo cannot change it.

    It is one number's remainder, so structures share their slices wherever their steps allow.
    """
    filled = np.flatnonzero(pixels > 0)
    length = np.count_nonzero(pixels[filled[0] : filled[-1] + 1] != 0)
    seed = int(hashlib.sha256(f"{scan_sha256}:{draw}".encode()).hexdigest(), 16) % 1_000_000
    every = first_step(int(length))
    return Sampling(every, seed % every, seed if every > 1 else None)


def without_corrections(proposed: Floats, edited: Floats, corrected: Collection[int]) -> Floats:
    """The `edited` proposal as it would be had the slices `corrected` never been checked. All are pixels.

    A proposal that is right on every k-th slice and wrong between them would mislead a new sample. So those
    slices go back to what was `proposed`, and follow a later change only if it took in both neighbours.
    """
    free, held = np.setdiff1d(np.arange(len(edited)), list(corrected)), sorted(corrected)
    if not free.size:
        return proposed
    change = (np.nan_to_num(edited) - np.nan_to_num(proposed))[free]
    is_shared = np.interp(held, free, change != 0) == 1
    pixels = edited.copy()
    pixels[held] = (proposed[held] + np.interp(held, free, change) * is_shared).round().clip(min=0)
    return pixels


def due_slices(sample: list[int], proposed: Floats, current: Floats) -> list[int]:
    """The part of `sample` that cuts the structure, running on at each end to a slice that is empty."""
    filled = np.flatnonzero((proposed > 0) | (current > 0))
    if not sample or not filled.size:
        return []
    first, end = np.searchsorted(sample, [filled[0], filled[-1] + 1]).tolist()
    if first == end:
        return sample[max(first - 1, 0) : end + 1]
    first -= first > 0 and current[sample[first]] > 0
    end += bool(current[sample[end - 1]] > 0)
    return sample[first:end]


def confirmed(outline: Outline, indices: Iterable[int], masks: Mask | None = None) -> Outline:
    """These slices confirmed as they are, or as they are in the stack `masks`."""
    return outline.with_slices(
        {
            index: SliceOutline.of(
                outline.patch(index) if masks is None else Patch.of(masks[index]), Made.CHECKED
            )
            for index in indices
        }
    )
