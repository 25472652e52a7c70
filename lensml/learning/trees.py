"""Tree ensembles as plain arrays, scored by a compiled walk."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from lensml.base.arrays import Features, Floats, Ints, Records
from lensml.base.compiled import kernel
from lensml.base.errors import InputError

# A leaf has feature -1 and holds its output in `value`; any other node holds its threshold there.
NODE = np.dtype([("value", "<f8"), ("feature", "<i4"), ("left", "<i4"), ("right", "<i4")])
# Four arrays, with each node's value, feature, left child and right child.
Tree = tuple[np.ndarray, ...]
_TYPES: tuple[Any, ...] = (NODE, "i8", "f4", "f4")


class Ensemble(NamedTuple):
    """Trees whose outputs are summed. The fields are stored by name in model files.

    - `nodes`: the `NODE` records of all trees. A child comes after its parent.
    - `roots`: the index of each tree's root in `nodes`.
    - `mean`, `scale`: the trees read each feature as (value - mean) / scale.
    """

    nodes: Records
    roots: Ints
    mean: Features
    scale: Features

    def predict(self, features: Features) -> Floats:
        return _walk(
            self.nodes, self.roots, np.ascontiguousarray((features - self.mean) / self.scale)
        )

    def scoring(self, names: Sequence[str]) -> Callable[[Features], Floats]:
        """Return a function that scores rows, and refuses NaN unless the trees can handle it."""
        self.predict(self.mean[None])  # compiles the walk before a search's clock starts
        if self.takes_missing:
            return self.predict

        def score(features: Features) -> Floats:
            refuse_missing(features, names, "the model was trained without missing values")
            return self.predict(features)

        return score

    @property
    def takes_missing(self) -> bool:
        """Whether the trees were fitted on missing values, which shows in a guard at a root.

        See `_guarded` for what a guard is.
        """
        return bool(np.isinf(self.nodes["value"][self.roots]).any())

    def is_sound(self, feature_count: int) -> bool:
        """Whether every walk ends and stays within the arrays, which may come from any file."""
        shapes = (self.nodes.ndim, self.roots.ndim, self.mean.shape, self.scale.shape)
        types = [array.dtype for array in self]
        expected_shapes = (1, 1, (feature_count,), (feature_count,))
        if shapes != expected_shapes or types != list(map(np.dtype, _TYPES)):
            return False
        inner = np.flatnonzero(self.nodes["feature"] >= 0)
        children = np.stack([self.nodes["left"][inner], self.nodes["right"][inner]])
        return bool(
            np.all((children > inner) & (children < len(self.nodes)))
            and np.all((self.roots >= 0) & (self.roots < len(self.nodes)))
            and np.all(self.nodes["feature"] < feature_count)
            and np.all(self.scale > 0)
        )


def refuse_missing(features: Features, names: Sequence[str], reason: str) -> None:
    if (missing := np.isnan(features)).any():
        raise InputError(
            f"the feature {names[np.argwhere(missing)[0, 1]]} is missing, and {reason}"
        )


@kernel
def _walk(nodes: Records, roots: Ints, rows: Features) -> Floats:
    """Return the sum of the trees' outputs for each row."""
    totals = np.zeros(len(rows))
    for root in roots:
        for row in range(len(rows)):
            node = nodes[root]
            while node.feature >= 0:
                node = nodes[node.left if rows[row, node.feature] <= node.value else node.right]
            totals[row] += node.value
    return totals


def from_forest(
    forest: Any, mean: Features, scale: Features, with_missing: bool = False
) -> Ensemble:
    """Convert a scikit-learn forest. The score is its probability of True, or its prediction."""
    trees = []
    for estimator in forest.estimators_:
        tree, leaf = estimator.tree_, estimator.tree_.children_left < 0
        output = tree.value[:, 0, :] @ getattr(forest, "classes_", np.ones(1))
        value = np.where(leaf, output / len(forest.estimators_), tree.threshold)
        arrays = (value, np.where(leaf, -1, tree.feature), tree.children_left, tree.children_right)
        trees.append(_guarded(arrays, tree.missing_go_to_left) if with_missing else arrays)
    return _join(trees, mean, scale)


def from_boosting(
    booster: Any, mean: Features, scale: Features, with_missing: bool = False
) -> Ensemble:
    """Convert a scikit-learn histogram booster. The score is its raw prediction.

    This reads private attributes, since the booster has no public way to read its trees.
    """
    baseline = np.ravel(booster._baseline_prediction)
    trees: list[Tree] = [(baseline, np.array([-1]), np.array([0]), np.array([0]))]
    for (predictor,) in booster._predictors:
        nodes, leaf = predictor.nodes, predictor.nodes["is_leaf"] == 1
        value = np.where(leaf, nodes["value"], nodes["num_threshold"])
        arrays = (value, np.where(leaf, -1, nodes["feature_idx"]), nodes["left"], nodes["right"])
        trees.append(_guarded(arrays, nodes["missing_go_to_left"]) if with_missing else arrays)
    return _join(trees, mean, scale)


def boosting_gains(booster: Any, feature_count: int) -> Floats:
    """The summed gain of the splits on each feature."""
    splits = np.concatenate([tree.nodes for (tree,) in booster._predictors])
    splits = splits[splits["is_leaf"] == 0]
    return np.bincount(splits["feature_idx"], splits["gain"], feature_count).astype(float)


def _guarded(tree: Tree, missing_goes_left: np.ndarray) -> Tree:
    """Insert a guard node before each split, to send a missing value to the proper child.

    A guard's threshold is infinite, so only NaN fails its test. Any other value goes left, to the
    split itself. NaN goes right, straight to the child that scikit-learn chose for missing values.
    """
    value, feature, left, right = tree
    is_split = feature >= 0
    new_index = np.arange(len(value)) + np.cumsum(is_split)
    entry = new_index - is_split  # a split is entered through its guard, just before it
    old_index = np.repeat(np.arange(len(value)), 1 + is_split)
    left, right = (entry[np.where(is_split, child, 0)] for child in (left, right))
    for_missing = np.where(missing_goes_left, left, right)[is_split]
    guards = entry[is_split]
    value, feature, left, right = (each[old_index] for each in (value, feature, left, right))
    value[guards] = np.inf
    left[guards] = new_index[is_split]
    right[guards] = for_missing
    return value, feature, left, right


def from_steps(
    edges: Sequence[Floats], heights: Sequence[Floats], mean: Features, scale: Features
) -> Ensemble:
    """Convert a step function of each feature to a tree that does a binary search of its edges."""
    trees = []
    for feature, (edge, height) in enumerate(zip(edges, heights, strict=True)):
        nodes, spans = [], [(0, len(edge))]
        for first, last in spans:  # the loop appends children, so they follow their parents
            if first == last:
                nodes.append((height[first], -1, 0, 0))
                continue
            middle = (first + last) // 2
            nodes.append((edge[middle], feature, len(spans), len(spans) + 1))
            spans += [(first, middle), (middle + 1, last)]
        trees.append(tuple(map(np.array, zip(*nodes, strict=True))))
    return _join(trees, mean, scale)


def _join(trees: Iterable[Tree], mean: Features, scale: Features) -> Ensemble:
    parts, roots = [], [0]
    for value, feature, left, right in trees:
        nodes = np.zeros(len(value), NODE)
        nodes["value"], nodes["feature"] = value, feature
        nodes["left"], nodes["right"] = left + roots[-1], right + roots[-1]
        parts.append(nodes)
        roots.append(roots[-1] + len(nodes))
    return Ensemble(np.concatenate(parts), np.array(roots[:-1]), mean, scale)
