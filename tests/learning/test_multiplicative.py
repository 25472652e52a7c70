import numpy as np
import pytest

import lensml
from lensml.base.validated import parse
from lensml.learning.model import Model
from lensml.learning.multiplicative import fit_multiplicative
from lensml.learning.settings import TrainSettings


def fitted(features, gains, kinds):
    rows = features.astype(np.float32)[:, None]
    ensembles, _ = fit_multiplicative(rows, gains, np.full(len(kinds), 10), kinds)
    return Model("fitted", ("x",), ensembles, {})


def ratio(model, kind=""):
    """The gain that is predicted at 0.8, as a multiple of that at 0.2."""
    low, high = model.selector(["x"], "", kind).potential(np.array([[0.2], [0.8]], np.float32))
    return np.exp(high - low)


def test_it_estimates_ratios_of_gains_whatever_an_iterations_level():
    rng = np.random.default_rng(0)
    x, level = rng.random(100_000), np.repeat(rng.uniform(0, 4, 10_000), 10)
    model = fitted(x, rng.poisson(level * np.exp(2 * x)).astype(float), [""] * 10_000)
    assert list(model.ensembles) == ["*"]
    assert ratio(model) == pytest.approx(np.exp(2 * 0.6), rel=0.06)


def test_a_problem_gets_the_narrowest_kind_that_had_enough_samples():
    x = np.random.default_rng(0).random(100_100)
    kinds = ["slow/rising"] * 5000 + ["slow/falling"] * 5000 + ["slow/rare"] * 10
    model = fitted(x, 5 * np.exp(np.where(np.arange(len(x)) < 50_000, x, 1 - x)), kinds)
    assert ratio(model, "slow/rising/unheard of") == pytest.approx(np.exp(0.6), rel=0.08)
    assert ratio(model, "slow/falling") == pytest.approx(np.exp(-0.6), rel=0.08)
    assert ratio(model, "slow/rare") == ratio(model, "fast") == pytest.approx(1, abs=0.05)


def test_samples_without_any_gain_give_a_flat_model():
    assert ratio(fitted(np.linspace(0, 1, 30), np.zeros(30), ["a"] * 3), "a") == 1


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"time_weight": 1}, "time_weight needs label: gain or rank$"),
        ({"learner": "multiplicative"}, "needs label: gain"),
        ({"learner": "multiplicative", "label": "gain", "per_family": True}, "per_family: false"),
    ],
)
def test_settings_that_do_not_go_together(settings, message):
    with pytest.raises(lensml.InputError, match=message):
        parse(TrainSettings, settings)
