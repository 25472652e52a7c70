"""Each peer is given the instance itself: it finds the optimum, and the checker agrees."""

import platform
from dataclasses import replace

import numpy as np
import pytest

import lensml
from lensml.comparing.contender import peer
from lensml.comparing.peers.pyvrp_model import PyvrpModel
from lensml.vrptw.generating.fleets import with_extras
from tests.fleets import (
    CONSTRAINTS,
    TRIPS_AND_BREAKS,
    brute_force,
    drawn_constraints,
    random_instance,
    with_lateness_and_groups,
    with_trips_and_breaks,
)
from tests.support import RECTANGLE, generated, optimum

HAS_COMMIV = platform.machine() != "aarch64"
needs_commiv = pytest.mark.skipif(not HAS_COMMIV, reason="commiv has no build for ARM Linux")
COMMIV = pytest.param("commiv", marks=needs_commiv)


def servable(features):
    """The first random instance on which every customer that needs a visit can have one."""
    for seed in range(100):
        instance = random_instance(seed, 4, features)
        missing, cost = brute_force(instance)
        if not missing:
            return instance.replace(partial=False), cost


@pytest.mark.parametrize("number", range(len(CONSTRAINTS) + 4))
def test_pyvrp_finds_the_optimum_of_fleets(number):
    instance, best = servable(drawn_constraints(number) - {"max_driving"})
    pyvrp = peer("pyvrp")
    if pyvrp.cannot_express(instance):
        assert {"time_costs", "max_distance"} <= drawn_constraints(number)
        return
    answer = solved(pyvrp, instance, best)
    assert answer.progress[-1][1] == pytest.approx(best, rel=1e-3)


def solved(contender, instance, best):
    """A busy machine gets more time."""
    for seconds in (0.02, 0.2, 2):
        answer = contender.solve(instance, seconds, 0)
        outcome = lensml.check(instance, answer.solution or [])
        if outcome.feasible and outcome.cost == pytest.approx(best):
            return answer
    pytest.fail(f"{outcome} is not the optimum, {best}")


@pytest.mark.parametrize("name", ["pyvrp", "hgs", "vroom", COMMIV])
@pytest.mark.parametrize(("unit", "rounding"), [(1e-3, "exact"), (1, "dimacs"), (1e5, "round")])
def test_any_unit_and_rounding(name, unit, rounding):
    points = np.random.default_rng(0).uniform(-50, 50, (6, 2)) * unit
    demands = np.array([0, 1.5, 2, 2.5, 1, 3]) * unit
    instance = lensml.Instance(
        coordinates=points, demands=demands, capacity=6.2 * unit, rounding=rounding
    )
    solved(peer(name), instance, optimum(instance))


@pytest.mark.parametrize("name", ["pyvrp", "vroom", COMMIV])
def test_rounding_lets_no_route_be_a_hair_late(name):
    # Customer 1 comes first or not at all, and from there 2 is reached a billionth too late.
    leg = 2**0.5
    instance = lensml.Instance(
        coordinates=[[0, 0], [1, 1], [2, 0]],
        time_windows=[[0, 100], [0, 2], [0, 2 * leg - 1e-9]],
    )
    solved(peer(name), instance, 2 * leg + 4)


def test_ailsii_finds_the_optimum_with_fractional_loads():
    points = np.random.default_rng(0).uniform(-50, 50, (7, 2))
    demands = [0, 1.5, 2, 2.5, 1, 3, 0.5]
    instance = lensml.Instance(coordinates=points, demands=demands, capacity=4.2)
    solved(peer("ailsii"), instance, optimum(instance))


@needs_commiv
def test_commiv_keeps_a_shipment_in_order_and_within_the_capacity():
    # Both shipments go east, and only one fits: 0-1-3-2-4-0 is 1 + 2 + 1 + 2 + 4.
    instance = lensml.Instance(
        coordinates=[[x, 0] for x in range(5)],
        pickups=[0, 2, 2, 0, 0],
        demands=[0, 0, 0, 2, 2],
        shipments=[(1, 3), (2, 4)],
        capacity=3,
    )
    assert peer("commiv").cannot_express(instance) is None
    solved(peer("commiv"), instance, 10)


def test_what_a_peer_cannot_express_is_named():
    one_way = lensml.Instance(matrix=[[0, 1], [2, 0]])
    limited = lensml.Instance(matrix=[[0, 1], [1, 0]], fleet=[lensml.VehicleType(max_driving=5)])
    assert peer("hgs").cannot_express(RECTANGLE) == "time windows"
    assert peer("hgs").cannot_express(one_way) == "asymmetric distances"
    assert peer("hgs").cannot_express(limited) == "a fleet"
    if HAS_COMMIV:
        assert peer("commiv").cannot_express(limited) == "a fleet"
    assert peer("ailsii").cannot_express(RECTANGLE) == "time windows"
    assert peer("ailsii").cannot_express(one_way) == "a matrix"
    assert peer("pyvrp").cannot_express(limited) == "a longest driving time"
    assert peer("vroom").cannot_express(RECTANGLE.replace(prizes=[0, 1, 1, 1])) == "prizes"


@pytest.mark.parametrize("name", ["pyvrp", "vroom"])
@pytest.mark.parametrize("detail", TRIPS_AND_BREAKS)
def test_a_peer_takes_a_detail_or_names_it(name, detail):
    instance = with_extras(
        generated(20, family=7), [detail.removeprefix("more_")], np.random.default_rng(0)
    )
    beyond = {
        "pyvrp": {"more_windows": "several time windows", "breaks": "breaks"},
        "vroom": {"reloads": "reloads", "releases": "release times"},
    }[name].get(detail)
    assert peer(name).cannot_express(instance) == beyond
    if not beyond:
        assert lensml.check(instance, peer(name).solve(instance, 0.2, 0).solution).feasible


@pytest.mark.parametrize("seed", range(6))
def test_pyvrp_prices_loading_overtime_and_groups_alike(seed):
    features = {"windows", "time_costs", "costs", "prizes"}
    instance = with_trips_and_breaks(
        random_instance(seed, 12, features), seed, {"reloads", "releases"}
    )
    fleet = [
        replace(each, count=6, capacity=9, driving_cost=0, shift=(0, 300))
        for each in instance.fleet
    ]
    terms = {"loading", "overtime", "groups"}
    instance = with_lateness_and_groups(
        instance.replace(fleet=fleet, prizes=np.full(13, 150)), seed, terms
    )
    instance = instance.replace(partial=False, rounding="round")
    answer = peer("pyvrp").solve(instance, 0.1, 0)
    outcome = lensml.check(instance, answer.solution)
    assert (outcome.violations, outcome.cost) == ([], pytest.approx(answer.progress[-1][1]))
    assert lensml.solve(instance, iterations=30).cost <= outcome.cost + 1e-6


def test_a_small_cost_rate_reaches_pyvrp():
    fleet = [lensml.VehicleType(capacity=10, distance_cost=0.0004, duration_cost=0.007)]
    (vehicle,) = PyvrpModel(RECTANGLE.replace(fleet=fleet)).data().vehicle_types()
    assert (vehicle.unit_distance_cost, vehicle.unit_duration_cost) == (4, 70)
