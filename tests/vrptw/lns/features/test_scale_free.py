import numpy as np
import pytest

import lensml
from lensml.vrptw.lns.routing_problem import Neighborhood
from lensml.vrptw.prepared.part import NO_ROWS
from tests.support import RECTANGLE, generated, problem_of

BOTH = Neighborhood(np.array([0, 1]), np.array([0]), NO_ROWS)


def features(problem):
    return dict(zip(problem.feature_names, problem.describe([BOTH])[0], strict=True))


def test_moves_are_counted_with_and_without_capacity():
    # The typical leg is 4. Moving 3 behind 2 saves 8 - 2 but overloads the route. Moving 1 in front
    # of 3 saves 2 - 4 and fits. A merit is 1 + gain / 6.
    found = features(problem_of(RECTANGLE, [[1, 2], [3]], features="scale-free"))
    assert found["moves_timely_relocation_best"] == pytest.approx(1 + 6 / 6)
    assert found["moves_feasible_relocation_best"] == pytest.approx(1 - 2 / 6)
    assert found["moves_timely_tail_swap_best"] == pytest.approx(1 + 6 / 6)
    assert found["shape_free_capacity"] == pytest.approx(0.1 + 0.4)
    assert found["shape_bound_gap"] == pytest.approx((20 - 2 * (12 + 25 + 24) / 10) / (3 * 4))


def test_history_counts_fruitless_tries():
    problem = problem_of(RECTANGLE, [[1, 2], [3]], features="scale-free")
    before = features(problem)
    problem.reserve(BOTH)
    problem.release(BOTH, lensml.Repair(0, None))
    after = features(problem)
    assert (before["history_untried_pair_share"], after["history_untried_pair_share"]) == (1, 0)
    assert after["history_fresh_promise"] == pytest.approx(before["history_fresh_promise"] / 2)
    assert after["history_route_tries"] == 1


def test_units_do_not_matter():
    instance = generated(60)
    routes = lensml.solve(instance, iterations=0).routes
    scaled = instance.replace(
        coordinates=instance.coordinates * 1024,
        time_windows=instance.time_windows * 1024 + 2**30,
        service_times=instance.service_times * 1024,
        demands=instance.demands / 8,
        capacity=instance.capacity / 8,
    )
    one, other = (
        features(problem_of(i, routes, features="scale-free")) for i in (instance, scaled)
    )
    assert one == pytest.approx(other, rel=1e-5, abs=1e-6)
