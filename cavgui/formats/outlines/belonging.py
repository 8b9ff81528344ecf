"""Whether outlines were drawn on the open scan: on this subject, this frame and these slices' files."""

import re
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding, listed
from cavgui.base.remedies import Remedy
from cavgui.imaging.stack import Identity, Moment, Origin, SliceFile

FrameSet = frozenset[int] | None
"""The frames of the scan that something was drawn on; None where the file does not say."""

_SAME_TRIGGER_MS = 5


class Drawing(NamedTuple):
    """One contour, selection or frame of a segment. A frame number of 0 in its moment means any."""

    structure: str
    plane: object
    moment: Moment


def other_subject(
    patient_id: str, frames_of_reference: Collection[str], scan: Origin | None
) -> list[Finding]:
    """Names no ID, since findings reach reports."""
    own = scan.identity if scan else Identity()
    spaces = set(frames_of_reference) - {""}
    differ = {
        "another patient ID": patient_id
        and own.patient_id
        and patient_id.casefold() != own.patient_id.casefold(),
        "another frame of reference": spaces and own.frame_of_reference not in ("", *spaces),
    }
    if not any(differ.values()):
        return []
    message = (
        f"The outlines name {' and '.join(what for what, is_so in differ.items() if is_so)} than the scan, "
        "so they were drawn on a different subject or session, or one of the two was anonymised."
    )
    return [Finding("outlines-of-other-scan", message, remedy=Remedy.CHECK_IMPORT)]


def on_open_frame(
    drawings: Sequence[Drawing], scan: Origin | None, source: str
) -> tuple[list[bool], list[Finding]]:
    """Which drawings belong to the frame that is open. Those of several time points are never merged."""
    moments, frame = (scan and scan.identity.moments) or (Moment(),), scan.frame_index if scan else 0
    frames = _by_images(drawings, moments) or _by_time(drawings, moments, source)
    stated = {one for one in frames if one is not None}
    kept = [one is None or frame in one for one in frames]
    if all(kept):
        return kept, []
    if len(stated) == 1:
        message = "The outlines were drawn on another frame of the scan than the one that is open."
        return [True] * len(kept), [Finding("outlines-of-other-frame", message, remedy=Remedy.CHECK_IMPORT)]
    if not any(kept):
        raise InputError(
            f"{source}: has no outline on the frame of the scan that is open.",
            code="outlines-of-other-frame",
            remedy=Remedy.CHOOSE_FRAME,
            choices=listed(sorted(frozenset().union(*stated)), 20) or "none fits",
        )
    message = "The file has outlines for several frames of the scan. Those of the open frame are used."
    present = {one.structure for one, is_kept in zip(drawings, kept, strict=True) if is_kept}
    if absent := sorted({one.structure for one in drawings} - present):
        message += f" Only on other frames, and so left out: {listed(absent)}."
        return kept, [Finding("other-frames-left-out", message, remedy=Remedy.CHECK_IMPORT)]
    return kept, [Finding("other-frames-left-out", message, "note")]


def _by_images(drawings: Sequence[Drawing], moments: Sequence[Moment]) -> list[FrameSet]:
    """By the images that each drawing refers to. Empty if those do not tell the frames apart."""
    holders: dict[tuple[str, int], set[int]] = {}
    for frame, moment in enumerate(moments):
        for uid, number in moment.images:
            for key in ((uid, number), (uid, 0)):
                holders.setdefault(key, set()).add(frame)
    found = [frozenset(n for image in one.moment.images for n in holders.get(image, ())) for one in drawings]
    taken = {one[:2] for one, frames in zip(drawings, found, strict=True) if frames}
    unknown = [one for one, frames in zip(drawings, found, strict=True) if one.moment.images and not frames]
    # Unknown images are slices that the scan lacks, unless they lie where it has its own.
    if any(one[:2] in taken for one in unknown):
        return [frames if one.moment.images else None for one, frames in zip(drawings, found, strict=True)]
    tell_apart = any(0 < len(frames) < len(moments) for frames in found)
    return [frames or None for frames in found] if tell_apart else []


