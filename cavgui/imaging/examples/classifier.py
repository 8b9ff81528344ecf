"""Boosted trees that tell inside from outside, trained anew for each scan."""

from sklearn.ensemble import HistGradientBoostingClassifier

from cavgui.imaging.arrays import Mask
from cavgui.imaging.examples.grid import Values

TREES, LEARNING_RATE = 50, 0.2
"""Saves time: half of scikit-learn's default number of trees, at twice its rate."""
FEATURE_SHARE, FEATURE_BINS = 0.15, 63
"""Saves time: a split looks at this share of the features, many of which are alike, in so many bins."""
LEAST_LEAF_SAMPLES, L2_PENALTY = 50, 1
"""By trial, against overfitting to a few atlases."""


def trained(features: Values, is_inside: Mask) -> HistGradientBoostingClassifier | None:
    """From (sample, feature) values. None if all samples lie on one side."""
    if is_inside.all() or not is_inside.any():
        return None
    trees = HistGradientBoostingClassifier(
        learning_rate=LEARNING_RATE,
        max_iter=TREES,
        min_samples_leaf=LEAST_LEAF_SAMPLES,
        l2_regularization=L2_PENALTY,
        max_features=FEATURE_SHARE,
        max_bins=FEATURE_BINS,
        early_stopping=False,
        random_state=0,
    )
    return trees.fit(features, is_inside)
