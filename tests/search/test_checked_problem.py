"""A fault in a user's problem names the method, and what is lawful passes."""

import numpy as np
import pytest

import lensml
from tests.support import Piles


class ByHeight:
    def predict(self, rows):
        return rows.iloc[:, 0]


def with_methods(**methods):
    return type("Mine", (Piles,), methods)()


def raising(self, *arguments):
    return {}["gone"]


def halving_at_once(self, pile, seed, progress):
    self.heights[pile] /= 2
    return lensml.Repair(self.heights[pile], pile)


def shuffling(self, pile, seed, progress):
    self.heights[:] = np.roll(self.heights, 1)  # the cost stays
    return lensml.Repair(0, None)


def describing_carelessly(self, piles):
    self.heights.sort()
    return [[0, 0]] * len(piles)


@pytest.mark.parametrize(
    "method",
    ["cost", "solution", "propose", "describe", "repair", "apply", "verify", "repeat_keys"],
)
def test_an_exception_names_the_method_and_its_line(method):
    line = raising.__code__.co_firstlineno + 1
    with pytest.raises(lensml.InputError) as refusal:
        lensml.improve(with_methods(**{method: raising}), ByHeight(), iterations=5)
    assert str(refusal.value) == (
        f"Mine.{method}: KeyError: 'gone' (test_checked_problem.py, line {line})"
    )


@pytest.mark.parametrize(
    ("method", "function", "message"),
    [
        ("cost", lambda self: None, "returned None, not a finite number"),
        ("cost", lambda self: np.nan, "not a finite number"),
        (
            "describe",
            lambda self, piles: [[1]] * len(piles),
            r"shape \(10, 1\); expected \(10, 2\)",
        ),
        ("describe", lambda self, piles: [[1, 2], [3]], "not as many numbers"),
        ("describe", lambda self, piles: [["a", 2]] * 10, "not as many numbers"),
        ("describe", describing_carelessly, "changed the current solution"),
        ("repair", lambda self, pile, *_: (1.0, pile), "not a lensml.Repair"),
        ("repair", lambda self, pile, *_: lensml.Repair(np.nan, pile), "its gain is nan"),
        ("repair", lambda self, pile, *_: lensml.Repair(500, pile), "a gain of 500, but apply"),
        ("repair", halving_at_once, "changed the current solution"),
        ("repair", shuffling, "changed the current solution"),
        ("propose_several", lambda self, rng, count: [], "not neighborhoods"),
        ("repeat_keys", lambda self, pile: [[pile]], "unhashable"),
        ("feature_names", "height", "a list of names"),
        ("feature_names", ["a", "a"], "comes twice"),
    ],
)
def test_a_wrong_answer_names_the_method(method, function, message):
    with pytest.raises(lensml.InputError, match=rf"^Mine\.{method}: .*{message}"):
        lensml.improve(with_methods(**{method: function}), ByHeight(), iterations=5)


def test_a_repair_that_changes_the_cost_only_late_is_caught_too():
    def repair(self, pile, seed, progress):
        self.heights[0] -= progress > 0.72  # in no iteration whose solutions are compared
        return lensml.Repair(0, None)

    with pytest.raises(lensml.InputError, match=r"Mine\.repair: the cost went from"):
        lensml.improve(with_methods(repair=repair), iterations=15)


def test_a_solution_that_is_no_copy_is_refused_only_where_the_best_could_be_lost():
    def repair(self, pile, seed, progress):
        return lensml.Repair(1e-3 * (pile - 20), (pile, 1e-3 * (pile - 20)))

    def apply(self, repair):
        self.heights[repair.change[0]] -= repair.change[1]

    methods = {"solution": lambda self: self.heights, "repair": repair, "apply": apply}
    result = lensml.improve(with_methods(**methods), iterations=300)
    assert result.solution.sum() == pytest.approx(result.cost)
    with pytest.raises(lensml.InputError, match=r"Mine\.solution: .*return a copy"):
        lensml.improve(with_methods(**methods), iterations=3000, acceptance="annealing")


def test_six_methods_are_enough_without_a_base_class_or_names():
    required = {
        name: vars(Piles)[name] for name in (*lensml.Problem.__abstractmethods__, "__init__")
    }
    seen = set()

    def tallest(rows):
        seen.update(rows.columns)
        return rows["feature_1"]

    bare = lensml.improve(type("Bare", (), required)(), tallest, iterations=6)
    assert seen == {"feature_1", "feature_2"}
    assert bare.cost == lensml.improve(Piles(), "oracle", iterations=6).cost < Piles().cost()
    del required["apply"]
    with pytest.raises(lensml.InputError, match="Bare: a problem needs the methods apply"):
        lensml.improve(type("Bare", (), required)(), iterations=1)


def test_single_precision_and_a_repair_that_undoes_its_trial_pass():
    class Undoing(Piles):
        def __init__(self):
            self.heights, self.seen = np.float32(Piles().heights * 1e3), set(range(99))

        def solution(self):
            return {"heights": self.heights.copy(), "seen": set(self.seen)}

        def repair(self, pile, seed, progress):
            self.seen |= set(range(1000, 2000))
            self.seen -= set(range(1000, 2000))
            return lensml.Repair(self.heights[pile] / 2, pile)

    assert lensml.improve(Undoing(), iterations=200).cost < 0.2 * Undoing().cost()


def test_a_problem_that_was_told_to_compute_no_features_is_not_asked_for_them():
    def use_features(self, names):
        self.feature_names = tuple(names)

    problem = with_methods(use_features=use_features, describe=raising)
    assert lensml.improve(problem, "random", iterations=5).cost < Piles().cost()
