"""The checker's cheapest times for a route, against a linear program."""

import numpy as np
import pytest
from scipy.optimize import linprog

import lensml

STOPS = 6


def random_route(rng, breaks=()):
    """The route is the customers in their order. Two shipments lie on it."""
    points, rows = rng.uniform(0, 20, (STOPS + 1, 2)), np.arange(STOPS + 1)
    ready = np.cumsum(rng.uniform(0, 30, STOPS + 1)) * (rows > 0)
    pairs = np.sort(1 + rng.permutation(STOPS)[:4].reshape(2, 2))
    rides = np.full(STOPS + 1, np.inf)
    rides[pairs[:, 1]] = np.diff(pairs).ravel() * rng.uniform(8, 25)
    vehicle = lensml.VehicleType(
        duration_cost=rng.choice([0, 0.3, 2]),
        max_duration=100,
        overtime_cost=1,
        max_overtime=50,
        breaks=breaks,
    )
    return lensml.Instance(
        coordinates=points,
        time_windows=np.transpose(
            [ready, np.where(rows, ready + rng.uniform(0, 30, len(rows)), 400)]
        ),
        service_times=rng.uniform(0, 5, STOPS + 1),
        late_costs=rng.choice([0, 0.2, 1, 4], STOPS + 1) * (rows > 0),
        max_late=40,
        shipments=pairs.tolist(),
        max_ride=rides,
        fleet=[vehicle],
        partial=True,
    )


def cheapest_by_linear_program(instance, break_leg):
    """The variables are each row's start, the end, each row's lateness, and the overtime.

    A last one is the start of the break, which is taken on the leg after the row `break_leg`.
    """
    (vehicle,), rows = instance.fleet, [*range(STOPS + 1), 0]
    end, late, overtime = STOPS + 1, STOPS + 2, 2 * STOPS + 3
    legs, service = instance.distances(rows[:-1], rows[1:]), instance.service_times
    unit, (ready, due) = np.eye(overtime + 2), instance.time_windows.T
    rules = [(unit[r] - unit[r + 1], -legs[r] - service[r]) for r in range(end)]
    rules += [(unit[r] - unit[late + r], due[r]) for r in range(1, end)]
    rules += [(unit[d] - unit[p], instance.max_ride[d] + service[p]) for p, d in instance.shipments]
    rules += [(unit[end] - unit[0] - unit[overtime], vehicle.max_duration)]
    costs = vehicle.duration_cost * (unit[end] - unit[0]) + vehicle.overtime_cost * unit[overtime]
    costs[late:overtime] = instance.late_costs
    bounds = [*((each, None) for each in ready), (0, due[0]), *[(0, 40)] * end, (0, 50)]
    bounds += [vehicle.breaks[0].windows[0] if vehicle.breaks else (0, 0)]
    for pause in vehicle.breaks:
        before, after, served = unit[break_leg], unit[break_leg + 1], service[break_leg]
        rules += [(before - unit[-1], -served), (unit[-1] - after, -pause.duration)]
        rules += [(before - after, -served - legs[break_leg] - pause.duration)]
    found = linprog(costs, *zip(*rules, strict=True), bounds=bounds)
    return found.fun + legs.sum() if found.success else np.inf


@pytest.mark.parametrize("breaks", [[], [lensml.Break(duration=6, windows=[(40, 60)])]])
def test_the_cheapest_times_are_found(breaks):
    rng, feasible = np.random.default_rng(0), 0
    for instance in (random_route(rng, breaks) for _ in range(300)):
        outcome = lensml.check(instance, [range(1, STOPS + 1)])
        legs = range(STOPS + 1 if breaks else 1)
        best = min(cheapest_by_linear_program(instance, leg) for leg in legs)
        assert outcome.feasible == (best < np.inf)
        assert best == np.inf or outcome.cost == pytest.approx(best)
        feasible += outcome.feasible
    assert 60 < feasible < 280
