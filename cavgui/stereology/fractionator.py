"""The smooth fractionator: systematic sampling of blocks laid out from small to large and back.

The arrangement is Murthy's (1967) and Gundersen's (2002). With an even number of blocks and an even, fixed
sample size, it gives the total exactly whenever the blocks form pairs of equal sum.
"""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.stereology.seeds import settled_seed

MOST_BLOCKS = 10_000
_USUAL_SAMPLE = 10
_ROUNDING = 1e-12


def estimates_by_start(values: Sequence[float], period: int) -> list[float]:
    """What each of the `period` possible samples estimates the total to be."""
    return [period * math.fsum(values[start::period]) for start in range(period)]


def exact_variance(values: Sequence[float], period: int) -> float:
    """Of the estimated total over all starts, in the square of the values' unit. Rounding counts as zero."""
    total = math.fsum(values)
    variance = math.fsum((estimate - total) ** 2 for estimate in estimates_by_start(values, period)) / period
    return variance if math.sqrt(variance) > _ROUNDING * total else 0.0


def smooth_order(sizes: Sequence[float]) -> list[int]:
    """Indices of the smallest, third smallest, … up to the largest, then back down by the even ranks."""
    ranked = sorted(range(len(sizes)), key=sizes.__getitem__)
    return ranked[::2] + ranked[1::2][::-1]


def pair_mismatch(values: Sequence[float]) -> float:
    """How far the worst pair of values half the row apart is from the mean pair, as a share of it.

    Zero is the matched-pair condition. The number of values is even.
    """
    sums = np.reshape(values, (2, -1)).sum(axis=0)
    mismatch = float(np.abs(sums / sums.mean() - 1).max())
    return mismatch if mismatch > _ROUNDING else 0.0


def even_periods(places: int) -> tuple[int, ...]:
    """The periods above 1 at which every start takes the same, even number of places."""
    return tuple(period for period in range(2, places // 2 + 1) if places % (2 * period) == 0)


@dataclass(frozen=True)
class FractionatorDesign:
    """Blocks are numbered from 1 in the order given, and `start` counts places in the row from 1.

    An odd number of blocks gets one empty place, which is None in `order` and counts as zero.
    """

    sizes: tuple[float, ...]
    order: tuple[int | None, ...]
    is_reversed: bool
    period: int
    start: int
    seed: int

    @property
    def taken(self) -> tuple[int, ...]:
        """The blocks of the sample, along the row."""
        return tuple(block for block in self.order[self.start - 1 :: self.period] if block)

    @property
    def even_periods(self) -> tuple[int, ...]:
        return even_periods(len(self.order))

    @property
    def smooth_sizes(self) -> tuple[float, ...]:
        return tuple(self.sizes[block - 1] if block else 0.0 for block in self.order)

    @property
    def variance_given(self) -> float:
        """Of the estimated total size over all starts, were the blocks left in the order given."""
        return exact_variance(self.sizes, self.period)

    @property
    def variance_smooth(self) -> float:
        return exact_variance(self.smooth_sizes, self.period)

    @property
    def ces(self) -> tuple[float, float]:
        """Of the estimated total size: in the order given, and in the smooth order."""
        total = math.fsum(self.sizes)
        return math.sqrt(self.variance_given) / total, math.sqrt(self.variance_smooth) / total

    @property
    def matched_pairs(self) -> bool:
        return not pair_mismatch(self.smooth_sizes)

    @property
    def findings(self) -> tuple[Finding, ...]:
        findings = []
        if None in self.order:
            message = (
                f"There is an odd number of blocks ({len(self.sizes)}), so the row has one empty place, "
                "which counts as zero. The total stays unbiased; cutting one block in two would do better."
            )
            findings.append(Finding("odd-blocks", message))
        if self.period > 1 and self.period not in self.even_periods:
            blocks = 2 * self.period * math.ceil(len(self.sizes) / (2 * self.period))
            message = (
                f"A period of {self.period} does not give an even, fixed sample size. The total stays "
                f"unbiased but tends to vary more. With {blocks} blocks it would give one."
            )
            findings.append(Finding("uneven-sample", message))
        return tuple(findings)

    def total(self, counts: Sequence[float]) -> float:
        """The estimated total in all blocks, from what was counted in each of the blocks `taken`."""
        if len(counts) != len(self.taken):
            raise InputError(
                f"Got {len(counts)} counts for {len(self.taken)} blocks. Give one for each of blocks "
                f"{', '.join(map(str, self.taken))}."
            )
        return self.period * math.fsum(_amounts(counts, "Count"))


def smooth_fractionator(
    sizes: Sequence[float], period: int | None = None, *, seed: int | None = None
) -> FractionatorDesign:
    """A design that takes every `period`-th block, from the blocks' apparent sizes in any one unit.

    The default period gives an even, fixed sample of about ten blocks where there is one. The seed decides
    the start and whether the row is reversed; without one, a fresh seed is drawn and recorded.
    """
    blocks, seed = _amounts(sizes, "Block size"), settled_seed(seed)
    if not 2 <= len(blocks) <= MOST_BLOCKS:
        raise InputError(f"A design needs 2 to {MOST_BLOCKS:,} block sizes, not {len(blocks):,}.")
    if not any(blocks):
        raise InputError("Every block size is zero. Give each block's weight, volume or area.")
    padded = blocks + (0.0,) * (len(blocks) % 2)
    period = _usual_period(len(padded)) if period is None else period
    if not isinstance(period, Integral) or not 1 <= period <= len(blocks):
        raise InputError(f"A period of {period} cannot be used. Give a whole number from 1 to {len(blocks)}.")
    rng = random.Random(seed)
    is_reversed, start = rng.random() < 0.5, 1 + int(rng.random() * period)
    order = tuple(index + 1 if index < len(blocks) else None for index in smooth_order(padded))
    return FractionatorDesign(
        blocks, order[:: -1 if is_reversed else 1], is_reversed, int(period), start, seed
    )


def _usual_period(places: int) -> int:
    sensible = [period for period in even_periods(places) if 4 <= places / period <= 3 * _USUAL_SAMPLE]
    periods = sensible or range(2, places + 1)
    return min(periods, key=lambda period: abs(math.log(places / period / _USUAL_SAMPLE)))


def _amounts(values: Sequence[float], name: str) -> tuple[float, ...]:
    try:
        amounts = tuple(map(float, values))
    except (TypeError, ValueError):
        raise InputError(f"{name}s must be a plain list of numbers.") from None
    for number, amount in enumerate(amounts, start=1):
        if not 0 <= amount < 1e100:
            raise InputError(f"{name} number {number} is {amount:g}, which cannot be. Give zero or more.")
    return amounts
