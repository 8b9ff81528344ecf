"""Whether `cavgui batch` finds what is known of 24 rTg4510 mice: python -m tests.validation.mouse_cohort

With their own masks; with --examples, the other 19 outlined from five. Hippocampus and cortex must differ
strongly between the wild type (WT) and the untreated mice (UT), and the cerebellum's interval include zero.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.shared_data import DATA

MICE = DATA / "real" / "mouse-brain"
SIDES = {"hippocampus": (1, 21), "cortex": (14, 34), "cerebellum": (8, 28)}
EXAMPLES_OF = {"WT": 2, "UT": 2, "TT": 1}
MOST_SECONDS = 300


def laid_out(scratch, from_examples):
    """The flags that measure the mice. The examples are the first of each group by name."""
    if not from_examples:
        return [MICE]
    mice = sorted(MICE.iterdir())
    examples = [
        one for group, n in EXAMPLES_OF.items() for one in [m for m in mice if m.name.endswith(group)][:n]
    ]
    for mouse in mice:
        folder = scratch / ("examples" if mouse in examples else "others") / mouse.name
        folder.mkdir(parents=True)
        for name in ("image.nii.gz", "mask.nii.gz")[: 1 + (mouse in examples)]:
            (folder / name).symlink_to(mouse / name)
    return [scratch / "others", "--examples", scratch / "examples"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--examples", action="store_true")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="a new folder to leave the results in")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = arguments.keep or Path(name)
        words = [
            *laid_out(scratch, arguments.examples),
            "--each-label",
            "--group-part=-1",
            "--control",
            "WT",
        ]
        began = time.monotonic()
        command = [sys.executable, "-m", "cavgui", "batch", *words, "--out", scratch / "results", "--json"]
        found = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        seconds, used = time.monotonic() - began, os.times()
    measured = sum(row["status"] == "measured" for row in found["specimens"])
    print(f"{measured} of {len(found['specimens'])} mice, {len(found['comparisons'])} comparisons")
    print(f"{seconds:.0f} s, and {used.children_user + used.children_system:.0f} s of CPU")
    doubted = [one for one in found["comparisons"] if one["outlines_could_explain"]]
    print(f"unchecked outlines could explain {len(doubted)} of the differences")
    tests = {one["label"]: one for one in found["comparisons"] if one["groups"] == ["WT", "UT"]}
    held = [measured == len(found["specimens"]), seconds < MOST_SECONDS]
    for structure, labels in SIDES.items():
        for one in map(tests.get, labels):
            low, high = one["interval95_percent"]
            held.append(
                low < 0 < high if structure == "cerebellum" else high < 0 and one["p_adjusted"] < 0.05
            )
            print(
                f"{structure} (label {one['label']}), UT − WT: {one['difference_percent']:+.1f} % "
                f"({low:+.1f} to {high:+.1f}), adjusted p {one['p_adjusted']:.1g}: "
                f"{'as known' if held[-1] else 'NOT as known'}"
                + ", but unchecked outlines could explain it"
                * (one in doubted)
            )
    return not all(held)


if __name__ == "__main__":
    sys.exit(main())
