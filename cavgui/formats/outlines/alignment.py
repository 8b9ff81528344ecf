"""Bringing a label map onto the scan's grid: by position in space where both have one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.progress import Progress
from cavgui.base.remedies import Remedy
from cavgui.base.units import percent, volume_unit
from cavgui.formats.outlines.planes import Planes
from cavgui.imaging.arrays import Voxels
from cavgui.imaging.geometry import Geometry, Placement
from cavgui.imaging.stack import SliceFile

SAME_GRID_VOXELS = 0.25
"""Two grids are the same if no corner of one is further than this from the other's."""

# Programs differ on whether a position is a voxel's centre or its corner, which a flip doubles.
_SAME_BOX_VOXELS = 1.05


@dataclass
class Transfer:
    """Carries masks from their own planes to the scan's, and keeps count of what that changed."""

    scan: Planes
    voxels: int = 0
    outside: int = 0
    resampled: bool = False
    before_mm3: float = 0.0
    after_mm3: float = 0.0
    cut_names: list[str] = field(default_factory=list)

    def slices(self, values: Voxels, planes: Planes, name: str = "") -> Iterator[tuple[int, Voxels]]:
        """The scan's slices that `values` reach, each by nearest neighbour."""
        kept = np.zeros(len(values), dtype=np.int64)
        for index, _, inside in self.scan.locate(planes):
            kept[index] = np.count_nonzero(values[index][inside])
        landed = np.zeros(self.scan.shape[0], dtype=np.int64)
        for index, places, inside in planes.locate(self.scan):
            pixels = values[places] * inside
            landed[index] = np.count_nonzero(pixels)
            yield index, pixels
        total = sum(np.count_nonzero(plane) for plane in values)
        self.voxels += int(total)
        self.outside += int(total - kept.sum())
        self.before_mm3 += float(kept @ planes.voxel_volumes_mm3)
        self.after_mm3 += float(landed @ self.scan.voxel_volumes_mm3)
        self.resampled |= bool(landed.sum() != kept.sum())
        if name and total > kept.sum():
            self.cut_names.append(name)

    def findings(self, source: str) -> list[Finding]:
        """Raises if there was an outline and none of it reached the scan."""
        if self.voxels and not self.after_mm3:
            raise InputError(
                f"{source}: does not overlap the scan; it lies somewhere else in space. "
                "Open the scan that it was drawn on."
            )
        findings = []
        if self.outside:
            which = f" ({', '.join(self.cut_names[:6])})" if self.cut_names else ""
            message = (
                f"{percent(self.outside / self.voxels)} of what is outlined lies outside the scan{which} "
                "and is not counted. It may have been drawn on another scan."
            )
            findings.append(Finding("mask-outside-scan", message, remedy=Remedy.CHECK_IMPORT))
        if self.resampled:
            unit = volume_unit(self.before_mm3)
            before, after = unit.text(self.before_mm3), unit.text(self.after_mm3)
            effect = (
                f"left its volume at {after}"
                if before == after
                else f"changed its volume from {before} to {after}"
            )
            message = (
                "The outline was drawn on another grid, and each voxel of the scan took the nearest label. "
                f"That {effect}."
            )
            findings.append(Finding("mask-resampled", message, remedy=Remedy.CHECK_IMPORT))
        return findings


def scan_planes(geometry: Geometry, source: str) -> Planes:
    if geometry.placement is None:
        raise InputError(
            f"{source}: places its outlines in the scanner's space, but the scan has no position in space. "
            "Open the DICOM series that it was drawn on."
        )
    return Planes(geometry.placement, *geometry.shape[1:])


