"""Outlining a scan like examples: multi-atlas segmentation. An outlined example is an atlas.

1. `pose`, `affine` and `registration` lay each atlas on the scan.
2. `aligned` puts them all on one working grid.
3. `votes`, `features` and `classifier` serve `fusion`, which gives each structure a map of probabilities.
4. `label_map` turns those into outlines, and `quality` gives their errors and warnings.

Each constant's note gives its origin. "By trial" means that it was chosen for Dice and time on the subjects
that tests/validation/examples.py does not leave out. So were the bounds on time and memory. Such a value
works, but is no fitted optimum.
"""
