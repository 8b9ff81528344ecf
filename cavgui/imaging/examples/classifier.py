"""Boosted trees that tell inside from outside, trained anew for each scan."""

from sklearn.ensemble import HistGradientBoostingClassifier

from cavgui.imaging.arrays import Mask
from cavgui.imaging.examples.grid import Values

TREES = 50
LEARNING_RATE = 0.2
LEAST_LEAF_SAMPLES = 50
FEATURE_SHARE = 0.15
"""Each split looks at this share of the features, many of which say much the same."""
LEVELS = 63
"""A feature is told apart in so many steps."""


def trained(features: Values, is_inside: Mask) -> HistGradientBoostingClassifier | None:
    """From (sample, feature) values. None if all samples lie on one side."""
    if is_inside.all() or not is_inside.any():
        return None
    trees = HistGradientBoostingClassifier(
        learning_rate=LEARNING_RATE,
        max_iter=TREES,
        min_samples_leaf=LEAST_LEAF_SAMPLES,
        l2_regularization=1,
        max_features=FEATURE_SHARE,
        max_bins=LEVELS,
        early_stopping=False,
        random_state=0,
    )
    return trees.fit(features, is_inside)
