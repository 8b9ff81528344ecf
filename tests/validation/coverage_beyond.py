"""The 95 % interval on lost slices, uneven positions, slabs and point counts.

python -m tests.validation.coverage_beyond [--weight W]

--weight tries another weight for unequal steps, which is how the one in use was chosen.
"""

import argparse
from functools import partial
from itertools import product

import numpy as np

from cavgui import estimate_volume
from cavgui.stereology import roughness
from cavgui.stereology.cavalieri import DEFAULT_SHAPE_FACTOR, point_noise
from tests.validation.anatomy import (
    FEWEST,
    Averages,
    atlas_functions,
    holds,
    other_functions,
    other_masks,
    periods,
    print_table,
)


def grid(rng, length, period):
    """Whole positions from a random start, reaching well beyond both ends."""
    return np.arange(-3, length // period + 4) * period + float(rng.integers(period))


def areas_at(function, positions):
    return np.interp(positions, np.arange(-1, function.size + 1), np.pad(function, 1))


def uneven(rng, function, period, lost=0.0, jitter=0.0):
    positions = grid(rng, function.size, period)
    positions += rng.uniform(-jitter, jitter, positions.size) * period
    kept = rng.random(positions.size) >= lost
    kept[[0, 1, -2, -1]] = True
    return areas_at(function, positions[kept]), {"positions": positions[kept]}


def slabs(rng, function, period, fraction):
    thickness = max(1, min(round(fraction * period), period - 1))
    means = np.convolve(function, np.ones(thickness) / thickness)
    return means[rng.integers(period) :: period], {"period": period, "slab_fraction": thickness / period}


DESIGNS = {
    "10 % of slices lost": partial(uneven, lost=0.1),
    "30 % of slices lost": partial(uneven, lost=0.3),
    "jitter of ± 0.1 T": partial(uneven, jitter=0.1),
    "jitter of ± 0.25 T": partial(uneven, jitter=0.25),
    "jitter of ± 0.45 T": partial(uneven, jitter=0.45),
    "10 % lost and ± 0.25 T": partial(uneven, lost=0.1, jitter=0.25),
    "slabs of 0.25 T": partial(slabs, fraction=0.25),
    "slabs of 0.5 T": partial(slabs, fraction=0.5),
    "slabs of 0.75 T": partial(slabs, fraction=0.75),
}


def figures(estimate, truth):
    error = (estimate.volume - truth) / truth
    return holds(estimate.interval95, truth), error**2, estimate.variance / truth**2


def tally(functions, designs=DESIGNS):
    rng, averages = np.random.default_rng(1), Averages()
    for name, design in designs.items():
        for function in functions:
            for period in periods(function.size):
                areas, keywords = design(rng, function, period)
                if np.count_nonzero(areas) >= FEWEST:
                    estimate = estimate_volume(areas, **keywords)
                    averages.add(name, figures(estimate, function.sum()))
                    if name == "10 % of slices lost" and not estimate.even:
                        averages.add("those with a loss in the structure", figures(estimate, function.sum()))
    return averages


def shape_factor(mask):
    """The mean of boundary / √area over the slices, with the boundary by Crofton's formula."""
    padded, areas = np.pad(mask, 1), mask.sum(axis=(1, 2))
    edges = sum(np.diff(padded, axis=axis).sum(axis=(1, 2))[1:-1] for axis in (1, 2))
    return float(np.mean(np.pi / 4 * edges[areas > 0] / np.sqrt(areas[areas > 0])))


def tally_points():
    """A square grid of about 60 or 200 points in all, placed anew on each slice."""
    rng, averages = np.random.default_rng(1), Averages()
    for mask in other_masks():
        length, truth = np.count_nonzero(mask.any(axis=(1, 2))), float(mask.sum())
        factors = {"outline's": shape_factor(mask), "default": DEFAULT_SHAPE_FACTOR}
        for period, points in product(periods(length), (60, 200) * 10):
            step = max(2, round((truth / period / points) ** 0.5))
            layers = mask[rng.integers(period) :: period]
            counts = [one[rng.integers(step) :: step, rng.integers(step) :: step].sum() for one in layers]
            for name, factor in factors.items() if np.count_nonzero(counts) >= FEWEST else ():
                noise = point_noise(counts, factor) * step**4
                estimate = estimate_volume(np.multiply(counts, step**2), period, noise=noise)
                averages.add(f"about {points} points, {name} shape factor", figures(estimate, truth))
    return averages


def report(title, averages):
    rows = [
        (name, count, f"{100 * covers:.1f}", f"{100 * squared**0.5:.2f}", f"{100 * reported**0.5:.2f}")
        for name, count, (covers, squared, reported) in averages.rows()
    ]
    print_table(title, ("", "Samples", "Holds the truth (%)", "True CE (%)", "Reported CE (%)"), rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--weight", type=float, default=roughness.UNEVENNESS_WEIGHT)
    roughness.UNEVENNESS_WEIGHT = parser.parse_args().weight
    report("The four atlases", tally([one for functions in atlas_functions().values() for one in functions]))
    report("Other anatomy", tally(other_functions() * 3))
    report("Point counts on other anatomy", tally_points())


if __name__ == "__main__":
    main()
