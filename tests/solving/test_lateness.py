"""Lateness at a price on long routes, where the search times a route in one pass."""

import numpy as np
import pytest

import lensml
from tests.support import assert_search_and_checker_agree


def day(orders, seed, **van):
    rng = np.random.default_rng(seed)
    opens = rng.choice(range(480, 960, 60), orders + 1)
    windows = np.column_stack([opens, opens + 120])
    windows[0] = 480, 1080
    lunch = lensml.Break(duration=30, windows=[(720, 810)])
    return lensml.Instance(
        coordinates=rng.uniform(0, 10, (orders + 1, 2)),
        service_times=[0] + [6] * orders,
        time_windows=windows,
        speed=0.5,
        fleet=[lensml.VehicleType(breaks=[lunch], fixed_cost=50, **van)],
    )


@pytest.mark.parametrize("seed", range(6))
def test_a_plan_that_is_on_time_costs_no_more_where_it_may_be_late(seed):
    hard = day(120, seed, duration_cost=0.3 * (seed % 2))
    on_time, soft = lensml.solve(hard, iterations=5, seed=seed), hard.replace(late_costs=2)
    assert lensml.check(soft, on_time.routes).cost <= on_time.cost * (1 + 1e-9)
    result = lensml.solve(soft, iterations=5, initial=on_time.routes)
    assert result.cost <= on_time.cost * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_the_search_and_the_checker_agree_on_long_late_routes(seed):
    van = [{}, {"duration_cost": 0.3}, {"max_duration": 420, "overtime_cost": 1}][seed % 3]
    instance = day(300 if seed < 2 else 90, seed, **van).replace(late_costs=[0.01, 0.2][seed % 2])
    result = lensml.solve(instance, iterations=12, seed=seed, workers=1)
    assert max(map(len, result.routes)) > 30
    assert_search_and_checker_agree(instance, result, seed)
