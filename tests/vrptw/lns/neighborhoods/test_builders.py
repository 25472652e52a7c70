from collections import Counter

import numpy as np
import pytest

import lensml
from tests.support import generated, problem_of


def singles_on_a_line(count, **settings):
    instance = lensml.Instance(
        coordinates=[[x**1.01, 0] for x in range(count + 1)], demands=[0] + [1] * count, capacity=1
    )
    return problem_of(instance, [[customer] for customer in range(1, count + 1)], **settings)


def test_rank_probabilities_follow_algorithm_4():
    problem = singles_on_a_line(4, routes_beside_anchor=1, rank_exponent=2)
    rng = np.random.default_rng(0)
    draws = Counter(tuple(problem.propose(rng).slots) for _ in range(12_000))
    # Anchor 0 is drawn a quarter of the time; the others then weigh 3², 2² and 1².
    assert [draws[0, other] / 3000 for other in (1, 2, 3)] == pytest.approx(
        [9 / 14, 4 / 14, 1 / 14], abs=0.035
    )


def test_a_huge_exponent_and_fleet_give_the_nearest_routes():
    problem = singles_on_a_line(2000, routes_beside_anchor=4, rank_exponent=1e6)
    slots = problem.propose(np.random.default_rng(0)).slots
    assert sorted(slots) == list(range(slots[0] - 2, slots[0] + 3))


def test_with_few_routes_all_are_taken():
    assert sorted(singles_on_a_line(3).propose(np.random.default_rng(0)).slots) == [0, 1, 2]


@pytest.mark.parametrize("kind", ["paper", "mixed", "wide"])
def test_no_route_is_drawn_twice_or_while_reserved(kind):
    problem, rng = problem_of(generated(400), neighborhoods=kind), np.random.default_rng(0)
    problem.reserve(held := problem.propose(rng))
    for _ in range(100):
        slots = problem.propose(rng).slots.tolist()
        assert len(set(slots)) == len(slots) >= 3
        assert set(slots).isdisjoint(held.slots)


@pytest.mark.parametrize(("route_size", "median"), [(2, 41), (10, 100), (20, 146)])
def test_mixed_sizes_grow_with_the_routes(route_size, median):
    # 100 customers times (route size / 10) ** 0.55, rounded up to whole routes.
    points = np.random.default_rng(0).uniform(0, 100, (1001, 2))
    instance = lensml.Instance(coordinates=points, demands=[0] + [1] * 1000, capacity=route_size)
    routes = np.arange(1, 1001).reshape(-1, route_size).tolist()
    problem, rng = problem_of(instance, routes, neighborhoods="mixed"), np.random.default_rng(0)
    sizes = [route_size * len(problem.propose(rng).slots) for _ in range(600)]
    assert np.median(sizes) == pytest.approx(median, rel=0.1)
    assert [min(sizes), max(sizes)] == pytest.approx([median / 2.2, median * 2.2], abs=route_size)


def test_wide_candidates_run_from_three_routes_to_200_customers():
    points = np.random.default_rng(0).uniform(0, 100, (1001, 2))
    instance = lensml.Instance(coordinates=points, demands=[0] + [1] * 1000, capacity=10)
    problem = problem_of(
        instance, np.arange(1, 1001).reshape(-1, 10).tolist(), neighborhoods="wide"
    )
    drawn = problem.propose_several(np.random.default_rng(0), 600)
    sizes = [len(each.slots) for each in drawn]
    assert (min(sizes), max(sizes)) == (3, 20)
    assert np.median(sizes) == pytest.approx(7.5, abs=0.5)  # the root of 25 times 200, rounded up
    problem.use_features(["shape_routes"])
    together = problem.describe(drawn[:5])
    assert together[:, 0].tolist() == sizes[:5]
    assert together.tolist() == [problem.describe([each])[0].tolist() for each in drawn[:5]]