def aligned(
    layers: list[Voxels], own: Geometry, scan: Geometry, source: str, progress: Progress
) -> tuple[list[Voxels], list[Finding]]:
    """`layers`, which share the geometry `own`, on the scan's grid."""
    same_shape = own.shape == scan.shape
    if own.placement is None or scan.placement is None:
        if not same_shape:
            raise InputError(
                f"{source}: has {_size(own)} and the scan {_size(scan)}, with no common position in space to "
                "align them by. Choose a mask of the scan's size."
            )
        return layers, _by_order_findings(own, scan)
    if turn := _turn_into_same_box(own, own.placement, scan, scan.placement):
        order, flips, error = turn
        findings = [_header_disagrees(own, scan)] if error > SAME_GRID_VOXELS else []
        return [np.flip(layer.transpose(order), flips) for layer in layers], findings
    if same_shape:
        return layers, [_header_disagrees(own, scan)]
    transfer, moved = Transfer(scan_planes(scan, source)), []
    for layer in layers:
        moved.append(np.zeros(scan.shape, dtype=layer.dtype))
        for index, pixels in transfer.slices(layer, Planes(own.placement, *own.shape[1:])):
            progress(index / scan.slices, "Aligning the outline with the scan")
            moved[-1][index] = pixels
    return moved, transfer.findings(source)


def on_named_slices(
    layer: Voxels, own: Sequence[SliceFile], indices: Sequence[int], scan: Sequence[SliceFile], source: str
) -> Voxels:
    """A mask's pictures on the slices `indices` of a scan made of pictures."""
    placed = np.zeros((len(scan), *np.max([one.shape for one in scan], axis=0)), layer.dtype)
    for pixels, file, index in zip(layer, own, indices, strict=True):
        rows, columns = file.shape
        if file.shape not in (scan[index].shape, placed.shape[1:]):
            raise InputError(
                f"{source}: {file.stem} has {columns} × {rows} pixels, and its slice "
                f"{' × '.join(map(str, scan[index].shape[::-1]))}. Save each mask at the size of its slice."
            )
        placed[index, :rows, :columns] = pixels[:rows, :columns]
    return placed


def _turn_into_same_box(
    own: Geometry, own_placement: Placement, scan: Geometry, scan_placement: Placement
) -> tuple[tuple[int, ...], tuple[int, ...], float] | None:
    """The transposition and flips that lay the mask's box on the scan's, and how far off the corners are."""
    try:
        to_own = np.linalg.solve(own_placement.affine_lps, scan_placement.affine_lps)
    except np.linalg.LinAlgError:
        return None
    matrix, shift = to_own[2::-1, 2::-1], to_own[2::-1, 3]
    order = tuple(int(axis) for axis in np.abs(matrix).argmax(axis=0))
    if sorted(order) != [0, 1, 2] or tuple(own.shape[axis] for axis in order) != scan.shape:
        return None
    flipped = matrix[order, range(3)] < 0
    last = np.array(scan.shape) - 1
    corners = np.array(list(product((0, 1), repeat=3))) * last
    found = (corners @ matrix.T + shift)[:, order]
    error = float(np.abs(found - np.where(flipped, last - corners, corners)).max())
    return (order, tuple(np.flatnonzero(flipped).tolist()), error) if error <= _SAME_BOX_VOXELS else None


def _by_order_findings(own: Geometry, scan: Geometry) -> list[Finding]:
    if _other_voxel_size(own, scan):
        return [_header_disagrees(own, scan)]
    if not any(one.placement and one.placement.anatomical for one in (own, scan)):
        return []
    message = (
        "The mask cannot be placed by its position in space, so it was laid on the scan pixel by pixel, "
        "in the order of the files."
    )
    return [Finding("mask-by-order", message, remedy=Remedy.CHECK_IMPORT)]


def _header_disagrees(own: Geometry, scan: Geometry) -> Finding:
    what = _other_voxel_size(own, scan) or "another position or orientation than the scan's"
    return Finding(
        "mask-header-disagrees",
        f"The mask has the scan's shape, but its header gives {what}. It was used on the scan's grid, "
        "with the scan's scale.",
        remedy=Remedy.CHECK_IMPORT,
    )


def _other_voxel_size(own: Geometry, scan: Geometry) -> str:
    if not (own.has_scale and scan.has_scale) or np.allclose(
        own.spacing_mm, scan.spacing_mm, rtol=5e-3, atol=0
    ):
        return ""
    sizes = [" × ".join(f"{step:.4g}" for step in one.spacing_mm[::-1]) for one in (own, scan)]
    return f"voxels of {sizes[0]} mm where the scan's are {sizes[1]} mm"


def _size(geometry: Geometry) -> str:
    slices, rows, columns = geometry.shape
    return f"{slices} slice{'s' * (slices != 1)} of {columns} × {rows} pixels"
