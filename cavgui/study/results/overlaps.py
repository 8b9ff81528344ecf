"""Where structures overlap, in a few numbers from which any total can later count a voxel once."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from cavgui.imaging.arrays import Mask
from cavgui.study.outlines.outline import Outline
from cavgui.study.outlines.patch import add_to_regions
from cavgui.study.structure import Structure

Shares = tuple[tuple[int, float], ...]
"""Regions that a structure has in common with others: each one's number, and its share of the structure."""


def overlap_shares(structures: Sequence[Structure]) -> list[Shares | None]:
    """For each structure. A region is all the voxels that lie in one particular set of structures.

    Shares are taken on the slices where all that the structure touches are outlined. They are None where
    there is no such slice, or where the structure has none in common with one that it might touch.
    Columns of areas have no places, and so no overlaps.
    """
    outlines = [one.counted_outline for one in structures]
    if len(outlines) < 2 or all(outline.is_empty for outline in outlines):
        return [() for _ in outlines]
    regions, pixels = _regions(outlines)
    gaps = np.array([_gaps(outline) for outline in outlines])
    found: list[Shares | None] = []
    for index, outline in enumerate(outlines):
        own_pixels = np.nan_to_num(outline.facts["pixels"])
        shared = [number for number, members in enumerate(regions) if index in members and len(members) > 1]
        touched = sorted({member for number in shared for member in regions[number]})
        usable = np.flatnonzero((own_pixels > 0) & ~gaps[touched].any(axis=0))
        if not own_pixels.any():
            found.append(())
        elif not usable.size or gaps[:, own_pixels > 0].all(axis=1).any():
            found.append(None)
        else:
            whole = float(own_pixels[usable].sum())
            found.append(tuple((n, sum(pixels[at][n] for at in usable) / whole) for n in shared))
    return found


def _regions(outlines: Sequence[Outline]) -> tuple[list[frozenset[int]], list[Counter[int]]]:
    """The structures of each region, and for each slice its pixels in each region."""
    numbers, pixels = {frozenset[int](): 0}, []
    for at in range(outlines[0].shape[0]):
        plane = np.zeros(outlines[0].shape[1:], np.int32)
        for index, outline in enumerate(outlines):
            if patch := outline.patch(at):
                add_to_regions(plane, patch, index, numbers)
        counts = np.bincount(plane[plane > 0])
        pixels.append(Counter({int(number): int(counts[number]) for number in np.flatnonzero(counts)}))
    return list(numbers), pixels


def _gaps(outline: Outline) -> Mask:
    """The slices that are not outlined. Beyond its first and last outlined slices, a structure has ended."""
    unknown = np.isnan(outline.facts["pixels"])
    known = np.flatnonzero(~unknown)
    gaps = np.zeros(len(unknown), np.bool_)
    if known.size:
        gaps[known[0] : known[-1]] = unknown[known[0] : known[-1]]
    return gaps
