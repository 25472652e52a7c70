import logging

import numpy as np
import pytest

import lensml
from lensml import Instance, VehicleType
from lensml.vrptw.native import workspace_building
from tests.fleets import CONSTRAINTS, brute_force, drawn_constraints, random_instance
from tests.support import (
    RECTANGLE,
    assert_search_and_checker_agree,
    generated,
    problem_of,
    routes_of,
)

NOT_FOR_VROOM = {"prizes", "max_duration", "time_costs"}


def missing(instance, result):
    return int(instance.required[list(result.unserved)].sum())


@pytest.mark.parametrize("seed", range(70))
def test_tiny_instances_are_solved_to_optimality(seed):
    instance = random_instance(seed, 2 + seed % 3, drawn_constraints(seed))
    result = lensml.solve(instance, iterations=12, seed=seed)
    assert (missing(instance, result), result.cost) == pytest.approx(brute_force(instance))
    if not missing(instance, result):
        strict = lensml.solve(instance.replace(partial=False), iterations=12, seed=seed)
        assert strict.cost == pytest.approx(result.cost)


@pytest.mark.parametrize("seed", range(50))
def test_the_search_and_the_checker_agree(seed):
    instance = random_instance(seed, 30, drawn_constraints(seed), types=3)
    result = lensml.solve(instance, iterations=4, seed=seed)
    assert_search_and_checker_agree(instance, result, seed)


@pytest.mark.parametrize("seed", range(40))
def test_vroom_takes_all_that_it_can_express(seed):
    instance = random_instance(seed, 10, drawn_constraints(seed) - NOT_FOR_VROOM - {"forbidden"})
    problem = problem_of(instance, lensml.solve(instance, iterations=0).routes, repair="vroom")
    before = problem.cost()
    outcome = problem.repair(problem.propose(np.random.default_rng(seed)), seed, 0)
    problem.apply(outcome)
    # VROOM refuses a customer that is on time only by a detour, which takes a matrix.
    assert not outcome.failure or (instance.matrices and "out of reach" in outcome.failure)
    assert lensml.check(instance, routes_of(problem)).feasible
    assert problem.cost() <= before * (1 + 1e-6)


@pytest.mark.parametrize("feature", sorted(NOT_FOR_VROOM))
def test_vroom_refuses_the_rest_by_name(feature):
    with pytest.raises(lensml.InputError, match=r"VROOM cannot express (prizes|a .* duration)"):
        lensml.solve(random_instance(1, 5, {feature}, types=4), repair="vroom", iterations=1)


def test_workers_share_out_vehicles_and_customers_left_out():
    instance = generated(600)
    fleet = [VehicleType(count=25, capacity=size, fixed_cost=size / 2) for size in (150, 250)]
    instance = instance.replace(fleet=fleet, prizes=np.full(601, 90))
    first, second = (lensml.solve(instance, iterations=20, workers=2) for _ in range(2))
    assert first.routes == second.routes
    assert 0 < len(first.unserved) < 300


def test_distances_on_the_fly_give_the_same_routes_as_a_matrix(monkeypatch):
    instance = random_instance(3, 30, set(CONSTRAINTS) - {"durations", "profiles", "forbidden"})
    dense = lensml.solve(instance, iterations=3)
    monkeypatch.setattr(workspace_building, "DENSE_NODES", 0)
    assert lensml.solve(instance, iterations=3).routes == dense.routes


def test_routes_know_their_vehicles():
    fleet = [VehicleType(count=2, capacity=1), VehicleType(count=1, capacity=15, name="lorry")]
    result = lensml.solve(instance := RECTANGLE.replace(fleet=fleet), iterations=2)
    assert (result.vehicles, result.distance) == ([3], 14)
    lensml.write_solution("a.sol", result.routes, result.cost)
    assert lensml.check(instance, lensml.read_solution("a.sol")).feasible
    assert lensml.solve(instance, initial="a.sol", iterations=1).vehicles == [3]
    assert not lensml.check(instance, list(result.routes)).feasible
    assert lensml.check(instance, [[], [], result.routes[0]]).feasible


def test_a_partial_plan_names_who_is_left_out_and_why():
    impossible = {
        "demands": [0, 4, 5, 11],
        "vehicles": 1,
        "capacity": 8,
        "priorities": [0, 0, 1, 0],
    }
    with pytest.raises(lensml.InfeasibleError):
        RECTANGLE.replace(**impossible)
    result = lensml.solve(RECTANGLE.replace(**impossible, partial=True), iterations=5)
    assert (result.routes, result.cost) == ([[2]], 10)
    assert result.unserved == {
        1: "no vehicle was found with room and time for it",
        3: "demand 11 is above the capacity 8",
    }


