"""The user's choices that hold for a whole study."""

import random
from collections.abc import Sequence
from dataclasses import dataclass

from cavgui.base.errors import InputError
from cavgui.stereology.seeds import settled_seed


@dataclass(frozen=True)
class EstimateSettings:
    """q̂ is the mean over `k_first` to `k_last`, unless `fixed_q` is set.

    With `slab`, areas are taken as means through slabs of `slab_thickness_mm`, or else of the scan's
    slice thickness.
    """

    k_first: int = 2
    k_last: int = 2
    fixed_q: float | None = None
    n_singularities: int = 2
    slab: bool = False
    slab_thickness_mm: float | None = None

    def __post_init__(self) -> None:
        if not 2 <= self.k_first <= self.k_last:
            raise InputError("k must be 2 or more, and a range of k must rise, as in 2-7.")
        if self.fixed_q is not None and not 0 <= self.fixed_q <= 1:
            raise InputError(f"A smoothness of {self.fixed_q:g} is out of range. Give a q from 0 to 1.")
        if self.n_singularities < 1:
            raise InputError("The number of singularities N must be 1 or more.")

    def describe_q(self) -> str:
        if self.fixed_q is not None:
            return f"q fixed at {self.fixed_q:g}"
        if self.k_first == self.k_last:
            return f"q̂ at k = {self.k_first}"
        return f"the mean of q̂ over k = {self.k_first} to {self.k_last}"


@dataclass(frozen=True)
class Sampling:
    """Every `every`-th slice from index `start`. `seed` is None where the user chose the start."""

    every: int = 1
    start: int = 0
    seed: int | None = None

    def __post_init__(self) -> None:
        if self.every < 1:
            raise InputError(f"A step of {self.every} slices cannot be used. Give a step of 1 or more.")
        if not 0 <= self.start < self.every:
            raise InputError(
                f"With a step of {self.every} the start must be from 0 to {self.every - 1}, "
                f"not {self.start}. Give {self.start % self.every} for the sample with that slice."
            )

    @classmethod
    def drawn(cls, every: int, seed: int | None = None) -> "Sampling":
        """A uniform random start, which is what makes the estimate unbiased."""
        if every <= 1:
            return cls(every)
        seed = settled_seed(seed)
        return cls(every, int(random.Random(seed).random() * every), seed)

    def indices(self, slices: int) -> range:
        return range(self.start, slices, self.every)

    def nearest(self, index: float, slices: int) -> int:
        """The sampled slice closest to `index`."""
        sampled = self.indices(slices) or range(slices)
        return sampled[min(max(round((index - sampled.start) / sampled.step), 0), len(sampled) - 1)]

    def stepped(self, index: int, steps: int, slices: int) -> int:
        """The sampled slice `steps` on from `index`, which need not be a sampled one itself."""
        behind = (index - self.start) % self.every
        return self.nearest(index - behind + (steps + (steps < 0 < behind)) * self.every, slices)

    def describe(self, slice_numbers: Sequence[int] = ()) -> str:
        if self.every == 1:
            return "every slice"
        start = "a chosen start" if self.seed is None else f"a random start, seed {self.seed}"
        first = slice_numbers[self.start] if self.start < len(slice_numbers) else self.start + 1
        return f"one slice in {self.every}, from slice {first} ({start})"


@dataclass(frozen=True)
class ReportDetails:
    """What the user writes on this study's report."""

    title: str = ""
    specimen: str = ""
    operator: str = ""
    notes: str = ""
    include_patient: bool = False
