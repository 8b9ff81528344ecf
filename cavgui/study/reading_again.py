"""Setting up a second reading, and taking it in."""

import random
from dataclasses import replace

import numpy as np

from cavgui.base.errors import InputError
from cavgui.study.check_steps import can_be_checked
from cavgui.study.outlines.check_sample import Check, drawn_sample
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.outlines.second_reading import SecondReading
from cavgui.study.results.slice_rows import outline_pixels
from cavgui.study.settings import Sampling
from cavgui.study.structure import Structure
from cavgui.study.study import Study

_OWN_DRAW = -1
"""No check has this number, so a second reading does not give away the start of a check to come."""


def study_to_read_again(study: Study, structure: Structure) -> Study:
    """The same scan with this structure alone, and no outline. Its check leads through the slices to read.

    Those are the slices that the first volume rests on, or a random sample where it rests on all.
    An unfinished reading is taken up, as far as its slices are still among them.
    """
    if not can_be_checked(structure):
        raise InputError(f"“{structure.name}” has no outline to compare with.", code="nothing-to-read")
    pixels = np.where(structure.outline.facts["interpolated"], np.nan, outline_pixels(structure))
    filled = np.flatnonzero(outline_pixels(structure) > 0)
    skipped = {index for index in range(filled[0], filled[-1] + 1) if np.isnan(pixels[index])}
    sampling = structure.check.sampling if structure.check else study.sampling_of(structure)
    if sampling == Sampling() and not structure.check and skipped <= study.lost_slices:
        sampling = drawn_sample(pixels, study.images.sha256, _OWN_DRAW)
    # The slices run on past each end, by one step or two, or they would show where the first outline stops.
    margins = random.Random(study.images.sha256).choices((sampling.every, 2 * sampling.every), k=2)
    pixels[max(filled[0] - margins[0], 0) : filled[-1] + margins[1] + 1] = 1
    blank = Structure(structure.name, structure.color, Outline.blank(structure.outline.shape))
    blank = replace(blank, sampling=sampling, check=Check.of(pixels, sampling), at_check_start=blank)
    if begun := structure.unfinished_reading:
        done = {index: begun.outline.slices[index] for index in sampling.indices(study.slices)}
        blank = replace(blank, outline=blank.outline.with_slices(done))
    return Study(study.name, (blank,), study.scan, lost_slices=study.lost_slices | skipped)


def with_second_reading(structure: Structure, read: Structure, reader: str) -> Structure:
    """`read` is the structure of `study_to_read_again`, once all its slices are confirmed."""
    assert read.sampling is not None
    slices = (one if one and one.made is Made.CHECKED else None for one in read.outline.slices)
    outline = Outline(read.outline.shape, tuple(slices))
    reading = SecondReading(outline, read.sampling, reader.strip())
    return replace(structure, second_reading=reading, unfinished_reading=None)


def with_unfinished_reading(structure: Structure, read: Structure) -> Structure:
    """`read` is the structure of `study_to_read_again`, as far as it has come."""
    assert read.sampling is not None
    begun = None if read.outline.is_blank else SecondReading(read.outline, read.sampling)
    return replace(structure, unfinished_reading=begun)


def empty_between_full(read: Structure) -> list[int]:
    """The slices that were called empty although the structure was outlined before and after them."""
    pixels = read.outline.facts["pixels"]
    filled = np.flatnonzero(pixels > 0)
    return [index for index in range(filled[0], filled[-1]) if pixels[index] == 0] if filled.size else []


def first_unfinished(study: Study) -> int | None:
    """The index of a structure whose second reading waits to be taken up."""
    return next((index for index, one in enumerate(study.structures) if one.unfinished_reading), None)
