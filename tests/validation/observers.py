"""How often a second person's volume lies within the first one's line for another observer.

python -m tests.validation.observers
"""

import cavgui
from tests.shared_data import DATA
from tests.validation.anatomy import Averages, holds, print_table


def main():
    averages = Averages()
    for folder in sorted((DATA / "real" / "two-observers").iterdir()):
        first = cavgui.measure(folder / "mask.nii.gz", label=1)
        if first.overall_interval_mm3 is None:
            continue
        other = cavgui.measure(folder / "mask-2.nii.gz", label=1).volume_mm3
        low, high = first.observer_interval_mm3
        figures = [
            abs(first.volume_mm3 / other - 1),
            holds(first.overall_interval_mm3, other),
            (high - low) / 2 / other,
            holds((low, high), other),
        ]
        for name in (folder.name.split("_")[0].removesuffix("-lt").removesuffix("-rt"), "all"):
            averages.add(name, figures)
    rows = [(name, n, *(f"{100 * mean:.1f}" for mean in means)) for name, n, means in averages.rows()]
    headers = "Organ", "Pairs", "Difference", "In the 95 % interval", "Line's half-width", "In the line"
    print_table("Two observers, in %", headers, sorted(rows))


if __name__ == "__main__":
    main()
