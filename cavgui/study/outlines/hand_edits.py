"""Changes to an outline by hand. Each records which pixels the user decided."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from cavgui.base.errors import InputError
from cavgui.base.progress import Progress, silent
from cavgui.imaging.arrays import Mask
from cavgui.study.outlines.locks import keeping_locked
from cavgui.study.outlines.outline import Made, Outline, SliceOutline
from cavgui.study.outlines.patch import EMPTY, Patch

EMPTY_SLICE = SliceOutline.of(EMPTY, Made.DRAWN)


def painted(outline: Outline, index: int, region: Mask, *, inside: bool) -> Outline:
    """Add `region` to slice `index`, or cut it away."""
    new = _painted_slice(outline, index, region, inside)
    return outline.with_slices({index: new}) if new else outline


def painted_across(
    outline: Outline, regions: Iterable[tuple[int, Mask]], *, inside: bool
) -> tuple[Outline, list[int]]:
    """A gesture made from the side, given as its region on each slice; and the slices that it left alone.

    Those have no outline of their own, so a mere line would count as their whole area. But a structure that
    is begun from the side is built in space, and is empty wherever it has not been drawn.
    """
    start = emptied(outline, range(outline.shape[0])) if outline.is_blank and inside else outline
    changed, skipped = {}, []
    for index, region in regions:
        old = start.slices[index]
        if old is None or old.made is Made.INTERPOLATED:
            skipped += [index] * (inside or old is not None)
        elif (inside or old.pixels) and (new := _painted_slice(start, index, region, inside)):
            changed[index] = new
    return start.with_slices(changed) if changed else outline, skipped


def _painted_slice(outline: Outline, index: int, region: Mask, inside: bool) -> SliceOutline | None:
    before, old = outline.slice_array(index), outline.slices[index]
    if not region.any() or (old is None and not inside):
        return None
    after = before | region if inside else before & ~region
    if old is None or old.made in (Made.DRAWN, Made.INTERPOLATED):
        return SliceOutline.of(Patch.of(after), Made.DRAWN)
    return amended(old, after, region)


def redrawn(old: SliceOutline, before: Mask, after: Mask) -> SliceOutline:
    """The slice after an operation on its whole outline. It stays what it was: drawn, automatic and so on."""
    if old.made in (Made.DRAWN, Made.INTERPOLATED):
        return SliceOutline.of(Patch.of(after), old.made)
    return amended(old, after, before ^ after)


def amended(old: SliceOutline, after: Mask, decided: Mask) -> SliceOutline:
    """The slice with the outline `after`, in which the user has `decided` these further pixels."""
    edited = Patch.of(old.edited.to_array(after.shape) | decided)
    return _with_plausible_range_of(old, SliceOutline.of(Patch.of(after), old.made, edited))


def _with_plausible_range_of(original: SliceOutline, amended: SliceOutline) -> SliceOutline:
    """A correction moves an automatic outline's range along; a wholly new or removed one has none."""
    if original.plausible_pixels is None or not original.pixels or not amended.pixels:
        return amended
    low, high = (max(0.0, bound + amended.pixels - original.pixels) for bound in original.plausible_pixels)
    return replace(amended, plausible_pixels=(low, high))


def emptied(outline: Outline, indices: Iterable[int]) -> Outline:
    """Record that the structure is absent from these slices."""
    return outline.with_slices(dict.fromkeys(indices, EMPTY_SLICE))


def copied(outline: Outline, source: int, target: int) -> Outline:
    if not outline.patch(source):
        raise InputError(f"Slice {source + 1} has no outline to copy. Draw one first.")
    return outline.with_slices({target: SliceOutline.of(outline.patch(source), Made.DRAWN)})


def reshaped(outline: Outline, index: int, operation: Callable[[Mask], Mask]) -> Outline:
    """Smooth, grow or shrink one slice. That is a correction, so it locks the slice."""
    old, before = outline.slices[index], outline.slice_array(index)
    if old is None or not old.pixels:
        return outline
    return outline.with_slices({index: redrawn(old, before, operation(before))})


def reshaped_throughout(
    outline: Outline, operation: Callable[[Mask], Mask], progress: Progress = silent
) -> Outline:
    """The same for every slice that is not locked. Nobody has looked at them, so they stay unlocked."""
    changed: dict[int, SliceOutline] = {}
    for index, old in enumerate(outline.slices):
        progress(index / outline.shape[0], "Reshaping the outline")
        if old and old.pixels:
            before = outline.slice_array(index)
            changed[index] = replace(redrawn(old, before, operation(before)), lock=False)
    return keeping_locked(outline.with_slices(changed), outline)
