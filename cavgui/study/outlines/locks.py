"""Slices that the user drew, corrected or checked are locked against every automatic step."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from cavgui.study.outlines.outline import Outline


def keeping_locked(new: Outline, old: Outline) -> Outline:
    """`new`, with the locked slices of `old` as they were. Every automatic step ends here."""
    return new.with_slices({index: old.slices[index] for index in locked_slices(old)})


def locked_slices(outline: Outline) -> list[int]:
    return np.flatnonzero(outline.facts["locked"]).tolist()


def replaceable_slices(outline: Outline) -> list[int]:
    """The slices whose outline an automatic step would do away with."""
    return np.flatnonzero((outline.facts["pixels"] > 0) & ~outline.facts["locked"]).tolist()


def with_locks(outline: Outline, indices: Iterable[int], *, locked: bool) -> Outline:
    """Lock or unlock those of these slices that are outlined. Editing a slice locks it again."""
    layers = ((index, outline.slices[index]) for index in indices)
    changed = {index: replace(one, lock=locked) for index, one in layers if one and one.is_locked != locked}
    return outline.with_slices(changed) if changed else outline