def test_the_fewest_vehicles_may_drive_further():
    # Three full vehicles must each pair a 6 in the east with a 4 in the west, or take the 5s.
    points = [[0, 0], [10, 0], [10, 0], [-10, 0], [-10, 0], [0, 10], [0, 10]]
    instance = Instance(coordinates=points, demands=[0, 6, 6, 4, 4, 5, 5], capacity=10)
    by_cost, by_vehicles = (
        lensml.solve(instance, iterations=5, objective=o) for o in ("cost", "vehicles")
    )
    assert (len(by_cost.routes), by_cost.distance) == (4, 80)
    assert (len(by_vehicles.routes), by_vehicles.distance) == (3, 100)
    assert by_vehicles.history["distance"].iloc[-1] == pytest.approx(100)


def sparse(seed, customers, missing_arc, **more):
    """A few random arcs beside those of known routes, and the length of those routes."""
    rng = np.random.default_rng(seed)
    legs = rng.integers(10, 100, (customers + 1, customers + 1)).astype(float)
    exists = rng.random(legs.shape) < 2 / customers
    routes = [[0, *r, 0] for r in np.array_split(1 + rng.permutation(customers), 1 + seed % 3)]
    for route in routes:
        exists[route[:-1], route[1:]] = True
    length = sum(legs[route[:-1], route[1:]].sum() for route in routes)
    return Instance(matrix=np.where(exists, legs, missing_arc), **more), length


@pytest.mark.parametrize("seed", range(25))
def test_sparse_networks_are_solved_however_missing_arcs_are_marked(seed, caplog):
    customers = 7 + seed % 12
    windows = {"time_windows": [[0, 3000]] * (customers + 1)}
    missing_arc, more = [(np.inf, {}), (np.nan, {}), (1e9, {}), (9999, windows)][seed % 4]
    instance, known = sparse(seed, customers, missing_arc, **more)
    assert lensml.solve(instance, iterations=20, seed=seed).distance <= known
    assert not [record for record in caplog.records if "huge" in record.message]


def test_a_huge_arc_that_cannot_be_avoided_is_driven_with_a_warning(caplog):
    instance = Instance(matrix=[[0, 1, 1e9], [1, 0, 1e9], [1, 1, 0]])
    with caplog.at_level(logging.WARNING):
        assert lensml.solve(instance, iterations=2).distance == 1e9 + 2
    assert "huge values" in caplog.text


@pytest.mark.parametrize("missing_arc", [5000, 1e9, np.inf])
def test_vroom_improves_whatever_marks_a_missing_arc(missing_arc):
    legs = generated(30).distances(np.arange(31)[:, None], np.arange(31)).round()
    holes = np.random.default_rng(0).random(legs.shape) < 0.05
    holes[0] = holes[:, 0] = False
    instance = Instance(matrix=np.where(holes, missing_arc, legs))
    singles = [[customer] for customer in range(1, 31)]
    result = lensml.solve(instance, repair="vroom", iterations=1, initial=singles)
    assert result.distance < 1.1 * lensml.solve(instance, iterations=10).distance


def test_a_tour_needs_no_loads_and_a_start_may_name_its_depot():
    square = Instance(coordinates=[[0, 0], [1, 1], [0, 1], [1, 0]], capacity=None, vehicles=1)
    assert lensml.solve(square, iterations=2, initial=[[0, 1, 2, 3, 0]]).distance == 4
    one_way = square.replace(fleet=[VehicleType(count=1, end=None)])
    assert lensml.solve(one_way, iterations=2).distance == 3


def test_a_network_of_nearest_neighbors_is_solved_nearly_as_well_as_the_full_one():
    whole = generated(100).replace(time_windows=None, capacity=700)
    legs = whole.distances(np.arange(101)[:, None], np.arange(101))
    best = lensml.solve(whole, iterations=60)
    exists = legs <= np.sort(legs)[:, [8]]
    for route in best.routes:
        exists[[0, *route], [*route, 0]] = True
    instance = whole.replace(matrix=np.where(exists | exists.T, legs, 1e9))
    assert lensml.solve(instance, iterations=60).distance < 1.05 * best.distance


def test_arcs_that_are_forbidden_only_in_an_unused_profile_do_no_harm():
    instance = Instance(
        matrix=np.full((3, 3), np.inf),
        profiles={"bike": lensml.Profile(matrix=np.ones((3, 3)))},
        fleet=[VehicleType(profile="bike")],
    )
    assert lensml.solve(instance, iterations=1).cost == 3
