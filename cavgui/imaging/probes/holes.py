"""Filling a structure's inner holes, around which its centre lines would otherwise run."""

import numpy as np

from cavgui.imaging.arrays import Floats, Mask


def without_inner_holes(mask: Mask, voxel_mm: Floats) -> tuple[Mask, int]:
    """A 3D mask with an empty rim, filled in; and how many channels that closed.

    Closed cavities are filled. So are channels that are longer than they are wide, such as a pore or a
    tube's lumen. The opening of a ring is wider than it is long, and stays.
    """
    solid = mask | _enclosed(mask, None)
    channels = 0
    for axis in range(3):
        channels += _fill_channels(np.moveaxis(solid, axis, 0), voxel_mm[axis], np.delete(voxel_mm, axis))
    return (solid | _enclosed(solid, None) if channels else solid), channels


def _enclosed(mask: Mask, across: int | None) -> Mask:
    """What the rim cannot reach: in space, or within each plane `across` an axis."""
    from scipy import ndimage

    faces = ndimage.generate_binary_structure(3, 1)
    if across is not None:
        np.moveaxis(faces, across, 0)[[0, 2]] = False
    pieces, count = ndimage.label(~mask, faces)
    is_enclosed = np.ones(count + 1, bool)
    is_enclosed[0] = is_enclosed[pieces[:, 0, 0]] = False
    return np.asarray(is_enclosed[pieces])


def _fill_channels(planes: Mask, distance_mm: float, pixel_mm: Floats) -> int:
    """In place, those that run along the first axis. Gives their number."""
    from scipy import ndimage

    holes, _ = ndimage.label(_enclosed(planes, 0), np.ones((3, 3, 3)))
    filled = 0
    for number, box in enumerate(ndimage.find_objects(holes), 1):
        hole = holes[box] == number
        radius_mm = max(ndimage.distance_transform_edt(np.pad(plane, 1), pixel_mm).max() for plane in hole)
        if len(hole) * distance_mm > 2 * radius_mm:
            planes[box] |= hole
            filled += 1
    return filled
