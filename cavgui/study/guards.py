"""What a change to a study would spoil: a locked structure, or a check."""

from collections import Counter

from cavgui.study.results.check_state import check_state
from cavgui.study.structure import Structure
from cavgui.study.study import Study


def locked_but_changed(before: Study, after: Study) -> Structure | None:
    """Structures are known by their voxels, since names can repeat and places in the list can move."""
    # Cutting the scan along another axis changes every outline, but none of their voxels.
    if before.scan is not after.scan:
        return None
    then, now = (Counter(_voxels(one) for one in study.structures if one.locked) for study in (before, after))
    if not now - then:
        return None
    return next((one for one in before.structures if one.locked and _voxels(one) in then - now), None)


def _voxels(structure: Structure) -> tuple[object, ...]:
    return structure.outline, structure.points, structure.left_out


def outdated_check(before: Study, after: Study) -> tuple[Structure, list[int]] | None:
    """A structure whose check would go out of date, and the slices that are the reason."""
    checked = {id(one.check): one for one in before.structures if one.check}
    for new in after.structures if checked else ():
        old = checked.get(id(new.check), new)
        if old is not new:
            then, now = check_state(before, old), check_state(after, new)
            if then and now and now.changed and not then.changed:
                return old, now.changed
    return None
