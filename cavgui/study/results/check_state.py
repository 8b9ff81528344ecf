"""How far a structure's check has come, and what it gives."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.base.units import volume_unit
from cavgui.imaging.arrays import Floats
from cavgui.stereology.checked_volume import CheckedVolume, checked_volume
from cavgui.study.outlines.check_sample import Check, due_slices
from cavgui.study.results.slice_rows import SliceRows, outline_pixels
from cavgui.study.settings import Sampling
from cavgui.study.slice_numbers import named
from cavgui.study.structure import Structure
from cavgui.study.study import Study


@dataclass(frozen=True, eq=False)
class CheckState:
    """`due` are the slices of the sample now wanted and the `ends`; `waiting` are those not yet confirmed.

    `in_use` is the tightest sample that is complete, if the outline is still the proposal elsewhere;
    `changed` lists the slices on which it is not. `corrected` are the confirmed slices that differ from it.
    `spanned` counts the scan's slices from the first that shows the structure to the last.
    `ends` are the slices beyond the proposal on which the user looks for a tip that it missed.
    """

    check: Check
    proposed_pixels: Floats
    due: list[int]
    waiting: list[int]
    corrected: list[int]
    changed: list[int]
    in_use: Sampling | None
    used: list[int]
    spanned: int
    ends: list[int]
    outcome: CheckedVolume | None = None

    @property
    def word(self) -> str:
        """For a column of a table."""
        if self.changed:
            return "out of date"
        return "checked" if self.in_use else f"{len(self.due) - len(self.waiting)} of {len(self.due)}"


def check_state(study: Study, structure: Structure) -> CheckState | None:
    check = structure.check
    if check is None or structure.points:
        return None
    current = outline_pixels(structure)
    frozen, ends = check.with_tips(current, study.lost_slices)
    at_start = outline_pixels(structure.at_check_start) if structure.at_check_start else frozen
    done = structure.outline.facts["checked"]
    differs = np.nan_to_num(np.array(check.proposed_pixels, dtype=float)) != np.nan_to_num(current)
    edited = np.nan_to_num(at_start) != np.nan_to_num(current)
    edited[[*study.lost_slices, *ends]] = False

    def due(sampling: Sampling) -> list[int]:
        sample = [index for index in sampling.indices(len(frozen)) if index not in study.lost_slices]
        return due_slices(sample, frozen, current)

    wanted = sorted({*due(check.wanted), *ends})
    sampled = check.wanted.indices(len(frozen))
    changed = [index for index in np.flatnonzero(edited).tolist() if index not in sampled]
    complete = (one for one in check.samplings if not changed and done[due(one) + ends].all())
    in_use = next(complete, None)
    used = due(in_use) if in_use else []
    corrected = [index for index in used or wanted if done[index] and differs[index]]
    waiting = [index for index in wanted if not done[index]]
    filled = np.flatnonzero(current > 0)
    spanned = int(filled[-1] - filled[0]) + 1 if filled.size else 0
    return CheckState(
        check, _bridged(frozen), wanted, waiting, corrected, changed, in_use, used, spanned, ends
    )


def _bridged(pixels: Floats) -> Floats:
    """A slice that had no outline is proposed to be like its neighbours."""
    known = np.flatnonzero(~np.isnan(pixels))
    return np.interp(np.arange(len(pixels)), known, pixels[known], left=0, right=0)


def with_outcome(study: Study, state: CheckState, rows: SliceRows) -> CheckState:
    """`rows` are those of the sample in use."""
    kept = np.array([index not in study.lost_slices for index in range(len(rows))])
    sample = np.flatnonzero(rows.observed[kept])
    if len(sample) < 2:
        return state
    proposed = state.proposed_pixels[kept] * (study.images.geometry.pixel_area_mm2 or 0.0)
    outcome = checked_volume(proposed, rows.positions_mm[kept], sample, rows.areas_mm2[kept][sample])
    return replace(state, outcome=outcome)


def check_findings(state: CheckState) -> Iterator[Finding]:
    if state.changed:
        message = (
            f"The outline has changed on {named(state.changed)} since its check, which no longer counts."
        )
        yield Finding("check-outdated", message, slice_index=state.changed[0], remedy=Remedy.CHECK_AGAIN)
    elif state.in_use is None:
        message = f"The check counts once it is complete. Still to confirm: {named(state.waiting)}."
        yield Finding("check-unfinished", message, "note", state.waiting[0], Remedy.FINISH_CHECK)
    if earlier := state.check.earlier_mm3:
        shown = ", ".join(
            "unfinished" if volume is None else volume_unit(volume).text(volume) for volume in earlier
        )
        message = f"This is sample {len(earlier) + 1} drawn for the check. Those set aside gave: {shown}."
        yield Finding("check-redrawn", message, "note", values={"draws": len(earlier) + 1})
