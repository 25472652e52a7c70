import math

import numpy as np
import pytest

import lensml
from lensml.search.acceptance import Annealing, acceptance_named


class Path(lensml.Problem):
    """A walk along given costs, one step at a time."""

    def __init__(self, costs):
        self.costs, self.place = costs, 0

    def cost(self):
        return self.costs[self.place]

    def solution(self):
        return self.place

    def propose(self, rng):
        return int(np.clip(self.place + rng.choice([-1, 1]), 0, len(self.costs) - 1))

    def describe(self, places):
        return [[place] for place in places]

    def repair(self, place, seed, progress):
        return lensml.Repair(self.cost() - self.costs[place], place)

    def apply(self, repair):
        self.place = repair.change


@pytest.mark.parametrize(
    ("costs", "ends"),
    [([5, 4, 4, 3], [4, 3, 3]), ([-5, -6, -5.9, -7, 90], [-6, -6, -7])],
    ids=["a plateau", "a ridge"],
)
def test_each_rule_gets_as_far_as_it_may(costs, ends):
    names = ("improving", "sideways", "annealing")
    results = [lensml.improve(Path(costs), iterations=3000, acceptance=name) for name in names]
    assert [each.cost for each in results] == ends == [costs[each.solution] for each in results]


def test_the_result_is_the_best_solution_and_not_the_last():
    class Uphill(Path):
        def propose(self, rng):
            return self.place + int(rng.choice([1, 1000]))

    result = lensml.improve(walk := Uphill(range(10**6)), iterations=200, acceptance="annealing")
    assert (result.solution, result.cost, set(result.history["cost"])) == (0, 0, {0})
    assert walk.place > 0


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_annealing_accepts_by_metropolis_rule_in_any_unit(unit):
    accept, rng = Annealing(), np.random.default_rng(0)
    share = np.mean([accept(lensml.Repair(-unit, 1), 0, rng) for _ in range(20_000)])
    assert share == pytest.approx(math.exp(-1 / Annealing.start_temperature), abs=0.01)
    assert not any(accept(lensml.Repair(-unit, 1), 1, rng) for _ in range(200))


@pytest.mark.parametrize("name", ["improving", "sideways", "annealing"])
def test_a_failed_or_empty_repair_is_never_applied(name):
    accept, rng = acceptance_named(name), np.random.default_rng(0)
    repairs = [
        lensml.Repair(0, 1, "timed out"),
        lensml.Repair(0, None),
        lensml.Repair(-math.inf, 1),
    ]
    assert not any(accept(each, 0, rng) for each in repairs)
