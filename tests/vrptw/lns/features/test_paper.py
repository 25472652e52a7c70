"""All 111 features, against values worked out from Appendix A."""

from math import sqrt

import numpy as np
import pytest

from lensml.search.loop import search
from lensml.search.selectors import select_random
from lensml.search.stopping import Limit
from lensml.vrptw.lns.features import paper
from lensml.vrptw.lns.routing_problem import Neighborhood
from lensml.vrptw.prepared.part import NO_ROWS
from tests.support import RECTANGLE, generated, planted, problem_of, routes_of

# Route A serves 1 at time 3, reaches 2 at 9, waits until 20 and is back at 27.
# Route B serves 3 at time 4 and is back at 10. The centroids are (3, 2) and (0, 4).
PROPERTIES = {
    "customer_waiting_time": [0, 11, 0],
    "customer_closeness": [5, 3, 3],
    "customer_temporal_closeness": [5, 3, 3],
    "customer_centroid_closeness": [5, 3, sqrt(13)],
    "customer_distance_contribution": [3 + 4 - 5, 4 + 5 - 3, 8],
    "customer_window_length": [10, 10, 50],
    "customer_depot_distance": [3, 5, 4],
    "customer_load": [4, 5, 6],
    "customer_greedy_addition_cost": [5 + 3 - 4, 3 + 5 - 4, 5 + 3 - 4],
    "customer_maximum_gain": [2 - 4, 6 - 4, 8 - 4],
    "customer_possible_delay": [7, 21, 46],
    "route_distance": [12, 8],
    "route_distance_per_customer": [6, 8],
    "route_empty_distance": [5, 4],
    "route_worst_case_fraction": [12 / 16, 1],
    "route_duration": [27, 10],
    "route_duration_per_customer": [13.5, 10],
    "route_idle_time": [11, 0],
    "route_free_capacity": [1, 4],
    "route_fitting_candidates": [0, 0],  # a demand of 4 is not smaller than a free 4
    "route_expected_fitting_candidates": [1 / 6, 4 / 4.5],
    "between_routes": [3, sqrt(13)],
}


def features(problem, slots):
    row = problem.describe([Neighborhood(np.array(slots), NO_ROWS, NO_ROWS)])[0]
    return dict(zip(problem.feature_names, row, strict=True))


def test_all_111_on_two_routes():
    expected = {"customer_count": 3} | {
        f"{name}_{how}": getattr(np, how)(values)
        for name, values in PROPERTIES.items()
        for how in ("mean", "max", "min", "sum", "std")
    }
    assert len(expected) == len(paper.NAMES) == 111
    found = features(problem_of(RECTANGLE, [[1, 2], [3]]), [0, 1])
    assert found == pytest.approx(expected, abs=1e-7)


def test_temporal_closeness_adds_the_wait_or_the_horizon():
    # 3 then 2 waits 20 - (6 + 2 + 3); 1 and 3 cannot follow one another in time.
    tight = RECTANGLE.replace(time_windows=[[0, 100], [3, 4], [20, 30], [4, 6]])
    found = features(problem_of(tight, [[1, 2], [3]]), [0, 1])
    assert found["customer_temporal_closeness_max"] == pytest.approx(5 + 100)
    assert found["customer_temporal_closeness_min"] == pytest.approx(3 + 9)


def test_smaller_demands_of_other_routes_fit():
    found = features(problem_of(RECTANGLE.replace(capacity=11), [[1, 2], [3]]), [0, 1])
    assert found["route_fitting_candidates_sum"] == 1


def test_tight_windows_measure_to_the_successor_or_the_depot():
    # The middle of 3's window is 7, so its successor in A is 2. Nothing in B comes after the
    # middle of 1's or 2's window, so theirs is the depot, which is 3 from customer 1.
    tight = RECTANGLE.replace(
        time_windows=[[0, 100], [4, 6], [20, 22], [6, 8]],
        coordinates=[[0, 0], [3, 0], [3, 4], [-1, 4]],
    )
    found = features(problem_of(tight, [[1, 2], [3]]), [0, 1])
    assert (found["between_routes_min"], found["between_routes_max"]) == (3, 4)


def test_cached_values_equal_fresh_ones_after_routes_change():
    instance = generated(120)
    problem = problem_of(instance, routes_beside_anchor=3, native_steps=200)
    trace = search(
        problem, select_random, Limit(30), seed=0, candidates=5, observe=lambda c, _: c.features()
    )
    assert trace.costs[-1] < trace.costs[0]
    used = [slot for slot, route in enumerate(problem.plan.routes) if len(route.stops)]
    fresh = problem_of(instance, routes_of(problem))
    assert features(problem, used) == pytest.approx(features(fresh, range(len(used))))


@pytest.mark.parametrize("seed", range(40))
def test_all_features_are_finite_on_awkward_instances(seed):
    problem = problem_of(*planted(seed, 1 + seed % 9), features="all", neighborhoods="mixed")
    rng = np.random.default_rng(seed)
    assert np.isfinite(problem.describe([problem.propose(rng)]).astype(np.float32)).all()


def test_the_authors_variants():
    # Moving 1 loses 2, which counts as 0; 2 gains 2 at B's end; 3 gains 4 before 2.
    found = features(problem_of(RECTANGLE, [[1, 2], [3]], features="authors"), [0, 1])
    assert found["authors_maximum_gain_sum"] == pytest.approx(6)
    assert found["authors_maximum_gain_min"] == 0
    assert found["authors_between_routes_max"] == 3  # the nearest customer, not the centroid
    assert found["between_routes_max"] == pytest.approx(sqrt(13))
    # Customer 2 is reached at 9 and now closes at 14: too soon for 3's detour of 4 and service.
    hurried = RECTANGLE.replace(time_windows=[[0, 100], [0, 10], [5, 14], [0, 50]])
    found = features(problem_of(hurried, [[1, 2], [3]], features="authors"), [0, 1])
    assert found["authors_maximum_gain_sum"] == pytest.approx(2)
