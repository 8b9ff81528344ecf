from unittest import mock

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from cavgui.imaging import objects
from cavgui.imaging.objects import Objects, fill_holes

seeds = st.integers(0, 10_000)


def thin_slabs(seed):
    """Labelled by runs for an even seed, and by pixels for an odd one."""
    return mock.patch.multiple(objects, _SLAB_VOXELS=1, _SHORT_RUN=seed % 2 * 1000)


def speckle(seed):
    random = np.random.default_rng(seed)
    return random.random(random.integers(1, (20, 9, 9))) < random.random()


@given(seeds)
def test_objects_are_scipys_across_the_slabs(seed):
    mask = speckle(seed)
    labels, _ = ndimage.label(mask)
    voxel = np.unravel_index(seed % mask.size, mask.shape)
    with thin_slabs(seed):
        found = Objects(mask)
    assert sorted(found.sizes) == sorted(np.bincount(labels.ravel())[1:])
    number = found.at(voxel)
    assert (number is None) == (labels[voxel] == 0)
    found.paint(np.arange(len(found.sizes)) == number, False)
    assert np.array_equal(mask, (labels > 0) & (labels != labels[voxel]))


@given(seeds)
def test_holes_are_scipys_and_the_first_and_last_slices_are_lids(seed):
    flat, closed = speckle(seed), speckle(seed)
    each_slice = [ndimage.binary_fill_holes(layer) for layer in flat]
    lidded = ndimage.binary_fill_holes(np.pad(closed, ((1, 1), (0, 0), (0, 0)), constant_values=True))[1:-1]
    with thin_slabs(seed):
        fill_holes(flat, flat=True)
        fill_holes(closed, flat=False)
    assert np.array_equal(flat, each_slice)
    assert np.array_equal(closed, lidded)
