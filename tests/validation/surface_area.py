"""Surface area against closed forms and marching cubes, and the laid grids against the paper's Table 3.

Run with `python -m tests.validation.surface_area`.
"""

import math

import numpy as np
from skimage.measure import marching_cubes, mesh_surface_area

import cavgui
from cavgui.stereology.probes.line_grids import LINE_GRIDS
from cavgui.stereology.probes.placements import random_rotation
from tests.probe_bodies import ball, ellipsoid, torus
from tests.shared_data import CASES, DATA

BODIES = {
    "ball, radius 20": ball(20),
    "ball, radius 50": ball(50),
    "ellipsoid, 30 × 20 × 12": ellipsoid(30, 20, 12),
    "torus, 20 and 8": torus(20, 8),
    "torus, 14 and 6": torus(14, 6),
}


def simulated_coefficient(grid, balls, seed=0):
    """Var / (H · L_V^−3/2) over balls of many sizes and places in one laid grid, with no voxels involved."""
    rng = np.random.default_rng(seed)
    radii, centres = rng.uniform(6, 16, balls), rng.uniform(0, 1000, (balls, 3))
    hits = np.zeros(balls)
    for family in grid.laid(1.0, rng):
        to_cells = np.linalg.pinv(family.across)
        within_cell = ((centres - family.origin) @ to_cells % 1) @ family.across
        reach = math.ceil(16 * np.linalg.norm(to_cells, axis=0).max()) + 1
        for line in (np.indices((2 * reach + 1,) * 2).reshape(2, -1).T - reach) @ family.across:
            hits += np.einsum("ij,ij->i", within_cell - line, within_cell - line) < radii**2
    return float(np.mean((2 * 2 * hits - 4 * math.pi * radii**2) ** 2 / (2 * radii)))


def marching_cubes_area(mask, spacing):
    return mesh_surface_area(*marching_cubes(mask.astype(np.float32), 0.5, spacing=spacing)[:2])


def bodies():
    print("Error (%) over 8 poses: centred on a voxel, between voxels, 3 shifted, 3 shifted and turned")
    rng = np.random.default_rng(0)
    for name, body in BODIES.items():
        poses = [((0, 0, 0), None), ((0.5, 0.5, 0.5), None)]
        poses += [(rng.random(3), random_rotation(rng) if index > 2 else None) for index in range(6)]
        for spacing in ((1, 1, 1), (3, 1, 1)):
            masks = [body.mask(spacing, *pose) for pose in poses]
            ours = [
                cavgui.estimate_surface(mask, spacing, seed=n).surface_mm2 for n, mask in enumerate(masks)
            ]
            theirs = [marching_cubes_area(mask, spacing) for mask in masks]
            errors = 100 * (np.array([ours, theirs]) / body.surface - 1)
            spans = [f"{row.min():+5.1f} to {row.max():+5.1f}" for row in errors]
            print(f"{name:26}slices {spacing[0]} apart   cavgui {spans[0]}   marching cubes {spans[1]}")


def table_3():
    print("\nResidual coefficient on a ball: computed, and simulated on 200,000 balls")
    for name, grid in LINE_GRIDS.items():
        print(f"{name:16}{grid.residual_coefficient('ball'):8.3f}{simulated_coefficient(grid, 200_000):8.2f}")


def atlases():
    import nibabel

    print("\nEvery third slice against all slices (%), for each atlas's 12 largest labels")
    for case in (one for one in CASES if one["kind"] == "atlas"):
        labels = np.asarray(nibabel.load(DATA / case["path"]).dataobj).T
        values, sizes = np.unique(labels[labels > 0], return_counts=True)
        changes, warned = [], 0
        for value in values[np.argsort(sizes)[-12:]]:
            mask = labels == value
            full = cavgui.estimate_surface(mask, (1, 1, 1), seed=0)
            thinned = cavgui.estimate_surface(mask[::3], (3, 1, 1), seed=0)
            changes.append(100 * (thinned.surface_mm2 / full.surface_mm2 - 1))
            warned += any(
                one.code in ("folded", "detail-lost", "slices-far-apart") for one in thinned.findings
            )
        least, median, most = np.percentile(changes, [0, 50, 100])
        print(f"{case['name']:24}median {median:+5.1f}, {least:+5.1f} to {most:+5.1f}; {warned} warned")


if __name__ == "__main__":
    bodies()
    table_3()
    atlases()