def _by_time(drawings: Sequence[Drawing], moments: Sequence[Moment], source: str) -> list[FrameSet]:
    times = {(*one[:2], one.moment.time_point, one.moment.trigger_ms) for one in drawings}
    is_repeated = len(times) > len({one[:2] for one in drawings})
    own = {one.moment.time_point for one in drawings} - {None}
    theirs = {moment.time_point for moment in moments} - {None}
    triggers = [moment.trigger_ms for moment in moments if moment.trigger_ms is not None]
    has_triggers = len(triggers) == len(moments) and all(
        one.moment.trigger_ms is not None for one in drawings
    )
    if not is_repeated and len(theirs) < 2:
        return [None] * len(drawings)
    # A file with only some of the time points may count just its own.
    if (has_triggers and len(own) != len(theirs)) or (has_triggers and not own):
        return [_at_trigger(one.moment.trigger_ms or 0, triggers) for one in drawings]
    if own and theirs:
        numbers = (one.moment.time_point for one in drawings)
        return [
            frozenset(n for n, moment in enumerate(moments) if moment.time_point == number)
            if number
            else None
            for number in numbers
        ]
    if is_repeated:
        raise InputError(
            f"{source}: has outlines for several time points, and nothing tells which is this scan's. "
            "Open the whole series that they were drawn on, or export one time point.",
            code="outlines-of-other-frame",
        )
    return [None] * len(drawings)


def _at_trigger(trigger_ms: float, triggers_ms: Sequence[float]) -> frozenset[int]:
    nearest = min(abs(one - trigger_ms) for one in triggers_ms)
    allowed = nearest if len(set(triggers_ms)) > 1 else _SAME_TRIGGER_MS
    return frozenset(frame for frame, one in enumerate(triggers_ms) if abs(one - trigger_ms) <= allowed)


def volume_of_open_frame(volumes: int, scan: Origin | None) -> int | None:
    """Which volume of a mask is meant, if it has one for each frame or each time point of the scan."""
    moments = scan.identity.moments if scan else ()
    if scan is None or volumes < 2 or not moments:
        return None
    times = sorted({moment.time_point or 0 for moment in moments})
    if volumes == len(moments):
        return scan.frame_index
    return times.index(moments[scan.frame_index].time_point or 0) if volumes == len(times) else None


def slices_by_name(own: Sequence[SliceFile], scan: Origin | None) -> tuple[list[int], list[Finding]]:
    """The scan's slice for each picture of a mask, by the names of their files. Empty if they do not pair."""
    theirs = scan.identity.slice_files if scan else ()
    keys: list[Callable[[str], object]] = [str.casefold]
    keys += [_numbers, lambda stem: _numbers(stem)[-1:]] if len(own) < len(theirs) else []
    for key in keys:
        index_of = {key(one.stem): index for index, one in enumerate(theirs)}
        found = [index_of[key(one.stem)] for one in own if key(one.stem) in index_of]
        if not (own and len(index_of) == len(theirs) and len(set(found)) == len(own)):
            continue
        if len(own) == len(theirs):
            return found, []
        message = f"{len(own)} of the {len(theirs)} slices have a mask. The others count as empty."
        if key is str.casefold:
            return found, [Finding("masks-by-name", message, "note")]
        message += " Masks and slices were paired by the numbers in their names."
        return found, [Finding("masks-by-name", message, remedy=Remedy.CHECK_IMPORT)]
    return [], []


def _numbers(stem: str) -> tuple[float, ...]:
    """A dash is a minus only after a word's end, as in bregma_-0.5."""
    return tuple(map(float, re.findall(r"(?:(?<![^\W_])-)?\d+(?:\.\d+)?", stem)))
