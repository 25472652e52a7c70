"""Tree ensembles as plain arrays, scored by a compiled walk."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from lensml.base.arrays import Features, Floats, Ints, Records
from lensml.base.compiled import kernel

# A leaf has feature -1 and holds its output in `value`; any other node holds its threshold there.
NODE = np.dtype([("value", "<f8"), ("feature", "<i4"), ("left", "<i4"), ("right", "<i4")])


_TYPES: tuple[Any, ...] = (NODE, "i8", "f4", "f4")


class Ensemble(NamedTuple):
    """The sum of the trees' outputs for standardised features."""

    nodes: Records
    roots: Ints
    mean: Features
    scale: Features

    def predict(self, features: Features) -> Floats:
        return _walk(
            self.nodes, self.roots, np.ascontiguousarray((features - self.mean) / self.scale)
        )

    def scoring(self, names: Sequence[str]) -> Callable[[Features], Floats]:
        return self.predict

    def is_sound(self, features: int) -> bool:
        """Whether every walk stays within the arrays and ends, whoever wrote them."""
        shapes = (self.nodes.ndim, self.roots.ndim, self.mean.shape, self.scale.shape)
        types = [array.dtype for array in self]
        if shapes != (1, 1, (features,), (features,)) or types != list(map(np.dtype, _TYPES)):
            return False
        inner = np.flatnonzero(self.nodes["feature"] >= 0)
        children = np.stack([self.nodes["left"][inner], self.nodes["right"][inner]])
        return bool(
            np.all((children > inner) & (children < len(self.nodes)))
            and np.all((self.roots >= 0) & (self.roots < len(self.nodes)))
            and np.all(self.nodes["feature"] < features)
            and np.all(self.scale > 0)
        )


@kernel
def _walk(nodes: Records, roots: Ints, rows: Features) -> Floats:
    totals = np.zeros(len(rows))
    for root in roots:
        for row in range(len(rows)):
            node = nodes[root]
            while node.feature >= 0:
                node = nodes[node.left if rows[row, node.feature] <= node.value else node.right]
            totals[row] += node.value
    return totals


def from_forest(forest: Any, mean: Features, scale: Features) -> Ensemble:
    """A scikit-learn forest: its probability of class True, or its regression output."""
    trees = []
    for estimator in forest.estimators_:
        tree, leaf = estimator.tree_, estimator.tree_.children_left < 0
        output = tree.value[:, 0, :] @ getattr(forest, "classes_", np.ones(1))
        value = np.where(leaf, output / len(forest.estimators_), tree.threshold)
        trees.append(
            (value, np.where(leaf, -1, tree.feature), tree.children_left, tree.children_right)
        )
    return _join(trees, mean, scale)


def from_boosting(booster: Any, mean: Features, scale: Features) -> Ensemble:
    """A scikit-learn histogram booster's raw output. It has no public way to read its trees."""
    baseline = np.ravel(booster._baseline_prediction)
    trees = [(baseline, np.array([-1]), np.array([0]), np.array([0]))]
    for (predictor,) in booster._predictors:
        nodes, leaf = predictor.nodes, predictor.nodes["is_leaf"] == 1
        value = np.where(leaf, nodes["value"], nodes["num_threshold"])
        trees.append(
            (value, np.where(leaf, -1, nodes["feature_idx"]), nodes["left"], nodes["right"])
        )
    return _join(trees, mean, scale)


def from_steps(
    edges: Sequence[Floats], heights: Sequence[Floats], mean: Features, scale: Features
) -> Ensemble:
    """A step function of each feature, as a tree that searches its edges by halving."""
    trees = []
    for feature, (edge, height) in enumerate(zip(edges, heights, strict=True)):
        nodes, spans = [], [(0, len(edge))]
        for first, last in spans:  # grows as it is read, so children follow their parents
            if first == last:
                nodes.append((height[first], -1, 0, 0))
                continue
            middle = (first + last) // 2
            nodes.append((edge[middle], feature, len(spans), len(spans) + 1))
            spans += [(first, middle), (middle + 1, last)]
        trees.append(tuple(map(np.array, zip(*nodes, strict=True))))
    return _join(trees, mean, scale)


def _join(trees: Iterable[tuple[np.ndarray, ...]], mean: Features, scale: Features) -> Ensemble:
    parts, roots = [], [0]
    for value, feature, left, right in trees:
        nodes = np.zeros(len(value), NODE)
        nodes["value"], nodes["feature"] = value, feature
        nodes["left"], nodes["right"] = left + roots[-1], right + roots[-1]
        parts.append(nodes)
        roots.append(roots[-1] + len(nodes))
    return Ensemble(np.concatenate(parts), np.array(roots[:-1]), mean, scale)
