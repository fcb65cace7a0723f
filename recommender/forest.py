"""A scikit-learn forest kept as plain arrays, and read as weights on the problems it learned from.

A forest's prediction is a weighted mean of the training rows that share the new row's leaves
(Meinshausen, 2006). The weights give every combination's time at once, with its spread, and name
the similar problems. Plain arrays can be stored without pickle, and used without scikit-learn.
"""

from dataclasses import dataclass

import numpy as np

from recommender.space import Integers
from solver.problem import Floats

TREES = 64
LEAF_SIZE = 6
FEATURE_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class Forest:
    """The nodes of all trees in one numbering. Both children of a leaf are the leaf itself."""

    roots: Integers
    children: Integers
    features: Integers
    thresholds: Floats
    leaves: Integers  # for each tree, where each training row ends

    @classmethod
    def grow(cls, features: Floats, targets: Floats, weights: Floats) -> "Forest":
        # Importing takes longer than loading a model and recommending together.
        from sklearn.ensemble import ExtraTreesRegressor

        ensemble = ExtraTreesRegressor(
            TREES, min_samples_leaf=LEAF_SIZE, max_features=FEATURE_SHARE, random_state=0
        ).fit(features, targets, weights)
        trees = [estimator.tree_ for estimator in ensemble.estimators_]
        roots = np.cumsum([0, *(tree.node_count for tree in trees[:-1])])
        offsets = np.repeat(roots, [tree.node_count for tree in trees])[:, None]
        local = np.vstack([np.c_[tree.children_left, tree.children_right] for tree in trees])
        children = np.where(local < 0, np.arange(len(local))[:, None], local + offsets)
        rows = features.astype(np.float32)
        return cls(
            roots,
            children,
            np.concatenate([np.maximum(0, tree.feature) for tree in trees]),
            np.concatenate([tree.threshold for tree in trees]),
            roots[:, None] + np.array([tree.apply(rows) for tree in trees]),
        )

    def neighbours(self, features: Floats, weights: Floats) -> Floats:
        """How much each training row counts for a new one, given their own weights. Sums to 1."""
        shares = (self.leaves == self._leaves_of(features)[:, None]) * weights
        totals = shares.sum(axis=1, keepdims=True)
        found = (shares / np.where(totals > 0, totals, 1)).sum(axis=0)
        found = found if found.any() else weights
        return found / found.sum()

    def _leaves_of(self, features: Floats) -> Integers:
        values, nodes = features.astype(np.float32), self.roots
        while True:
            right = values[self.features[nodes]] > self.thresholds[nodes]
            nodes, before = self.children[nodes, right.astype(np.intp)], nodes
            if (nodes == before).all():
                return nodes
