"""A check of an outline: the proposal as it was frozen, and the sample of slices that the user confirms."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from cavgui.imaging.arrays import Floats, Mask
from cavgui.stereology.checking import first_step, tighter_step
from cavgui.study.outlines.outline import Made, Outline, SliceOutline
from cavgui.study.outlines.patch import Patch
from cavgui.study.settings import Sampling


@dataclass(frozen=True)
class Check:
    """A slice is confirmed while the outline has it as `Made.CHECKED`, so later corrections to it count.

    `proposed_pixels` is None where a slice had no outline. `sampling` is the sample as drawn, and `every` the
    step now wanted, which divides it. `earlier_mm3` has the volume shown under each abandoned sample.
    """

    proposed_pixels: tuple[int | None, ...]
    sampling: Sampling
    every: int
    earlier_mm3: tuple[float | None, ...] = ()

    def __post_init__(self) -> None:
        if self.every < 1 or self.sampling.every % self.every:
            raise ValueError("a check's step does not fit its sample")

    @classmethod
    def of(cls, pixels: Floats, sampling: Sampling, earlier_mm3: tuple[float | None, ...] = ()) -> "Check":
        frozen = tuple(None if np.isnan(count) else int(count) for count in pixels)
        return cls(frozen, sampling, sampling.every, earlier_mm3)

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

    def tighter(self) -> "Check":
        return replace(self, every=tighter_step(self.every))


def drawn_sample(pixels: Floats, scan_sha256: str, draw: int) -> Sampling:
    """The start comes from the scan's fingerprint: nobody can foresee it, and undo cannot change it."""
    filled = np.flatnonzero(pixels > 0)
    length = np.count_nonzero(pixels[filled[0] : filled[-1] + 1] != 0)
    seed = int(hashlib.sha256(f"{scan_sha256}:{draw}".encode()).hexdigest(), 16) % 1_000_000
    return Sampling.drawn(first_step(int(length)), seed)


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
