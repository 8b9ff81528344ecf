"""How often each interval of `estimate_volume` holds the truth on evenly spaced slices of real structures.

python -m tests.validation.coverage
"""

import numpy as np

from cavgui import estimate_volume
from tests.validation.anatomy import (
    Averages,
    atlas_functions,
    every_start,
    organ_functions,
    other_functions,
    periods,
    print_table,
)

INTERVALS = ("95 % interval", "Bounded", "1.96 CE", "1.96 CE, q = 0", "1.96 CE, q = 1")
_SLICE_GROUPS = ((5, 5), (6, 6), (7, 8), (9, 12), (13, 18), (19, 30))


def judged(areas, period, truth):
    """Whether each of `INTERVALS` holds the truth, then each one's half-width as a share of the truth."""
    one = estimate_volume(areas, period)
    halves = np.array(
        [
            *(interval[1] - one.volume for interval in (one.interval95, one.bounded_interval)),
            *(1.96 * ce * one.volume for ce in (one.ce, one.ce_q0, one.ce_q1)),
        ]
    )
    return np.append(abs(one.volume - truth) <= halves, halves / truth)


def tally(averages, functions, names_of):
    for function in functions:
        for period in periods(function.size):
            samples = every_start(function, period)
            for areas in samples:
                figures = judged(areas, period, function.sum())
                for name in names_of(np.count_nonzero(areas)):
                    averages.add(name, figures, 1 / len(samples))


def tally_sparse(averages, functions):
    """Three or four slices, which the protocol leaves out: one seeded start for each wider period."""
    rng = np.random.default_rng(1)
    for function in functions:
        for period in range(function.size // 5 + 1, function.size // 3 + 1):
            areas = function[rng.integers(period) :: period]
            if 3 <= np.count_nonzero(areas) <= 4:
                averages.add(" 3 to  4 slices (not in the protocol)", judged(areas, period, function.sum()))


def slice_group(count):
    return next(f"{low:2} to {high:2} slices" for low, high in _SLICE_GROUPS if count <= high)


def poorly_covered():
    averages = Averages()
    for index, function in enumerate(one for functions in atlas_functions().values() for one in functions):
        tally(averages, [function], lambda _, index=index: [index])
    return np.mean([means[0] < 0.9 for _, _, means in averages.rows()])


def main():
    averages, count = Averages(), len(INTERVALS)
    for atlas, functions in atlas_functions().items():
        tally(
            averages, functions, lambda slices, atlas=atlas: ("all four atlases", atlas, slice_group(slices))
        )
        tally_sparse(averages, functions)
    others = other_functions()
    tally(averages, others, lambda _: [f"other anatomy ({len(others)} functions)"])
    organs = [np.trim_zeros(one) for one in organ_functions()]
    tally(averages, organs, lambda _: [f"experts' organs ({sum(bool(periods(one.size)) for one in organs)})"])
    rows = sorted(averages.rows(), key=lambda row: row[0])
    covers = [(name, n, *(f"{100 * share:.1f}" for share in means[:count])) for name, n, means in rows]
    widths = [
        (name, *(f"{half / means[count + 1]:.3f}" for half in means[count:])) for name, _, means in rows
    ]
    print_table("Holds the truth (%)", ("", "Samples", *INTERVALS), covers)
    print(f"Atlas functions that the 95 % interval holds under 90 % of the time: {poorly_covered():.0%}\n")
    print_table("Mean width, against the bounded interval's", ("", *INTERVALS), widths)


if __name__ == "__main__":
    main()
