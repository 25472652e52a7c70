import math
from threading import Event

import numpy as np
import pytest

import lensml
from lensml.search.stopping import Deadline
from lensml.solving.annealing.recombination import RoutePool
from lensml.vrptw.prepared.route import Route
from tests.support import generated, problem_of


def test_a_long_tour_round_a_circle_is_untangled():
    angles = np.linspace(0, 2 * math.pi, 400, endpoint=False)
    points = 1000 * np.column_stack([np.cos(angles), np.sin(angles)])
    instance = lensml.Instance(coordinates=points, demands=[0] * 400, capacity=1, vehicles=1)
    crossed = [*range(1, 100), *range(299, 99, -1), *range(300, 400)]
    result = lensml.solve(instance, iterations=60, initial=[crossed], selector="random")
    assert result.distance == pytest.approx(400 * 2000 * math.sin(math.pi / 400))


@pytest.mark.parametrize("with_plan", [False, True])
def test_callers_hear_each_new_best_solution(with_plan):
    instance, heard = generated(300), []
    initial = [[customer] for customer in range(1, 21)] if with_plan else None
    result = lensml.solve(
        instance, iterations=200, workers=1, initial=initial, on_best=heard.append
    )
    costs = [best.cost for best in heard]
    assert len(costs) > 1
    assert costs == sorted(set(costs), reverse=True)
    assert [lensml.check(instance, best.routes).cost for best in heard] == pytest.approx(costs)
    assert result.cost in map(pytest.approx, costs if with_plan else costs[-1:])


def test_an_interrupted_search_cools_before_it_ends():
    instance, interrupt, reports = generated(300), Event(), []

    def report(share, cost):
        if not interrupt.is_set():
            reports.append(cost)
        if share > 0.3:
            interrupt.set()

    result = lensml.solve(instance, iterations=150, workers=1, report=report, interrupt=interrupt)
    assert result.iterations > len(reports)
    assert result.cost <= reports[-1] * (1 + 1e-9)


def test_two_half_good_solutions_recombine_into_a_good_one():
    # Two pairs of neighbors to the east, and two to the west.
    east = [[100, 0], [101, 0], [100, 50], [101, 50]]
    points = [[0, 0], *east, *([-x, y] for x, y in east)]
    instance = lensml.Instance(coordinates=points, demands=[0] + [1] * 8, capacity=2)
    problem = problem_of(instance, [[1, 2], [3, 4], [5, 7], [6, 8]])
    pool, plan = RoutePool(problem.proposals), problem.plan
    pool.collect(plan)
    plan.replace(range(4), [Route(np.array(each)) for each in ([1, 3], [2, 4], [5, 6], [7, 8])])
    pool.recombine(np.random.default_rng(0), Deadline())
    assert sorted(plan.prepared.as_lists(plan.routes)) == [[1, 2], [3, 4], [5, 6], [7, 8]]


def test_restarts_and_recombination_repeat_exactly_and_keep_the_iteration_limit():
    instance = generated(60)
    first, second = (lensml.solve(instance, iterations=170, seed=3) for _ in range(2))
    assert first.routes == second.routes
    assert first.iterations == 170
    assert first.history["distance"].is_monotonic_decreasing
    assert first.history["distance"].iloc[-1] == pytest.approx(first.cost)


@pytest.mark.parametrize("seed", range(4))
def test_long_routes_with_few_windows_stay_on_time_when_stretches_are_reversed(seed):
    instance = generated(300, seed, family=7, layout="uniform-long")
    assert problem_of(instance).plan.prepared.has_few_windows
    result = lensml.solve(instance, iterations=40, seed=seed, workers=1)
    assert result.history["distance"].iloc[-1] == pytest.approx(result.cost)
    assert result.cost < result.history["distance"][0]
