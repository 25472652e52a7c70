import numpy as np
import pytest

from lensml.learning.additive import fit_additive
from lensml.learning.trees import from_steps


def plain(features):
    return np.zeros(features, np.float32), np.ones(features, np.float32)


@pytest.mark.parametrize("seed", range(5))
def test_steps_become_sound_trees(seed):
    rng = np.random.default_rng(seed)
    edges = [np.sort(rng.choice(40, count, replace=False)).astype(float) for count in (0, 1, 6, 13)]
    heights = [rng.normal(size=len(edge) + 1) for edge in edges]
    rows = rng.integers(-2, 42, (200, 4)).astype(np.float32)
    expected = [
        sum(height[sum(edge < x)] for x, edge, height in zip(row, edges, heights, strict=True))
        for row in rows
    ]
    ensemble = from_steps(edges, heights, *plain(4))
    assert ensemble.is_sound(4)
    assert ensemble.predict(rows) == pytest.approx(expected)


def test_only_differences_within_an_iteration_are_learned():
    # Over all rows the target rises with the first feature, but within each iteration it falls.
    rng = np.random.default_rng(0)
    candidates = rng.integers(2, 8, 12_000)
    level = np.repeat(rng.uniform(0, 10, len(candidates)), candidates)
    own, noise = rng.uniform(-1, 1, (2, len(level)))
    features = np.column_stack([level + own, noise, level, np.ones_like(level)]).astype(np.float32)
    ensemble, variances = fit_additive(features, 5 * level - 2 * own, candidates, *plain(4))
    rows = np.array([[4, 0, 5, 1], [6, 0, 5, 1], [4, 0.9, 9, 7]], np.float32)
    base, higher, otherwise_changed = ensemble.predict(rows)
    assert higher - base == pytest.approx(-4, rel=0.06)
    assert otherwise_changed == pytest.approx(base, abs=0.05)
    assert variances[0] > 0.99 * variances.sum()


def test_a_curve_can_peak_between_its_ends():
    sizes = np.random.default_rng(0).uniform(0, 4, 200_000)
    target = 2 * np.sqrt(sizes) - sizes  # highest at 1
    features = sizes[:, None].astype(np.float32)
    ensemble, _ = fit_additive(features, target, np.full(20_000, 10), *plain(1))
    assert ensemble.predict(np.array([[0], [1], [4]], np.float32)).argmax() == 1
