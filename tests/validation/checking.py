"""What a check gives on real structures, with proposals that err in several ways, over every start.

python -m tests.validation.checking

The constants were chosen on the experts' organs and an eighth of the atlas functions. The mice took no part.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from cavgui import estimate_volume
from cavgui.stereology.cavalieri import DEFAULT_SHAPE_FACTOR, point_noise
from cavgui.stereology.checked_volume import checked_volume, first_step
from cavgui.study.outlines.check_sample import Check
from cavgui.study.settings import Sampling
from tests.validation.anatomy import Averages, mouse_functions, organ_functions, print_table


def proposals(truth, step, rng):
    filled = np.flatnonzero(truth)
    tenth, places = max(1, len(filled) // 10), np.arange(len(truth))
    waves = gaussian_filter1d(rng.normal(size=len(truth)), 1.5)
    leak = rng.choice(filled)
    yield (
        "15 % off, unevenly",
        np.maximum(0.85 * truth + 0.15 * waves / waves.std() * np.sqrt(truth * truth.max()), 0),
    )
    yield "a pixel too wide", truth + DEFAULT_SHAPE_FACTOR * np.sqrt(truth)
    yield "right", truth
    yield "right but for one leak", truth + 0.6 * truth[leak] * ((places >= leak) & (places < leak + tenth))
    body = (places >= filled[0] + tenth) & (places <= filled[-1] - tenth)
    yield "4 % large, tips missed", 1.04 * truth * body
    yield "the same, with the ends looked at", with_tips(1.04 * truth * body, truth, step)
    yield "tips missed and nothing else, ends looked at", with_tips(truth * body, truth, step)


def with_tips(proposal, truth, step):
    check = replace(Check.of(proposal, Sampling(step)), looks_at_ends=True)
    return check.with_tips(truth, ())[0]


def tally(functions):
    rng, averages = np.random.default_rng(0), Averages()
    for function in functions:
        step = max(2, first_step(np.count_nonzero(function)))
        truth = np.pad(function, 2 * step)
        pixels = 1.96 * math.sqrt(point_noise(truth, DEFAULT_SHAPE_FACTOR))
        for name, proposal in proposals(truth, step, rng):
            rows = []
            for start in range(step):
                sample = np.arange(start, len(truth), step)
                plain = estimate_volume(truth[sample], step)
                if plain.interval95 is None:
                    continue
                found = checked_volume(proposal, np.arange(len(truth), dtype=float), sample, truth[sample])
                half = math.hypot(found.sample_error, found.slices_error, pixels)
                errors = np.abs(np.array([proposal.sum(), plain.volume, found.volume]) - truth.sum())
                rows.append([*errors / truth.sum(), half / truth.sum(), errors[2] <= half])
            halves = [row[3] for row in rows]
            for row in rows:
                averages.add(name, [*row, max(halves) / min(halves) - 1], 1 / step)
    return averages


def main():
    headers = (
        "Proposal",
        "Unchecked",
        "Plain Cavalieri",
        "Checked",
        "Half-width",
        "Holds",
        "Widest over narrowest",
    )
    for title, functions in (("Mice", mouse_functions()), ("Experts' organs", organ_functions())):
        rows = [
            (name, *(f"{100 * mean:.1f}" for mean in means)) for name, _, means in tally(functions).rows()
        ]
        print_table(f"{title}, {len(functions)} structures: mean errors in %", headers, rows)


if __name__ == "__main__":
    main()
