"""States and operators that the real alns package runs, run by lensml."""

import copy
from functools import partial

import numpy as np
import pytest
from alns import ALNS
from alns.accept import HillClimbing
from alns.select import RandomSelect
from alns.stop import MaxIterations

import lensml

WORTHS, WEIGHTS, ROOM = np.array([9, 7, 6, 5, 4, 2]), np.array([6, 4, 4, 3, 3, 2]), 11
BEST = -18  # 7 + 6 + 5


class Knapsack:
    def __init__(self, packed=(5,)):
        self.packed = list(packed)

    def objective(self):
        return -WORTHS[self.packed].sum()


def drop_any(state, rng, **keywords):
    destroyed = copy.deepcopy(state)
    destroyed.packed = [item for item in state.packed if rng.random() < 0.5]
    return destroyed


def drop_nothing(state, rng):
    return copy.deepcopy(state)


def fill(state, rng):
    for item in rng.permutation(len(WORTHS)).tolist():
        if item not in state.packed and WEIGHTS[[*state.packed, item]].sum() <= ROOM:
            state.packed.append(item)
    return state


def room(state, destroyed):
    return {"room": ROOM - WEIGHTS[destroyed.packed].sum()}


@pytest.fixture
def theirs():
    search = ALNS(np.random.default_rng(0))
    search.add_destroy_operator(drop_any)
    search.add_destroy_operator(drop_nothing, "idle")
    search.add_repair_operator(fill)
    return search


@pytest.mark.parametrize("acceptance", ["improving", "sideways", "annealing"])
@pytest.mark.parametrize("selector", ["bandit", "fair-oracle"])
def test_both_find_the_optimum_with_the_same_operators(theirs, selector, acceptance):
    found = theirs.iterate(Knapsack(), RandomSelect(2, 1), HillClimbing(), MaxIterations(300))
    problem = lensml.from_alns(
        start := Knapsack(), theirs.destroy_operators, theirs.repair_operators
    )
    result = lensml.improve(problem, selector, iterations=300, acceptance=acceptance)
    assert result.cost == result.solution.objective() == found.best_state.objective() == BEST
    assert sorted(result.solution.packed) == [1, 2, 3] and start.packed == [5]


def test_a_model_learns_from_the_features_and_the_operators(theirs):
    build = partial(lensml.from_alns, Knapsack(), theirs.destroy_operators, [fill], room)
    size = {"rounds": 1, "iterations": 3, "runs": 20, "benchmark_runs": 2, "workers": 1}
    train = {"label": "gain", "trees": 5}
    rounds = lensml.run_rounds(
        [lensml.Case("a", build)], [lensml.Case("b", build)], ".", train=train, **size
    )
    assert list(rounds.benchmark.table.index) == ["oracle", "random", "bandit", "ML1"]
    samples = lensml.load_samples()
    assert samples.attrs["features"] == ["room", "destroy_drop_any", "destroy_idle", "repair_fill"]
    assert (samples["destroy_drop_any"] + samples["destroy_idle"] == 1).all()
    assert lensml.improve(build(), "ML1", iterations=200).cost == BEST
    other = type("Other", (), {name: vars(Knapsack)[name] for name in ("__init__", "objective")})
    with pytest.raises(lensml.InputError, match=r"is for the problem .*Knapsack"):
        lensml.improve(lensml.from_alns(other(), theirs.destroy_operators, [fill], room), "ML1", 1)


def test_only_the_pick_is_destroyed_for_the_bandit():
    calls = []
    destroy = {name: lambda s, rng: calls.append(1) or drop_any(s, rng) for name in "ab"}
    lensml.improve(lensml.from_alns(Knapsack(), destroy, fill), iterations=25)
    assert len(calls) == 25


def in_place(state, rng):
    state.packed.clear()
    return state


def shallow(state, rng):
    (destroyed := copy.copy(state)).packed.clear()
    return destroyed


def forgetful(state, rng):
    fill(state, rng)


@pytest.mark.parametrize(
    ("destroy", "repair", "message"),
    [
        (in_place, fill, "^in_place: it must return a destroyed copy"),
        (shallow, fill, "^shallow: it changed the current state"),
        (drop_any, forgetful, "^forgetful: it returned None"),
        (drop_any, lambda state, rng: 1 / 0, r"ZeroDivisionError.*test_alns.py, line"),
        ([], fill, "destroy must hold one operator"),
        (drop_any, [3], "repair must hold functions"),
    ],
)
def test_a_faulty_operator_is_named(destroy, repair, message):
    with pytest.raises(lensml.InputError, match=message):
        lensml.improve(lensml.from_alns(Knapsack(), destroy, repair), iterations=5)
