"""What is worked out once for an instance."""

import numpy as np

import lensml
from lensml.vrptw.prepared.instance import prepare

ROW = np.arange(21.0)
LEGS = np.abs(ROW[:, None] - ROW)


def test_a_one_way_street_does_not_make_its_ends_look_far_apart():
    one_way = LEGS.copy()
    one_way[5, 6] = np.inf
    both, one = (prepare(lensml.Instance(matrix=each)).spacing for each in (LEGS, one_way))
    assert one.tolist()[1:] == both.tolist()[1:]


def test_a_backhauls_nearest_customers_are_other_backhauls():
    is_pickup = ROW % 2 == 1
    legs = np.where(is_pickup[:, None] & ~is_pickup & (ROW > 0), np.inf, LEGS)
    loads = {"demands": 1.0 * (~is_pickup & (ROW > 0)), "pickups": 1.0 * is_pickup}
    neighbors = prepare(lensml.Instance(matrix=legs, capacity=5, **loads)).neighbors
    assert set(neighbors[9, :4]) == {5, 7, 11, 13}
    assert set(neighbors[10, :4]) == {6, 8, 12, 14}
