"""Outlining a scan like examples: multi-atlas segmentation. An outlined example is an atlas.

1. `pose`, `affine` and `registration` lay each atlas on the scan.
2. `aligned` puts them all on one working grid.
3. `votes`, `features` and `classifier` serve `fusion`, which gives each structure a map of probabilities.
4. `label_map` turns those into outlines, and `quality` gives their errors and warnings.

Unless a constant's note derives it, it was chosen by trial for Dice and time on the subjects that
tests/validation/examples.py does not leave out. None is a fitted optimum.
"""
