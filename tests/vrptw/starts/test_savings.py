import numpy as np
import pytest

import lensml
from lensml.vrptw.prepared.instance import prepare
from lensml.vrptw.starts.savings import savings_routes

TWO_ARMS = lensml.Instance(
    coordinates=[[0, 0], [10, 0], [0, 10], [11, 0], [0, 12], [12, 0]],
    demands=[0, 1, 1, 1, 1, 1],
    capacity=2,
)


def lists(instance):
    return [route.stops.tolist() for route in savings_routes(prepare(instance))]


def test_the_largest_savings_are_taken_first():
    assert sorted(map(sorted, lists(TWO_ARMS))) == [[1], [2, 4], [3, 5]]


def test_too_many_routes_are_no_answer():
    uneven = TWO_ARMS.replace(demands=[0, 2, 2, 2, 2, 2], capacity=3.5, vehicles=3)
    assert savings_routes(prepare(uneven)) is None


def test_one_way_streets_are_driven_the_right_way():
    matrix = np.full((4, 4), 10)
    matrix[3, 1] = matrix[1, 2] = 1
    assert lists(lensml.Instance(matrix=matrix, demands=[0] * 4, capacity=1)) == [[3, 1, 2]]


@pytest.mark.parametrize("seed", range(5))
def test_towns_that_no_list_of_neighbors_joins_end_on_one_tour(seed):
    rng = np.random.default_rng(seed)
    points = np.repeat(rng.uniform(0, 1e5, (4, 2)), 100, axis=0) + rng.normal(0, 5, (400, 2))
    instance = lensml.Instance(coordinates=points, demands=[0] * 400, capacity=1, vehicles=1)
    assert lensml.check(instance, lists(instance)).feasible
