"""The centre lines of a tubular structure, in space or in one slice, as smooth curves from tip to tip."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.progress import Progress, portion, silent
from cavgui.imaging.arrays import Floats, Mask
from cavgui.imaging.probes.boundary import Boundary, boundary_of_array
from cavgui.imaging.probes.holes import without_inner_holes
from cavgui.imaging.probes.solid import Solid
from cavgui.imaging.probes.thinning import thinned
from cavgui.stereology.probes.curves import Curves, chains_of_graph, distances_along

_MOST_VOXELS = 5_000_000
_FLATTEST = 3.0
_MOST_OBLONG, _FEWEST_ACROSS = 2.5, 10
_NO_TUBE = "The structure is not shaped like a tube"
_KNOT_LINKS = 9
_SPUR_RADII = 2.2
"""A side branch counts once its tip is this many of the parent tube's radii from the parent's axis."""
_RIB_RADII = 6.0
"""A flattened tube thins to ribs, up to this long. Unlike a branch, a rib has no gap beside it."""


def trace_skeleton(
    mask: ArrayLike, spacing_mm: Sequence[float], *, progress: Progress = silent
) -> tuple[Floats, ...]:
    """The centre lines of a (slice, row, column) mask with these three steps in mm, for `estimate_length`.

    Each is (points, 3) in mm along the slices, rows and columns, from the first voxel's centre.
    """
    boundary = boundary_of_array(mask, spacing_mm, portion(progress, 0, 0.2))
    curves, _ = skeleton_of(boundary, portion(progress, 0.2, 1))
    return tuple(boundary.in_stack(chain) * spacing_mm for chain in curves.chains)


def skeleton_of(boundary: Boundary, progress: Progress = silent) -> tuple[Curves, tuple[Finding, ...]]:
    """The centre lines of a structure in space, each (points, 3) in mm, and what is doubtful about them."""
    voxel_mm = np.linalg.norm(boundary.steps_mm, axis=1)
    filled, channels = without_inner_holes(boundary.field > 0, voxel_mm)
    curves, findings = centre_lines(_nearly_cubic(filled, boundary), progress)
    if channels:
        message = (
            f"The outline has {channels} narrow hole{'s' * (channels > 1)}, such as a pore or a lumen. "
            "The length is that of the structure with these filled."
        )
        findings += (Finding("holes-filled", message, "note"),)
    return curves, findings


def _nearly_cubic(filled: Mask, boundary: Boundary) -> Solid:
    """Fine pixels on thick slices thin to false branches, so a wide structure gets coarser ones."""
    sizes_mm = np.linalg.norm(boundary.steps_mm, axis=1)
    chords = 2 * np.count_nonzero(filled) / np.array(boundary.faces)
    strides = np.maximum(
        np.minimum(sizes_mm[0] / sizes_mm / _MOST_OBLONG, chords / _FEWEST_ACROSS), 1
    ).astype(int)
    coarse = np.pad(filled[:, :: strides[1], :: strides[2]], ((0, 0), (0, 1), (0, 1)))
    return Solid(coarse, boundary.heights, boundary.steps_mm * strides[:, None])


def centre_lines(solid: Solid, progress: Progress = silent) -> tuple[Curves, tuple[Finding, ...]]:
    """Of a mask in the plane or in space: each line is (points, 2 or 3) in mm."""
    voxels = np.count_nonzero(solid.mask)
    if voxels > _MOST_VOXELS:
        raise InputError(
            f"The structure has {voxels:,} voxels, too many to thin to centre lines. "
            "Check that it is the tubular one, or measure it in parts."
        )
    thinning = portion(progress, 0, 0.7)
    if solid.mask.ndim == 2:
        lines = thinned(
            np.pad(solid.mask[None], ((1, 1), (0, 0), (0, 0))), (np.inf, *solid.voxel_mm), thinning
        )[1]
    else:
        lines = thinned(solid.mask, solid.voxel_mm.tolist(), thinning)
    indices = np.argwhere(lines)
    points_mm = solid.points_mm(indices)
    radii_mm = solid.depths_mm(points_mm)
    chains = linked(indices, portion(progress, 0.7, 0.75))
    chains = without_spurs(chains, points_mm, radii_mm, solid, portion(progress, 0.75, 0.9))
    if not chains:
        raise InputError(f"{_NO_TUBE}: it thins to a point, so it has no length. Choose a tubular structure.")
    ends, smooth = meetings(chains), []
    for done, chain in enumerate(chains):
        progress(0.9 + 0.1 * done / len(chains), "Smoothing the centre lines")
        free = ends[chain[0]] == 1, ends[chain[-1]] == 1
        radius_mm = _widest_radius_mm(points_mm[chain], float(np.median(radii_mm[chain])), solid)
        smooth.append(_centre_line(points_mm[chain], radius_mm, free, solid))
    curves = Curves.of(smooth, solid.mask.ndim)
    # Many short branches through a lump add up to a great length, but reach no further than the lump.
    reach_mm = max(
        float(np.linalg.norm(np.ptp(points_mm, axis=0))), *(distances_along(one)[-1] for one in smooth)
    )
    is_tubular = reach_mm > 8 * radii_mm.max() and _flatness(curves, solid) < _FLATTEST
    return curves, _findings(is_tubular, _loops(chains))


def _widest_radius_mm(points_mm: Floats, depth_mm: float, solid: Solid) -> float:
    """A flattened tube is wider than it is deep, and its thinned line wanders across that width."""
    span = math.ceil(depth_mm / solid.voxel_mm.min()) + 1
    if len(points_mm) < 4 * span:
        return depth_mm
    widths_mm = [
        solid.half_width_mm(points_mm[at], points_mm[at + span] - points_mm[at - span], 4 * depth_mm)
        for at in np.linspace(span, len(points_mm) - 1 - span, 7).astype(int)[1:-1]
    ]
    return max(depth_mm, float(np.median(widths_mm)))


def _centre_line(points_mm: Floats, radius_mm: float, free: tuple[bool, bool], solid: Solid) -> Floats:
    """Thinning leaves a hook within the last radius of a free end, so that part is drawn straight."""
    along = distances_along(points_mm)
    trim_mm, step_mm = min(2 * radius_mm, along[-1] / 4), float(solid.voxel_mm.min())
    first, last = trim_mm * free[0], along[-1] - trim_mm * free[1]
    marks = np.linspace(first, last, max(2, math.ceil((last - first) / step_mm)) + 1)
    line = np.column_stack([np.interp(marks, along, coordinate) for coordinate in points_mm.T])
    # Each axis has a staircase of its own size.
    widths = np.maximum(2.5 * solid.voxel_mm, radius_mm) / (marks[1] - marks[0])
    closed, in_voxels = np.array_equal(line[0], line[-1]), np.linalg.solve(solid.steps_mm.T, line.T)
    smooth = [
        _smoothed(values, width, closed=closed) for values, width in zip(in_voxels, widths, strict=True)
    ]
    line = np.vstack([line[:1], np.transpose(smooth)[1:-1] @ solid.steps_mm, line[-1:]])
    for is_free, last_voxel in zip(free, points_mm[[0, -1]], strict=True):
        if is_free:
            heading = line[0] - line[min(math.ceil(widths.max()), len(line) - 1)]
            line = np.vstack([_tip(line[0], heading, last_voxel, 4 * radius_mm, solid), line])
        line = line[::-1]
    return line


def _smoothed(values: Floats, width: float, *, closed: bool) -> Floats:
    """Adding back a blur of what the first blur took keeps bends their size."""
    from scipy.ndimage import gaussian_filter1d

    width = min(width, len(values) / (12 if closed else 3))
    margin = 0 if closed else math.ceil(8 * width)
    padded = values[:-1] if closed else np.pad(values, margin, mode="reflect", reflect_type="odd")
    once = gaussian_filter1d(padded, width, mode="wrap")
    twice = once + gaussian_filter1d(padded - once, width, mode="wrap")
    return np.asarray(np.take(twice, margin + np.arange(len(values)), mode="wrap"), dtype=float)


def _tip(end: Floats, heading: Floats, last_voxel: Floats, farthest_mm: float, solid: Solid) -> Floats:
    """Where the line, carried straight on, leaves the structure, but not short of the last voxel."""
    heading = heading / max(float(np.linalg.norm(heading)), 1e-300)
    marks_mm = np.linspace(0, farthest_mm + solid.voxel_mm.max(), 200)
    going = solid.contains(end + np.outer(marks_mm, heading)) | (marks_mm <= (last_voxel - end) @ heading)
    return np.asarray(end + marks_mm[np.logical_and.accumulate(going)].max(initial=0) * heading, dtype=float)


def _loops(chains: list[list[int]]) -> int:
    from scipy.cluster.hierarchy import DisjointSet

    pieces = DisjointSet(meetings(chains))
    return sum(not pieces.merge(chain[0], chain[-1]) for chain in chains)


def _flatness(curves: Curves, solid: Solid) -> float:
    """How much wider than deep the structure usually is across its centre lines; large for a sheet."""
    along_mm = np.cumsum(curves.step_lengths_mm)
    sampled = np.searchsorted(along_mm, (np.arange(60) + 0.5) / 60 * along_mm[-1])
    points_mm, headings = curves.starts[sampled], curves.steps[sampled]
    depths_mm = np.maximum(solid.depths_mm(points_mm), solid.voxel_mm.min() / 2)
    widths_mm = list(map(solid.half_width_mm, points_mm, headings, 2 * _FLATTEST * depths_mm))
    return float(np.median(widths_mm / depths_mm))


def _findings(is_tubular: bool, loops: int) -> tuple[Finding, ...]:
    findings = []
    if not is_tubular:
        message = f"{_NO_TUBE}, so its centre lines are arbitrary and their length means little."
        findings.append(Finding("not-tubular", message))
    if loops:
        message = (
            f"The centre lines form {loops} closed loop{'s' * (loops > 1)}. A wide hole in the outline "
            "makes one too, and adds length: check that they are real."
        )
        findings.append(Finding("loops", message))
    return tuple(findings)


def linked(indices: NDArray[np.intp], progress: Progress) -> list[list[int]]:
    """Chains through (n, dimension) voxel indices, without the tiny loops that a knot of voxels holds."""
    from scipy.cluster.hierarchy import DisjointSet
    from scipy.spatial import KDTree

    pairs = KDTree(indices).query_pairs(1, p=np.inf, output_type="ndarray")
    lengths = np.abs(indices[pairs[:, 0]] - indices[pairs[:, 1]]).sum(axis=1)
    neighbours: defaultdict[int, set[int]] = defaultdict(set)
    pieces, edges = DisjointSet(range(len(indices))), []
    for done, (one, other) in enumerate(pairs[np.lexsort((*pairs.T, lengths))].tolist()):
        if done % 2000 == 0:
            progress(done / len(pairs), "Tracing the centre lines")
        if pieces.merge(one, other) or other not in _within_knot(one, neighbours):
            neighbours[one].add(other)
            neighbours[other].add(one)
            edges.append((one, other))
    return chains_of_graph(edges)


def _within_knot(node: int, neighbours: defaultdict[int, set[int]]) -> set[int]:
    reached = {node}
    for _ in range(_KNOT_LINKS):
        reached = reached.union(*(neighbours[one] for one in reached))
    return reached


def meetings(chains: list[list[int]]) -> Counter[int]:
    """How many chains end at each node: 1 at a free end."""
    return Counter(node for chain in chains for node in (chain[0], chain[-1]))


def without_spurs(
    chains: list[list[int]], points_mm: Floats, radii_mm: Floats, solid: Solid, progress: Progress
) -> list[list[int]]:
    """Short spurs go first, and one at a time at each branching, so that the longest way out of it stays."""
    from scipy.spatial import KDTree

    voxel_mm = float(solid.voxel_mm.max())
    limit_mm, longest_mm = 2 * voxel_mm, _RIB_RADII * radii_mm.max() + 1.5 * voxel_mm
    while chains:
        nodes = np.unique(np.concatenate(chains))
        tree, spurs = KDTree(points_mm[nodes]), set()
        for reach_mm, index, branch in _shortest_branches(chains, points_mm, radii_mm):
            progress(min(1.0, limit_mm / longest_mm), "Pruning the centre lines")
            root = branch[-1]
            beyond_mm = reach_mm - 1.5 * voxel_mm
            if reach_mm > limit_mm or beyond_mm > _RIB_RADII * radii_mm[root]:
                continue
            others = np.setdiff1d(nodes[tree.query_ball_point(points_mm[root], reach_mm)], branch[:-1])
            lookout_mm = points_mm[branch[min(2, len(branch) - 1)]]
            if (
                beyond_mm < _SPUR_RADII * radii_mm[root]
                or _in_sight(lookout_mm, points_mm[others], solid) > 0.9
            ):
                spurs.add(index)
        if spurs:
            kept = (chain for index, chain in enumerate(chains) if index not in spurs)
            chains = chains_of_graph(edge for chain in kept for edge in pairwise(chain))
        elif limit_mm > longest_mm:
            break
        limit_mm *= 1.2 if spurs else 1.5
    return chains


def _shortest_branches(
    chains: list[list[int]], points_mm: Floats, radii_mm: Floats
) -> list[tuple[float, int, list[int]]]:
    """Each branching's shortest free branch: its reach, its index, and its nodes from the tip."""
    ends = meetings(chains)
    shortest: dict[int, tuple[float, int, list[int]]] = {}
    for index, chain in enumerate(chains):
        branch = chain if ends[chain[0]] == 1 else chain[::-1]
        tip, root = branch[0], branch[-1]
        if ends[tip] == 1 and ends[root] > 2:
            found = float(distances_along(points_mm[branch])[-1] + radii_mm[tip]), index, branch
            shortest[root] = min(shortest.get(root, found), found)
    return list(shortest.values())


def _in_sight(lookout_mm: Floats, targets_mm: Floats, solid: Solid) -> float:
    """The share of the targets that a straight line reaches without leaving the structure."""
    sights = lookout_mm + np.linspace(0.1, 0.9, 9)[:, None, None] * (targets_mm - lookout_mm)
    return float(solid.contains(sights.reshape(-1, len(lookout_mm))).reshape(9, -1).all(axis=0).mean())
