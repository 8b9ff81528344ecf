"""Which grey values belong to the structure, learnt from the strokes and from the outline so far."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from cavgui.base.progress import Progress
from cavgui.imaging.arrays import Floats, Indices, Mask
from cavgui.imaging.strokes.grid import ACTIVITY, BlockValues, GridSample

_BINS, _BIN_BLUR = 128, 3.0
_TAIL_HEIGHT, _TAIL_BINS = 0.02, 16.0
_LEAST_BLUR, _MOST_BLUR, _BLUR_PER_NOISE = 0.6, 2.0, 8.0
# In reaches: the distance from deep in the inside strokes to the outside ones.
_NEARBY, _SURROUND, _NEARBY_STROKES = 1.2, 0.6, 2.0
_EVEN_CHANGE, _EVEN_NOISES = 0.03, 2.0
_OWN_GREY = 0.2
# Each move shifts the boundary by at most one block. Lengths are in blocks.
_MOVES = 2
_LOOK_ACROSS = 1.5
_GREY_BLUR, _SHAPE_BLUR, _RESULT_BLUR = 0.5, 1.2, 0.6
# An edge of this many times the noise is half believed.
_FAINT_EDGE = 3.0
_STIFFNESS = 0.3


@dataclass(frozen=True, eq=False)
class LastRound:
    """What the last round found. Blocks beyond its window are neither accepted nor rejected."""

    accepted: Mask
    rejected: Mask


@dataclass(frozen=True, eq=False)
class Appearance:
    """For each block: its denoised `grey` from 0 to 1, the `chance` that such a grey is inside, how
    `typical` of the inside it is (1 for the commonest), and whether it is `even` with its neighbours.

    `nearby` is the neighbourhood of the inside strokes, and `nearby_outside` the outside strokes round it.
    """

    grey: BlockValues
    chance: BlockValues
    typical: BlockValues
    even: Mask
    nearby: Mask
    nearby_outside: Mask


def learn_appearance(sample: GridSample, earlier: LastRound | None) -> Appearance:
    """What inside looks like, as (slice, row, column) maps of the blocks, from the strokes."""
    from_inside, from_outside = (distance_from(marks, sample) for marks in (sample.inside, sample.outside))
    reach = max(np.percentile(from_outside[sample.inside], 90), from_inside[sample.outside].min())
    nearby = from_inside <= _NEARBY * reach
    grey = _denoised(sample, nearby)
    even = ~beside_a_change(grey, _EVEN_CHANGE + _EVEN_NOISES * _noise(grey, nearby, sample.inside))
    bins = (grey * (_BINS - 1)).astype(np.intp)
    inner = _density(bins[sample.inside])
    # What runs on from the inside strokes without any edge is no example of the surroundings.
    elsewhere = ~joined(even & (inner > _OWN_GREY * inner.max())[bins], sample.inside) | sample.outside
    outer = _density(bins[nearby & elsewhere & (from_outside < from_inside)])
    if earlier is not None:
        inner = (inner + _density(bins[earlier.accepted])) / 2
        outer = (outer + _density(bins[elsewhere & _surround(sample, earlier, reach)])) / 2
    chance, typical = (inner / (inner + outer)).astype(np.float32), (inner / inner.max()).astype(np.float32)
    nearby_outside = sample.outside & (from_inside < _NEARBY_STROKES * reach)
    return Appearance(grey, chance[bins], typical[bins], even, nearby, nearby_outside)


def _surround(sample: GridSample, earlier: LastRound, reach: float) -> Mask:
    """A shell round the outline. Its partly filled rim is left out, or each round would pare it further."""
    near = distance_from(earlier.accepted, sample) < max(3, _SURROUND * reach)
    shell: Mask = earlier.rejected & near & ~ndimage.binary_dilation(earlier.accepted)
    return shell


def _denoised(sample: GridSample, nearby: Mask) -> BlockValues:
    """Blurred more the noisier it is, and stretched over the grey values that occur nearby."""
    noise = _noise(_stretched(sample.grey, nearby, sample.inside), nearby, sample.inside)
    sigma = float(np.clip(_BLUR_PER_NOISE * noise, _LEAST_BLUR, _MOST_BLUR))
    return _stretched(ndimage.gaussian_filter(sample.grey, sample.blur(sigma)), nearby, sample.inside)


def _noise(grey: BlockValues, nearby: Mask, inside: Mask) -> float:
    """In a structure only a few blocks wide, its own edge would pass for noise."""
    return min(noise_level(grey, inside), noise_level(grey, nearby))


def _stretched(grey: BlockValues, nearby: Mask, inside: Mask) -> BlockValues:
    limits = [*np.percentile(grey[nearby], [0.5, 99.5]), *np.percentile(grey[inside], [5, 95])]
    low, high = float(min(limits)), float(max(limits))
    if high - low < 1e-6:
        return grey
    stretched: BlockValues = ((grey - low) / (high - low)).clip(0, 1)
    return stretched


def _density(bins: Indices) -> Floats:
    """A smooth histogram with long tails, so a grey that neither side has shown goes to the nearer."""
    shares = np.bincount(bins, minlength=_BINS) / max(1, bins.size)
    apart = np.abs(np.arange(_BINS)[:, None] - np.arange(_BINS))
    kernel = np.exp(-0.5 * (apart / _BIN_BLUR) ** 2) + _TAIL_HEIGHT * np.exp(-apart / _TAIL_BINS)
    density: Floats = (kernel / kernel.sum(axis=0) * shares).sum(axis=1) + 1e-12
    return density


def settle_on_edge(sample: GridSample, membership: BlockValues, progress: Progress) -> BlockValues:
    """`membership`, from 0 to 1, with its boundary moved onto the edge. Where there is none it stays."""
    grey = ndimage.gaussian_filter(sample.grey, sample.blur(_GREY_BLUR))
    noise = noise_level(grey, (membership > 0.5) | sample.inside)
    for move in range(_MOVES):
        progress(move / _MOVES, ACTIVITY)
        member = membership > 0.5
        membership = member.astype(np.float32)
        shape = ndimage.gaussian_filter(membership, _SHAPE_BLUR / sample.steps, mode="nearest")
        places = np.array(np.nonzero(beside_a_change(member, 0)))
        pull = _pull(grey, places, _normals(shape, places, sample.steps), noise)
        membership[tuple(places)] = 0.5 + pull + _STIFFNESS * (2 * shape[tuple(places)] - 1)
        progress((move + 0.5) / _MOVES, ACTIVITY)
        membership = obeying_strokes(ndimage.gaussian_filter(membership, sample.blur(_RESULT_BLUR)), sample)
    return membership


def _normals(shape: BlockValues, places: Indices, steps: Floats) -> Floats:
    """Inward, at right angles to the boundary in space, and one block long."""
    slopes = np.array(
        [_at(shape, places + unit) - _at(shape, places - unit) for unit in np.eye(3)[..., None]]
    )
    slopes = slopes / steps[:, None] ** 2
    normals: Floats = slopes / (np.linalg.norm(slopes, axis=0) + 1e-9)
    return normals


def _pull(grey: BlockValues, places: Indices, normals: Floats, noise: float) -> Floats:
    """From 0.5 for a block as grey as the inner side to -0.5 for one as grey as the outer side."""
    inner = _at(grey, places + _LOOK_ACROSS * normals)
    outward = np.array([_at(grey, places - share * _LOOK_ACROSS * normals) for share in (0, 0.5, 1)])
    # The outer level is the one least like the inner, so a thin rim of fluid or bone is not overlooked.
    outer = np.take_along_axis(outward, np.abs(outward - inner).argmax(axis=0)[None], axis=0)[0]
    contrast = inner - outer
    pull: Floats = (
        (outward[0] - (inner + outer) / 2) * contrast / (contrast**2 + (_FAINT_EDGE * noise) ** 2 + 1e-10)
    )
    return pull


def _at(values: BlockValues, places: Floats) -> Floats:
    found: Floats = ndimage.map_coordinates(values, places, float, order=1, mode="nearest")
    return found


def distance_from(marks: Mask, sample: GridSample) -> Floats:
    """Each (slice, row, column) block's distance from the nearest of `marks`, in the grid's finest step."""
    distances: Floats = ndimage.distance_transform_edt(~marks, sample.steps)
    return distances


def joined(mask: Mask, marks: Mask) -> Mask:
    """`marks` and the pieces of `mask` that touch them; all are (slice, row, column) blocks."""
    labels, count = ndimage.label(mask | marks)
    kept = np.zeros(count + 1, bool)
    kept[labels[marks]] = True
    pieces: Mask = kept[labels]
    return pieces


def noise_level(grey: BlockValues, where: Mask) -> float:
    """The standard deviation of the noise, from the median difference between neighbours in a row."""
    differences = np.abs(np.diff(grey, axis=2))[where[:, :, 1:]]
    return 1.05 * float(np.median(differences)) if differences.size else 0.0


def beside_a_change(values: BlockValues | Mask, least: float) -> Mask:
    """The (slice, row, column) blocks that differ from one of their six neighbours by more than `least`."""
    found = np.zeros(values.shape, bool)
    for axis in range(3):
        layers, marked = np.moveaxis(values, axis, 0), np.moveaxis(found, axis, 0)
        changed = np.abs(np.diff(layers, axis=0)) > least
        marked[1:] |= changed
        marked[:-1] |= changed
    return found


def obeying_strokes(membership: BlockValues, sample: GridSample) -> BlockValues:
    """Marked blocks take their stroke's side, and pieces that hold no inside stroke are dropped."""
    membership = np.where(sample.inside, 1, np.where(sample.outside, 0, membership))
    member = membership > 0.5
    membership[member & ~joined(member, sample.inside)] = 0
    return membership
